"""What is down in each round of a trace, and what became of each call."""

from collections import defaultdict
from typing import Literal, TypeAlias

from rumormill.coordinator.faults import Crash, Cut, Fault, Partition, RandomCuts

from ..tracing.frames import Record
from ..tracing.messages import pairs
from ..tracing.upgrading import InForce

Pair: TypeAlias = tuple[int, int]
Fate: TypeAlias = Literal["answered", "doubled", "late", "lost", "altered", "unanswered"]

WORST_FIRST: tuple[Fate, ...] = ("lost", "late", "altered", "doubled")


class Outages(InForce):
    """Takes the records in order. Everything is in UIDs."""

    def __init__(self, plan: list[Fault]) -> None:
        super().__init__()
        self.planned = {fault.window for fault in plan if isinstance(fault, Cut | Partition | RandomCuts)}

    @property
    def dead(self) -> set[int]:
        return self.outages.dead

    @property
    def severed(self) -> set[Pair]:
        return self.outages.severed

    @property
    def crashes(self) -> list[Crash]:
        """Those that began in the last record."""
        return [fault for fault in self.begun if isinstance(fault, Crash)]

    @property
    def cuts(self) -> list[Cut]:
        """Likewise. A call lost by chance is stored as a cut of one round, and only the call is drawn."""
        cuts = (fault for fault in self.begun if isinstance(fault, Cut))
        return [cut for cut in cuts if cut.until != cut.at + 1 or cut.window in self.planned]

    def fates(self, record: Record) -> dict[Fate, list[Pair]]:
        """A call has the worst fate of its messages."""
        failed = set(pairs(record["failed"]))
        befell = {
            (fate, frozenset((u, v))) for fate, u, v, sent, *_ in record["mishaps"] if sent == record["round"]
        }
        fates: dict[Fate, list[Pair]] = defaultdict(list)
        for call in pairs(record["calls"]):
            worst: list[Fate] = ["unanswered"] if call[1] in self.outages.down else []
            worst += [fate for fate in WORST_FIRST if befell and (fate, frozenset(call)) in befell]
            fates[worst[0] if worst else "unanswered" if call in failed else "answered"].append(call)
        return fates
