"""The list of faults that the page shows for a failed run."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from rumormill.coordinator import faults as kinds
from rumormill.coordinator.faults import Fault
from rumormill.coordinator.faults.field_types import NodeLabel

from ..tracing.frames import Record
from ..tracing.reader import Trace
from ..tracing.values import restore_fault
from ..words import counted, listed
from .text_table import truncate

MAX_FAULTS = 1_000
# These are listed only if they hit a message. Any other fault is listed if it began during the run.
FAULTS_BY_FATE = {
    "lost": (kinds.Loss, kinds.Cut, kinds.Partition, kinds.RandomCuts, kinds.Drop),
    "late": (kinds.Delay, kinds.Late, kinds.Latency),
    "doubled": (kinds.Duplicate, kinds.Repeat),
    "altered": (kinds.Tamper, kinds.Altered),
}


class FaultSummary:
    """Reads the records in order, to learn which faults touched a message."""

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        # The plan does not say what a Storm or an Adversary chose, so the records' faults replace it.
        self.uses_records = any(fault.chooses for fault in trace.plan)
        self.stored: list[Any] = [] if self.uses_records else trace.header["plan"]
        # By fate and edge. The empty edge stands for any edge.
        self.rounds: defaultdict[tuple[str, frozenset[int]], list[int]] = defaultdict(list)

    def add(self, record: Record) -> None:
        if self.uses_records:
            self.stored += record["faults"]
        for fate, u, v, *_ in record["mishaps"]:
            for edge in frozenset((u, v)), frozenset[int]():
                if (rounds := self.rounds[fate, edge])[-1:] != [record["round"]]:
                    rounds.append(record["round"])

    def matters(self, fault: Fault) -> bool:
        """False if it began after the run or hit no message, unless it is a cut that changes the goal."""
        at, until = fault.window
        fate = next((fate for fate, classes in FAULTS_BY_FATE.items() if isinstance(fault, classes)), None)
        if fate is None or (fate == "lost" and until is None and self.trace.k is not None):
            return at < max(len(self.trace), 1) and at != until
        edge = frozenset(v for name, v in vars(fault).items() if isinstance(fault.type_of(name), NodeLabel))
        rounds = self.rounds[fate, edge]
        first = bisect_left(rounds, at)
        return first < len(rounds) and (until is None or rounds[first] < until)

    def faults(self, name: Callable[[int], str], failure: int) -> dict[str, Any]:
        """The faults that began before the failure, and how many of the earliest are left out."""
        before = [f for f in map(restore_fault, self.stored) if f.window[0] <= failure and self.matters(f)]
        before.sort(key=lambda fault: fault.window[0])
        faults = []
        for fault in before[-MAX_FAULTS:]:
            code = repr(fault.relabel(self.trace.network.labels.__getitem__))
            text = _describe(fault, name, len(self.trace)) or code
            faults.append({"text": truncate(text, 160), "code": truncate(code, 400), "at": fault.window[0]})
        return {"faults": faults, "more": len(before) - len(faults)}


def _describe(fault: Fault, name: Callable[[int], str], last: int) -> str | None:
    """A fault in words, or None if its repr says it as well."""
    at, until = fault.window
    until = None if until is None or until > last else until  # the run did not see it end
    if until is None:
        when = f"from round {at}"
    else:
        when = f"in round {at}" if until == at + 1 else f"in rounds {at}–{until - 1}"

    def names(uids: Iterable[Any]) -> str:
        return listed(list(map(name, uids)), most=5)

    match fault:
        case kinds.Crash(node, forget=forget, sent=sent):
            text = f"node {name(node)} is down {when}"
            if forget and until:
                text += " and loses its memory"
            if sent == "all":
                text += "; its last messages went out"
            elif sent:
                text += f"; it last sent only to {names(sent)}"
            elif sent is not None:
                text += "; its last messages were not sent"
            return text
        case kinds.Cut(u, v, one_way=one_way):
            return f"{name(u)} {'→' if one_way else '↔'} {name(v)} is cut {when}"
        case kinds.Partition(one_way=one_way) if len(sides := fault.sides) == 1:
            return f"{names(sides[0])} {'cannot send to the others' if one_way else 'cut off'} {when}"
        case kinds.Partition(one_way=False):
            return f"partition {' | '.join(map(names, fault.sides))} {when}"
        case kinds.Late(u, v, rounds=rounds):
            return f"{name(u)} → {name(v)} {when} is {counted(rounds, 'round')} late"
        case kinds.Repeat(u, v):
            return f"{name(u)} → {name(v)} {when} arrives twice"
        case kinds.Latency(u, v, rounds):
            return f"{name(u)} ↔ {name(v)} takes {counted(rounds, 'round')} longer {when}"
        case kinds.Loss(rate):
            return f"{100 * rate:.3g}% loss {when}"
        case kinds.Delay(rate, rounds):
            return f"{100 * rate:.3g}% delayed by up to {counted(rounds, 'round')} {when}"
        case kinds.Duplicate(rate):
            return f"{100 * rate:.3g}% duplicated {when}"
        case kinds.Byzantine(node, algorithm):
            return f"node {name(node)} is Byzantine, and runs {algorithm}"
    return None
