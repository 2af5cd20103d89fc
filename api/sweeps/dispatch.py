"""Keeps a pool fed with runs, a few at a time, so that memory does not grow with the sweep."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, TypeVar

from . import SweepError
from .parcels import SMALL, Parcel, Spool, Stored
from .settings import Setting
from .worker import perform, software

T = TypeVar("T")
R = TypeVar("R")

DIED = {"status": "error", "error": "the run killed its worker process, and again when it was run anew"}


class Pool(Protocol):
    isolated: bool
    """Whether a worker's death fails only the run that it was doing."""

    def capacity(self) -> int:
        """How many runs to have under way."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

    def died(self, future: Future[Any]) -> bool:
        """Called once for each finished future: whether its worker died."""

    def share(self, name: str, data: bytes) -> Callable[[], bytes]:
        """Puts data where workers can get it, and returns the function with which they do."""

    def withdraw(self, name: str) -> None: ...


def outcomes(
    pool: Pool, tasks: Iterable[T], submit: Callable[[T], Future[R]]
) -> Iterator[tuple[T, R | None]]:
    """Each task with its outcome, as it finishes: None if it killed its worker twice.

    A task under which a worker has died is a suspect, and gets a second try. Where a death fails others too,
    it has that try alone.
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


@dataclass(frozen=True)
class Run:
    setting: Setting
    seed: int


class Dispatcher:
    """Sends a sweep's runs. What is too large to go with each is shared while some run needs it."""

    def __init__(self, pool: Pool, spool: Spool) -> None:
        self.pool, self.spool = pool, spool
        self.open: dict[int, Run] = {}  # sent, and with no outcome yet
        self.shared: dict[str, Parcel] = {}

    def outcomes(self, runs: Iterable[Run]) -> Iterator[tuple[Run, dict[str, Any]]]:
        """Each run with its cells, as it finishes."""
        for run, cells in outcomes(self.pool, runs, self._submit):
            del self.open[id(run)]
            yield run, cells or DIED

    def _submit(self, run: Run) -> Future[dict[str, Any]]:
        self.open[id(run)] = run
        graph, options = map(self._parcel, (run.setting.network, run.setting.options))
        return self.pool.submit(perform, software(), graph, options, run.seed)

    def _parcel(self, stored: Stored) -> Parcel:
        if stored.size <= SMALL:
            return Parcel(stored.digest, partial(bytes, self.spool.read(stored)))
        if stored.digest not in self.shared:
            settings = [run.setting for run in self.open.values()]
            needed = {part.digest for setting in settings for part in (setting.network, setting.options)}
            for digest in self.shared.keys() - needed:
                self.pool.withdraw(self.shared.pop(digest).digest)
            fetch = self.pool.share(stored.digest, self.spool.read(stored))
            self.shared[stored.digest] = Parcel(stored.digest, fetch)
        return self.shared[stored.digest]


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
    raise SweepError(f"{problem}. The rows so far are saved, and the same sweep resumes from there.")
