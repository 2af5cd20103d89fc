"""Every message of a run, filed under the frame in which it was sent.

A frame has `plain`, which is sender, receiver, text, sender, ... for those that simply arrived, and `hit`,
which has a dict for each that a fault hit. Where a trace holds no messages, a whole call stands for its two.
"""

from collections import Counter, defaultdict
from typing import Any

from rumormill.coordinator.faults import Late, Repeat

from ..tracing.frames import Record
from ..tracing.messages import pairs
from ..tracing.values import restore_fault
from .outages import Outages, Pair

UNKNOWN = -1


class Mail:
    def __init__(self, index: dict[int, int], outages: Outages) -> None:
        self.index, self.outages = index, outages
        self.frames: list[dict[str, list[Any]]] = [{}]
        self.due: defaultdict[int, list[tuple[Pair, dict[str, Any]]]] = defaultdict(list)
        self.count = 0

    def take(self, record: Record) -> None:
        frame = len(self.frames)
        self.frames.append({})
        came = Counter(pairs(record["besides"]))
        delays, copies = Counter[Pair](), Counter[Pair]()
        for fault in map(restore_fault, record["faults"]):
            if isinstance(fault, Late):
                delays[fault.sender, fault.receiver] += fault.rounds
            elif isinstance(fault, Repeat):
                copies[fault.sender, fault.receiver] += 1
        for arc, message in self.due.pop(frame, []):
            if not came[arc]:  # its receiver was down
                message.update(fate="lost", arrives=None)
            came[arc] -= 1
        failed = list(pairs(record["failed"]))
        silent = {v for u, v in failed if self.outages.fate(record["round"], u, v) == "unanswered"}
        for arc in sorted({*failed, *((v, u) for u, v in failed if v not in silent)}):
            if delays[arc]:
                self.hit(arc, "late", frame + delays[arc])
            elif came[arc] > 0:
                self.frames[-1].setdefault("plain", []).extend([*map(self.index.get, arc), UNKNOWN])
            else:
                self.hit(arc, "lost", None)
            for _ in range(copies[arc]):
                self.hit(arc, "doubled", frame + delays[arc] + 1)

    def hit(self, arc: Pair, fate: str, arrives: int | None) -> None:
        message = {"from": self.index[arc[0]], "to": self.index[arc[1]], "fate": fate, "arrives": arrives}
        self.frames[-1].setdefault("hit", []).append(message)
        self.count += 5
        if arrives:
            self.due[arrives].append((arc, message))
