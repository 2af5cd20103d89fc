"""Sends runs to a pool a few at a time, so that memory does not grow with the sweep."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..errors import SweepError
from ..processes.pool import Pool, SharedBytes, WorkerError, outcomes, software
from .settings import Setting
from .spool import SMALL, Spool, Stored
from .worker import perform

DIED = {"status": "error", "error": "the run killed its worker process, and again when it was retried"}


@dataclass(frozen=True)
class SweepRun:
    setting: Setting
    seed: int


class Dispatcher:
    """Sends a sweep's runs. Data too large to send with each run is shared while a run needs it."""

    def __init__(self, pool: Pool, spool: Spool) -> None:
        self.pool, self.spool = pool, spool
        self.open: dict[int, SweepRun] = {}  # sent, and with no outcome yet
        self.shared: dict[str, SharedBytes] = {}

    def outcomes(self, runs: Iterable[SweepRun]) -> Iterator[tuple[SweepRun, dict[str, Any]]]:
        """Each run with its cells, as it finishes."""
        try:
            for run, cells in outcomes(self.pool, runs, self._submit):
                del self.open[id(run)]
                yield run, cells or DIED
        except WorkerError as error:
            raise SweepError(f"{error} The rows so far are saved, and the same sweep resumes.") from None

    def _submit(self, run: SweepRun) -> Future[dict[str, Any]]:
        self.open[id(run)] = run
        graph, options = map(self._shared, (run.setting.network, run.setting.options))
        timed = run.setting.cells["time_limit"] is not None
        return self.pool.submit(perform, software(), graph, options, run.seed, timed)

    def _shared(self, stored: Stored) -> SharedBytes:
        if stored.size <= SMALL:
            return SharedBytes(stored.digest, partial(bytes, self.spool.read(stored)))
        if stored.digest not in self.shared:
            settings = [run.setting for run in self.open.values()]
            needed = {part.digest for setting in settings for part in (setting.network, setting.options)}
            for digest in self.shared.keys() - needed:
                self.pool.withdraw(self.shared.pop(digest).digest)
            fetch = self.pool.share(stored.digest, self.spool.read(stored))
            self.shared[stored.digest] = SharedBytes(stored.digest, fetch)
        return self.shared[stored.digest]
