"""A progress bar for long runs, on a terminal only."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rumormill.coordinator.emulation import Emulation, Observer

if TYPE_CHECKING:
    from rich.progress import Progress

DELAY = 0.5  # seconds; a quicker run never loads rich


class Bar(Observer):
    def __init__(self) -> None:
        self.next_look = time.monotonic() + DELAY if sys.stderr.isatty() else float("inf")
        self.progress: Progress | None = None

    def settled(self, emulation: Emulation) -> None:
        now = time.monotonic()
        if now < self.next_look:
            return
        # Nodes that cannot know that they are done are counted by the goal.
        total, done = (
            len(emulation.survivors),
            emulation.host.count_done(emulation.setup.ending.rule == "goal"),
        )
        progress = self.progress or self.show()
        progress.update(
            progress.task_ids[0], description=f"round {emulation.round:,}", completed=done, total=total
        )
        self.next_look = time.monotonic() + max(0.1, 20 * (time.monotonic() - now))

    def show(self) -> "Progress":
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TimeElapsedColumn

        self.progress = Progress(
            "{task.description}",
            BarColumn(),
            "{task.completed:,} of {task.total:,} nodes done",
            TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
        )
        self.progress.add_task("")
        self.progress.start()
        return self.progress


@contextmanager
def progress_bar() -> Iterator[Bar]:
    bar = Bar()
    try:
        yield bar
    finally:
        if bar.progress:
            bar.progress.stop()
