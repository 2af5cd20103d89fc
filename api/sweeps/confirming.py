"""Keeps a sweep from blaming a run for what earlier runs have left in its worker process.

Each run gets a new copy of the user's code, but the libraries that it calls stay loaded. So a failed run is
repeated in a process in which nothing has run.
"""

import re
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias

from ..processes.isolation import ProcessDied
from ..processes.saved_process import SavedProcess
from ..user_code.hidden_state import random_state

Cells: TypeAlias = dict[str, Any]

LEAST_SECONDS = 60.0  # the repeated run may take this long, plus ten times as long as the first
KILLED = "the run ended its process"
DEPENDENT = (
    "a run failed ({}), but only after other runs, so a library that your code calls keeps state. This "
    "worker now makes each of these runs in a new process, which is slower."
)


class Confirmer:
    """A worker process has one."""

    def __init__(self) -> None:
        self.saved: SavedProcess | None = None
        self.isolated: set[str] = set()  # the code that must have a new process for each run
        self.confirmed: set[tuple[object, ...]] = set()

    def cells(
        self, code: str, here: Callable[[], Cells], portable: Callable[[], Callable[[], Cells]]
    ) -> Cells:
        """`here` makes the run. `portable` returns a function that does the same in another process."""
        first = self.saved is None
        # A Dask worker runs tasks in threads and outlives the sweep, so it must not keep a forked child.
        self.saved = self.saved or SavedProcess(
            may_fork=threading.current_thread() is threading.main_thread()
        )
        if code in self.isolated:
            try:
                return self.saved.call(portable())
            except ProcessDied as lost:
                return {"status": "error", "error": f"{KILLED}: {lost}"}
        before, cells = random_state(), here()
        # To repeat a run that used the random module would give it a second chance.
        if (
            cells["status"] not in ("error", "wrong")
            or (first and self.saved.forks)
            or random_state() != before
        ):
            return cells
        failure = cells.get("error") or cells["failure"]
        kind = code, re.sub(r"\d+", "", failure)
        if kind in self.confirmed:
            return cells
        with suppress(ProcessDied):
            alone = self.saved.call(portable(), LEAST_SECONDS + 10 * cells["seconds"])
            if alone["status"] not in (cells["status"], "error"):
                self.isolated.add(code)
                warnings.warn(DEPENDENT.format(failure), stacklevel=1)
                return alone
            if self.saved.forks:
                return alone
        if not self.saved.forks:  # a new Python is too slow to start for each of many rows that fail alike
            self.confirmed.add(kind)
        return cells
