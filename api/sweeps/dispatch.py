"""Keeps a pool fed with runs, a few at a time, so that memory does not grow with the sweep."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

from . import SweepError
from .parcels import SMALL, Parcel, Spool, Stored
from .settings import Setting
from .worker import perform, software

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


@dataclass(frozen=True)
class Run:
    setting: Setting
    seed: int
    suspect: bool = False  # a worker has died under it


class Dispatcher:
    def __init__(self, pool: Pool, spool: Spool) -> None:
        self.pool, self.spool = pool, spool
        self.running: dict[Future[Any], Run] = {}
        self.suspects: deque[Run] = deque()
        self.shared: dict[str, Parcel] = {}

    def outcomes(self, runs: Iterable[Run]) -> Iterator[tuple[Run, dict[str, Any]]]:
        """Each run with its cells, as it finishes."""
        waiting = iter(runs)
        while True:
            while len(self.running) < self.pool.capacity() and (run := self._next(waiting)):
                self._submit(run)
            if not self.running:
                return
            # Short waits: Windows cannot interrupt a long one, and a cluster may grow meanwhile.
            finished, _ = wait(self.running, timeout=0.25, return_when=FIRST_COMPLETED)
            for future in sorted(finished, key=_failed):  # save all that can be saved before giving up
                run = self.running.pop(future)
                if not self.pool.died(future):
                    yield run, _cells(future)
                elif run.suspect:
                    yield run, DIED
                else:
                    self.suspects.append(replace(run, suspect=True))

    def _next(self, waiting: Iterator[Run]) -> Run | None:
        """A suspect gets a second try. Where a death fails others too, it has that try alone."""
        if not self.pool.isolated and self.running:
            on_trial = self.suspects or next(iter(self.running.values())).suspect
            return None if on_trial else next(waiting, None)
        return self.suspects.popleft() if self.suspects else next(waiting, None)

    def _submit(self, run: Run) -> None:
        graph, options = (self._parcel(stored, run) for stored in (run.setting.network, run.setting.options))
        self.running[self.pool.submit(perform, software(), graph, options, run.seed)] = run

    def _parcel(self, stored: Stored, run: Run) -> Parcel:
        if stored.size <= SMALL:
            return Parcel(stored.digest, partial(bytes, self.spool.read(stored)))
        if stored.digest not in self.shared:
            settings = [other.setting for other in (run, *self.running.values(), *self.suspects)]
            needed = {part.digest for setting in settings for part in (setting.network, setting.options)}
            for digest in self.shared.keys() - needed:
                self.pool.withdraw(self.shared.pop(digest).digest)
            fetch = self.pool.share(stored.digest, self.spool.read(stored))
            self.shared[stored.digest] = Parcel(stored.digest, fetch)
        return self.shared[stored.digest]


def _failed(future: Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None


def _cells(future: Future[dict[str, Any]]) -> dict[str, Any]:
    if not _failed(future):
        return future.result()
    if future.cancelled():
        problem = "the cluster dropped a run; its scheduler may have stopped"
    else:
        error = future.exception()
        kind = "" if isinstance(error, SweepError) else f"{type(error).__name__}: "
        problem = f"a worker could not start a run: {kind}{str(error).strip().rstrip('.')}"
    raise SweepError(f"{problem}. The rows so far are saved, and the same sweep resumes from there.")
