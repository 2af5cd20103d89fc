"""What the local pool and the Dask pool have in common, and the loop that keeps either one busy."""

import platform
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib.metadata import version
from typing import Any, Protocol, TypeVar

from ..errors import SweepError

T = TypeVar("T")
R = TypeVar("R")


class WorkerError(SweepError):
    """The workers could not be used. Released programs catch this as a SweepError, whatever they run."""


class Pool(Protocol):
    isolated: bool
    """Whether a worker's death fails only the run that it was doing."""

    def capacity(self) -> int:
        """How many runs to have under way."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

    def died(self, future: Future[Any]) -> bool:
        """Called once for each finished future: whether its worker died."""

    def share(self, name: str, data: bytes) -> Callable[[], bytes]:
        """Makes data available to the workers, and returns the function that fetches it there."""

    def withdraw(self, name: str) -> None: ...


@dataclass(frozen=True)
class SharedBytes:
    """A reference to shared data. A worker fetches the data only if it has not cached it."""

    digest: str
    fetch: Callable[[], bytes] = field(compare=False)


@lru_cache(maxsize=4)
def fetched(shared: SharedBytes) -> bytes:
    return shared.fetch()


@cache
def release() -> str:
    return version("rumormill")


def software() -> str:
    return f"rumormill {release()} on Python {'.'.join(platform.python_version_tuple()[:2])}"


def require_software(expected: str) -> None:
    """In a worker. Shipped code runs only on the same Python, and results need the same release."""
    if software() != expected:
        raise WorkerError(f"it has {software()}, and this machine has {expected}")


def outcomes(
    pool: Pool, tasks: Iterable[T], submit: Callable[[T], Future[R]]
) -> Iterator[tuple[T, R | None]]:
    """Each task with its outcome, as it finishes: None if it killed its worker twice.

    A task whose worker has died is a suspect, and gets a second try. In a pool where one death fails other
    tasks too, nothing else runs during that try.
    """
    waiting = iter(tasks)
    running: dict[Future[R], tuple[T, bool]] = {}
    suspects: deque[T] = deque()
    while True:
        while len(running) < pool.capacity():
            if not pool.isolated and running and (suspects or next(iter(running.values()))[1]):
                break
            suspect = bool(suspects)
            if (task := suspects.popleft() if suspect else next(waiting, None)) is None:
                break
            running[submit(task)] = task, suspect
        if not running:
            return
        # Short waits: Windows cannot interrupt a long one, and a cluster may grow meanwhile.
        finished, _ = wait(running, timeout=0.25, return_when=FIRST_COMPLETED)
        for future in sorted(finished, key=_failed):  # save all that can be saved before giving up
            task, suspect = running.pop(future)
            if not pool.died(future):
                yield task, _result(future)
            elif suspect:
                yield task, None
            else:
                suspects.append(task)


def _failed(future: Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None


def _result(future: Future[R]) -> R:
    if not _failed(future):
        return future.result()
    if future.cancelled():
        problem = "the cluster dropped a run; its scheduler may have stopped"
    else:
        error = future.exception()
        kind = "" if isinstance(error, SweepError) else f"{type(error).__name__}: "
        problem = f"a worker could not start a run: {kind}{str(error).strip().rstrip('.')}"
    raise WorkerError(f"{problem}.")
