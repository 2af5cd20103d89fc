"""What is down in each round of a trace, and so what became of each call."""

from collections import defaultdict
from math import inf
from typing import Literal, TypeAlias

from rumormill.coordinator.faults import Crash, Cut, Fault, Late, Partition, RandomCuts, Repeat, window

from ..tracing.frames import Record
from ..tracing.rounds import pairs
from ..tracing.values import restore_fault

Pair: TypeAlias = tuple[int, int]
Fate: TypeAlias = Literal["answered", "doubled", "late", "lost", "unanswered"]


class Outages:
    """Takes the records in order. Everything is in UIDs."""

    def __init__(self, plan: list[Fault]) -> None:
        self.planned = {window(fault) for fault in plan if isinstance(fault, Cut | Partition | RandomCuts)}
        self.down_until: dict[int, float] = {}
        self.blocked_until: dict[Pair, float] = {}
        self.dead: set[int] = set()
        self.severed: set[Pair] = set()
        self.crashes: list[Crash] = []  # these three began in the last record
        self.cuts: list[Cut] = []
        self.tampered: dict[frozenset[int], Fate] = {}

    def take(self, record: Record) -> None:
        self.crashes, self.cuts, self.tampered = [], [], {}
        for fault in map(restore_fault, record["faults"]):
            match fault:
                case Crash(uid, _, until):
                    self.crashes.append(fault)
                    self.down_until[uid] = max(self.down_until.get(uid, 0), until or inf)
                    self.dead.update([uid] if until is None else [])
                case Cut(u, v, at, until, one_way):
                    for arc in [(u, v)] if one_way else [(u, v), (v, u)]:
                        self.blocked_until[arc] = max(self.blocked_until.get(arc, 0), until or inf)
                    self.severed.update([(u, v)] if until is None else [])
                    # A trace stores a call lost by chance as a cut of one round. Only the call is drawn.
                    if until != at + 1 or (at, until) in self.planned:
                        self.cuts.append(fault)
                case Late(u, v):
                    self.tampered[frozenset((u, v))] = "late"
                case Repeat(u, v):
                    self.tampered.setdefault(frozenset((u, v)), "doubled")

    def fates(self, record: Record) -> dict[Fate, list[Pair]]:
        failed = set(pairs(record["failed"]))
        fates: dict[Fate, list[Pair]] = defaultdict(list)
        for call in pairs(record["calls"]):
            fates[self.fate(record["round"], *call) if call in failed else "answered"].append(call)
        return fates

    def fate(self, round: int, caller: int, callee: int) -> Fate:
        if self.down_until.get(callee, 0) > round:
            return "unanswered"
        if any(self.blocked_until.get(arc, 0) > round for arc in ((caller, callee), (callee, caller))):
            return "lost"
        return self.tampered.get(frozenset((caller, callee)), "unanswered")  # the callee has halted
