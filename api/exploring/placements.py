"""Every way to add one more lost call or crash to a run.

A fault changes the calls that follow it, so the places are read off the run that has the earlier faults.
Each set of faults is met once, in the order in which they strike: by round, crashes before calls.
"""

from collections.abc import Collection
from typing import NamedTuple

from rumormill.coordinator.emulation import Emulation, Observer
from rumormill.coordinator.faults import Crash, Cut, Fault
from rumormill.coordinator.network import Network


class Place(NamedTuple):
    round: int
    is_call: bool
    nodes: tuple[int, ...]

    def fault(self, network: Network) -> Fault:
        u, *other = map(network.labels.__getitem__, self.nodes)
        return Cut(u, other[0], self.round, self.round + 1) if self.is_call else Crash(u, self.round)


class Places(Observer):
    def __init__(self, kinds: Collection[str]) -> None:
        self.kinds = kinds
        self.found: list[Place] = []

    def waking(self, emulation: Emulation) -> None:
        if not emulation.round:
            return
        round, calls = emulation.round - 1, emulation.passed.whole
        if "crash" in self.kinds:
            self.found += [Place(round, False, (uid,)) for uid in emulation.survivors]
        if "loss" in self.kinds:
            self.found += [Place(round, True, tuple(sorted(call))) for call in calls]
