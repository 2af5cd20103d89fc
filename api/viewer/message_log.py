"""Every message of a run, grouped by the frame in which it was sent.

A frame has `plain`, which is sender, receiver, text, sender, ... for those that simply arrived, and `hit`,
which has a dict for each that a fault hit. Without `contents`, an answered call stands for its two messages.
"""

from collections import Counter, defaultdict
from collections.abc import Container
from typing import Any, Literal, TypeAlias

from ..tracing.frames import Record
from ..tracing.messages import pairs
from ..tracing.rounds import Round
from .text_table import TextTable

Pair: TypeAlias = tuple[int, int]
Fate: TypeAlias = Literal["answered", "doubled", "late", "lost", "altered", "unanswered"]
FaultedMessage: TypeAlias = dict[str, Any]

UNKNOWN = -1
MAX_KINDS = 10
WORST_FIRST: tuple[Fate, ...] = ("lost", "late", "altered", "doubled")


def calls_by_fate(record: Record, down: Container[int]) -> dict[Fate, list[Pair]]:
    """Groups a round's calls by what happened to them. A call has the worst fate of its messages."""
    failed, now = set(pairs(record["failed"])), record["round"]
    hit = {(fate, frozenset((u, v))) for fate, u, v, sent, *_ in record["mishaps"] if sent == now}
    fates: dict[Fate, list[Pair]] = defaultdict(list)
    for call in pairs(record["calls"]):
        worst: list[Fate] = ["unanswered"] if call[1] in down else []
        worst += [fate for fate in WORST_FIRST if hit and (fate, frozenset(call)) in hit]
        fates[worst[0] if worst else "unanswered" if call in failed else "answered"].append(call)
    return fates


class MessageLog:
    def __init__(self, texts: TextTable, contents: bool) -> None:
        self.texts, self.index, self.contents = texts, texts.index, contents
        self.frames: list[dict[str, list[Any]]] = [{}]
        # By round of arrival, then by (sender, receiver, round of sending).
        self.due: defaultdict[int, dict[tuple[int, int, int], list[FaultedMessage]]] = defaultdict(dict)
        self.uses: Counter[int] = Counter()  # of each text
        self.count = 0

    def add(self, round: Round, answered: list[Pair]) -> None:
        self.frames.append({})
        for mishap in round.record["mishaps"]:
            self.note(round.number, *mishap)
        for u, unsent in round.record.get("unsent", {}).items():
            for v, packed in unsent:
                self.note(round.number, "unsent", u, v, round.number, None, packed)
        due, plain = self.due.pop(round.number, {}), list[int]()
        implied = set() if self.contents else {*answered, *((v, u) for u, v in answered)}
        for i, (u, v, sent) in enumerate(round.deliveries):
            text = self.text(round.record["messages"][i]) if self.contents else UNKNOWN
            if awaited := due.get((u, v, sent)):
                hit = awaited.pop(0)
                if text != hit["text"]:
                    hit |= {"text": text, "was": hit["text"]}
                elif hit["fate"] == "tampered" and self.contents:  # only others in its batch were altered
                    del hit["fate"]
            elif (u, v) not in implied:
                plain += self.index[u], self.index[v], text
        for hits in due.values():  # their receivers have halted
            for hit in hits:
                hit.update(fate="lost", arrives=None)
        self.frames[-1] |= {"plain": plain} if plain else {}
        self.count += len(plain) // 3

    def note(self, now: int, fate: str, u: int, v: int, sent: int, arrival: int | None, packed: Any) -> None:
        awaited = self.due[now if arrival is None else arrival].setdefault((u, v, sent), [])
        if fate == "lost" and awaited:  # it was on its way, and found its receiver down
            awaited.pop(0).update(fate="lost", arrives=None)
        elif fate == "late" and (altered := [hit for hit in awaited if hit["fate"] == "tampered"]):
            altered[0]["fate"] = "late"  # its two texts will show that it was altered too
        else:
            hit = {"from": self.index[u], "to": self.index[v], "fate": fate.replace("altered", "tampered")}
            hit |= {"arrives": None if arrival is None else arrival + 1, "text": self.text(packed)}
            self.frames[sent + 1].setdefault("hit", []).append(hit)
            awaited += [] if arrival is None else [hit]
            self.count += 5  # it takes about that much more room than a plain one

    def text(self, packed: bytes | None) -> int:
        if packed is None or not self.contents:
            return UNKNOWN
        self.uses[text := self.texts.stored(packed)] += 1
        return text

    def as_dict(self) -> dict[str, Any]:
        kinds = {self.texts.entries[text].get("kind"): None for text in self.uses}
        named = [kind for kind in kinds if kind] if 1 < len(kinds) <= MAX_KINDS else []
        return {"messages": self.frames, "contents": self.contents, "kinds": named}
