"""The State that an invariant gets. It copies only what the invariant reads."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from rumormill.coordinator.emulation import Emulation
from rumormill.coordinator.network import Label
from rumormill.node.codec.layouts import SCALARS
from rumormill.node.wire import Unsendable

from ..planning.job import Job
from ..words import suggestion
from .state import ByLabel, State


class LiveState(State):
    """Reads from the run itself until `freeze` makes it an ordinary snapshot.

    Whoever makes one must freeze it before the run goes on, unless nobody refers to it any more. It freezes
    itself as soon as anything is read that has no shortcut here.
    """

    _live: Emulation | None = None

    def __init__(self, job: Job, emulation: Emulation) -> None:
        self._job, self._network, self._live = job, emulation.network, emulation
        self._shared, self.rounds = emulation.shared, emulation.round
        if "notes" in self._shared:  # otherwise the first read makes it
            self.notes = self._shared["notes"]

    def freeze(self) -> None:
        if (emulation := self._live) is not None:
            self._live = None
            State.__init__(self, self._job, emulation)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name == "down" and self._live is not None:
                return self._labels(self._live.down)
            self.freeze()
            if name not in vars(self) and not hasattr(State, name):
                known = [each for each in dir(self) if not each.startswith("_")]
                raise AttributeError(f"a State has no attribute {name!r}.{suggestion(name, known)}")
            return object.__getattribute__(self, name)

    def __getstate__(self) -> dict[str, Any]:
        self.freeze()
        return vars(self)

    @property
    def states(self) -> Mapping[Label, Any]:
        return ByLabel(self._network, self._network.neighbors, self._state)

    @property
    def disks(self) -> Mapping[Label, Any]:
        return ByLabel(self._network, self._network.neighbors, self._disk)

    def _state(self, uid: int) -> Any:
        if self._live is not None:
            report = self._live.host.ports[uid].report
            try:
                return (
                    report.state if type(report.state) in SCALARS else report.state_copier.copy(report.state)
                )
            except Unsendable:
                pass
        return super().states[self._network.labels[uid]]

    def _disk(self, uid: int) -> Any:
        if self._live is not None:
            report = self._live.host.ports[uid].report
            try:
                return {} if report.disk is None else report.disk_copier.copy(report.disk)
            except Unsendable:
                pass
        return super().disks[self._network.labels[uid]]
