"""Result: how a run ended."""

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rumormill.coordinator.emulation import Emulation, Status
from rumormill.coordinator.faults import Fault
from rumormill.node.algorithms.schedule import Hops

from ..planning.job import Job
from . import report
from .state import State

if TYPE_CHECKING:
    from ..tracing.reader import Trace
    from ..viewer import Page

FIGURES = (
    "status",
    "nodes",
    "edges",
    "algorithm",
    "k",
    "seed",
    "rounds",
    "iterations",
    "bound",
    "calls",
    "bytes",
)


class Result(State):
    """The last state of a run, with its verdict. It prints as a short summary."""

    def __init__(self, job: Job, emulation: Emulation, status: Status) -> None:
        super().__init__(emulation)
        self._job = job
        self.status: Status = status
        """One of "complete", "incomplete" (all finished, goal unmet) and "timeout"."""
        self.iterations: int | None = _iterations(emulation)
        """The last iteration in which a round was run, if the algorithm counts any."""
        self.topology: str = job.topology.name
        self.notes: tuple[str, ...] = job.topology.notes
        """What was merged or dropped to make the network a simple graph."""
        self.nodes: int = len(self._network.neighbors)
        self.edges: int = self._network.edge_count
        self.algorithm: str = job.binding.name
        self.k: Hops | None = job.setup.k
        self.seed: int = job.setup.seed
        self.faults: tuple[Fault, ...] = job.setup.faults
        self.told: dict[str, Any] = job.binding.told
        """What the nodes were told beyond their neighbors."""

    @property
    def ok(self) -> bool:
        return self.status == "complete"

    @cached_property
    def bound(self) -> int | None:
        """The rounds within which the algorithm is proven to finish when there are no faults, or None."""
        return self._job.bound

    @cached_property
    def stated(self) -> dict[str, int]:
        """The paper's figure for "iterations" or "rounds", with 1 for any constant that it leaves open."""
        return self._job.binding.declared.stated(self._job.facts)

    def check(self) -> None:
        """Raises AssertionError unless the run is `ok`, saying what is missing and how to run it again."""
        __tracebackhide__ = True
        if not self.ok:
            raise AssertionError(f"{report.verdict(self)}\nTo run it again: {report.rerun(self._job)}")

    def trace(self) -> "Trace":
        """The run, round by round. Nothing is recorded unless asked for, so this runs it again."""
        from ..tracing.writing import record_again

        return record_again(self)

    def show(self, height: int = 680) -> "Page":
        """Plays the run in the viewer: under the cell in a notebook, and otherwise in the browser."""
        from ..viewer import show

        return show(self.trace(), height)

    def save_html(self, path: str | os.PathLike[str]) -> None:
        """Writes the viewer for this run as one HTML file, which works offline."""
        from ..viewer import save_html

        save_html(self.trace(), path)

    def as_dict(self) -> dict[str, Any]:
        """The figures that `rumormill run --json` prints."""
        return {name: getattr(self, name) for name in FIGURES} | {
            "stated_iterations": self.stated.get("iterations"),
            "stated_rounds": self.stated.get("rounds"),
            "survivors": len(self._survivors),
            "lacking": 0 if self.ok else len(self.missing),
        }

    def __repr__(self) -> str:
        return report.as_text(report.summary(self))

    def _repr_html_(self) -> str:
        return report.as_html(report.summary(self))


def _iterations(emulation: Emulation) -> int | None:
    """Nodes label an iteration before its first round, so the one begun at the last barrier is left out."""
    counts = []
    for port in emulation.ports.values():
        if port.iteration is not None:
            began, previous = port.iteration_began
            counts.append(port.iteration if began < emulation.round else previous or 0)
    return max(counts, default=None)
