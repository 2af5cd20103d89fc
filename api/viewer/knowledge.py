"""Who has heard what in each round of a trace, and how far that is from the goal."""

from collections.abc import Iterable

from rumormill.coordinator.goal import Goal, surviving
from rumormill.node import RumorSet
from rumormill.node.rumors import _single

from ..tracing.frames import Record
from ..tracing.reader import Trace
from .outages import Outages


class Knowledge:
    """Takes the records in order. A run with no goal is measured by the neighbors heard."""

    def __init__(self, trace: Trace, outages: Outages) -> None:
        self.graph, self.outages = trace.network.neighbors, outages
        self.k, self.source = trace.header["k"] or 1, trace.header["source"]
        self.frame = trace.network.frame
        self.own = {uid: _single(uid, self.frame) for uid in self.graph}
        self.heard = dict(self.own)
        self.finished: set[int] = set()
        self.before: dict[int, RumorSet] = {}  # of the nodes that the last record changed
        self.spreads = False  # whether any node has heard any rumor
        self.aim()

    def take(self, record: Record) -> None:
        heard = self.heard
        wiped = [crash.node for crash in self.outages.crashes if crash.forget]
        self.before = {uid: heard[uid] for uid in (*wiped, *record["learnt"], *record["forgot"])}
        heard.update((uid, self.own[uid]) for uid in wiped)
        for uid, rumors in record["learnt"].items():
            heard[uid] |= rumors
        for uid, rumors in record["forgot"].items():
            heard[uid] -= rumors
        self.spreads |= bool(record["learnt"])
        self.finished.difference_update(wiped)
        self.finished.update(record["finished"])
        if self.damage != (len(self.outages.dead), len(self.outages.severed)):
            self.aim()
        else:
            self.measure(self.before.keys() & self.wanted.keys())

    def aim(self) -> None:
        """Sets the goal for the graph that has survived so far, as the coordinator did."""
        self.damage = len(self.outages.dead), len(self.outages.severed)
        survivors = surviving(self.graph, self.outages.dead, self.outages.severed)
        self.goal = Goal(survivors, self.k, self.source, self.frame)
        self.wanted = {uid: len(self.goal.lacks(uid, self.own[uid])) for uid in survivors}
        self.all_wanted = sum(self.wanted.values())
        self.lacking: dict[int, int] = {}  # only those who lack any
        self.measure(survivors)

    def measure(self, uids: Iterable[int]) -> None:
        self.measured = list(uids)
        for uid in self.measured:
            if count := len(self.goal.lacks(uid, self.heard[uid])):
                self.lacking[uid] = count
            else:
                self.lacking.pop(uid, None)

    def figures(self) -> dict[str, int]:
        return {
            "wanted": self.all_wanted,
            "heard": max(0, self.all_wanted - sum(self.lacking.values())),
            "survivors": len(self.wanted),
            "satisfied": len(self.wanted) - len(self.lacking),
            "finished": len(self.finished) - len(self.finished & self.outages.dead),
        }
