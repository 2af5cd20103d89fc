"""Every message of a run, filed under the frame in which it was sent.

A frame has `plain`, which is sender, receiver, text, sender, ... for those that simply arrived, and `hit`,
which has a dict for each that a fault hit. Without `contents`, an answered call stands for its two messages.
"""

from collections import Counter, defaultdict
from typing import Any, TypeAlias

from ..tracing.rounds import Round
from .outages import Pair
from .texts import Texts

Hit: TypeAlias = dict[str, Any]

UNKNOWN = -1
MOST_KINDS = 10


class Mail:
    def __init__(self, texts: Texts, contents: bool) -> None:
        self.texts, self.index, self.contents = texts, texts.index, contents
        self.frames: list[dict[str, list[Any]]] = [{}]
        self.due: defaultdict[int, dict[tuple[int, int, int], list[Hit]]] = defaultdict(dict)  # by round
        self.uses: Counter[int] = Counter()  # of each text
        self.count = 0

    def take(self, round: Round, answered: list[Pair]) -> None:
        self.frames.append({})
        for mishap in round.record["mishaps"]:
            self.note(round.number, *mishap)
        due, plain = self.due.pop(round.number, {}), list[int]()
        implied = set() if self.contents else {*answered, *((v, u) for u, v in answered)}
        for i, (u, v, sent) in enumerate(round.deliveries):
            text = self.text(round.record["messages"][i]) if self.contents else UNKNOWN
            if awaited := due.get((u, v, sent)):
                hit = awaited.pop(0)
                hit |= {} if text == hit["text"] else {"text": text, "was": hit["text"]}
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
        elif fate == "late" and awaited:  # it was altered too, which its two texts will show
            awaited[0]["fate"] = "late"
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
        named = [kind for kind in kinds if kind] if 1 < len(kinds) <= MOST_KINDS else []
        return {"mail": self.frames, "contents": self.contents, "kinds": named}
