"""The nodes' states, outputs and inputs, split into fields that the page can color and label by.

A field has, for each node, the frames in which it changed and the text that it changed to. It also has a
guess at how it is best shown. The user can override every guess.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import log10
from typing import Any, Literal, TypeAlias

from ..words import one_line
from .text_table import BRIEF_LENGTH, TextTable, parts

FieldSource: TypeAlias = Literal["state", "output", "input"]

ABSENT = -1
MAX_CATEGORIES = 12  # the size of the palette in palette.js
COLORS_FOR_MANY_VALUES = 8
CATEGORY_WORDS = re.compile(r"role|colou?r|status|mode|fragment|component|cluster|leader|decid|mis\b")
NUMBER_WORDS = re.compile(r"dist|depth|level|layer|hops|count|sum|total|term|round|clock|time|size|bfs")
NODE_WORDS = re.compile(r"parent|child|mate|match|partner|vot|succ|pred|next|tree|forest|branch|mst|edges")
PORT_WORD = re.compile(r"(?<![a-z])port")


@dataclass
class Field:
    name: str
    source: FieldSource
    item: bool  # of a tuple that is also a field as a whole
    changes: defaultdict[int, list[tuple[int, int]]] = field(default_factory=lambda: defaultdict(list))

    def last(self) -> dict[int, int]:
        return {node: text for node, changes in self.changes.items() if (text := changes[-1][1]) != ABSENT}

    def held(self) -> Iterator[tuple[int, int]]:
        """Each (node, text) that occurs in the run."""
        return ((v, text) for v, changes in self.changes.items() for _, text in changes if text != ABSENT)


class Fields:
    def __init__(self, texts: TextTable, neighbors: list[set[int]]) -> None:
        self.texts, self.neighbors, self.anonymous = texts, neighbors, texts.anonymous
        self.fields: dict[tuple[FieldSource, str], Field] = {}
        self.current: dict[tuple[FieldSource, int], dict[str, int]] = {}
        self.lengths: defaultdict[FieldSource, set[int]] = defaultdict(set)  # of its plain tuples
        self.changes = 0

    def add(self, source: FieldSource, node: int, frame: int, value: object) -> None:
        named = {} if value is None else parts(value) or {"": value}
        if items := type(value) is tuple and len(value) <= 6:
            self.lengths[source].add(len(value))
            named |= {f"[{i}]": item for i, item in enumerate(value)}
        before, now = self.current.get((source, node), {}), {k: self.texts.add(v) for k, v in named.items()}
        self.current[source, node] = now
        for key, text in (dict.fromkeys(before, ABSENT) | now).items():
            if text != before.get(key):
                if (source, key) not in self.fields:
                    self.fields[source, key] = Field(_name(source, key), source, items and key != "")
                self.fields[source, key].changes[node].append((frame, text))
                self.changes += 1

    def as_dict(self, subject: str, failed: bool) -> dict[str, Any]:
        """`subject` names the algorithm, which hints at what a bare output is. `failed`: a check failed."""
        kept = [f for f in self.fields.values() if not f.item or len(self.lengths[f.source]) == 1]
        kept.sort(key=lambda f: ("state", "output", "input").index(f.source))
        hints = [(f.name if f.name != f.source else subject).lower() for f in kept]
        shown = [self.describe(f, hint) for f, hint in zip(kept, hints, strict=True)]
        pointers = [i for i, f in enumerate(kept) if shown[i]["points"] and self.meant_as_nodes(f, hints[i])]

        outputs = next((f.last() for f in kept if f.name == "output" == f.source), {})

        def rank(i: int) -> tuple[bool, ...]:
            f, values = kept[i], len(shown[i]["values"])
            return (
                f.source != "input",
                i not in pointers,
                values > 1 or len(f.changes) < len(self.neighbors),
                failed and f.source == "output",
                values <= MAX_CATEGORIES or shown[i]["numeric"],
                f.source == "state" and f.last() == outputs and len(set(outputs.values())) > 1,
                bool(CATEGORY_WORDS.search(hints[i])),
                f.source == "state",
                values <= MAX_CATEGORIES,
            )

        return {
            "fields": shown,
            "color": max(range(len(kept)), key=rank, default=None),
            "pointer": min(pointers, key=lambda i: kept[i].source != "state", default=None),
        }

    def describe(self, f: Field, hint: str) -> dict[str, Any]:
        entries, held = self.texts.entries, list(f.held())
        ever, at_end = Counter(text for _, text in held), Counter(f.last().values())
        # Numbers may come with one word that stands for none yet, such as "unreached" or inf.
        words = [text for text in ever if "number" not in entries[text] and entries[text]["text"] != "None"]
        numeric = len(words) <= 1 and any("number" in entries[text] for text in ever)
        named = [(node, entries[text].get("nodes")) for node, text in held]
        points = all(to is not None and self.are_neighbors(node, to) for node, to in named)
        # The first colors stand out most. They go to the final values, and among those to the rare ones.
        values = sorted(
            ever, key=lambda t: (t not in at_end, entries[t].get("number", 0), at_end[t], ever[t])
        )
        starts = set(words) if numeric else {changes[0][1] for changes in f.changes.values()}
        usual = starts.pop() if len(starts) == 1 and len(ever) > 1 else ABSENT
        return {
            "name": f.name,
            "source": f.source,
            "item": f.item,
            "changes": f.changes,
            "values": values,
            "colored": values if len(values) <= MAX_CATEGORIES else _values_to_color(values, held, at_end),
            "usual": usual,
            "numeric": numeric,
            "scale": numeric and self.is_a_quantity(f, hint, len(at_end)),
            "points": points and any(to and (self.anonymous or to != [node]) for node, to in named),
        }

    def are_neighbors(self, node: int, named: list[int]) -> bool:
        if self.anonymous:
            return all(port < len(self.neighbors[node]) for port in named)
        return set(named) - {node} <= self.neighbors[node]

    def is_a_quantity(self, f: Field, hint: str, distinct: int) -> bool:
        """Guesses whether numbers are amounts, such as a counter or distances, or only identifiers."""
        if (name := CATEGORY_WORDS.search(hint)) or NUMBER_WORDS.search(hint):
            return not name
        last = {v: self.texts.entries[text].get("number") for v, text in f.last().items()}
        ends = ((last[u], last.get(v)) for u in last for v in self.neighbors[u])
        smooth = all(abs(a - b) <= 1 for a, b in ends if a is not None and b is not None)
        numbers = (
            [self.texts.entries[t].get("number") for _, t in c if t != ABSENT] for c in f.changes.values()
        )
        histories = [[number for number in history if number is not None] for history in numbers]
        counter = max(map(len, histories)) > 3 and all(history == sorted(history) for history in histories)
        return counter or distinct > MAX_CATEGORIES or (smooth and distinct > 2)

    def meant_as_nodes(self, f: Field, hint: str) -> bool:
        """Whether values that are neighbors' UIDs are meant so. On a clique they often are by coincidence."""
        if self.anonymous:  # any small number could be a port
            return bool(NODE_WORDS.search(hint) or PORT_WORD.search(hint))
        naming = {node for node, text in f.held() if self.texts.entries[text]["nodes"]}
        odds = sum(log10(len(self.neighbors) / (len(self.neighbors[node]) + 1)) for node in naming)
        return bool(NODE_WORDS.search(hint)) or (odds > 2 and not CATEGORY_WORDS.search(hint))


def _values_to_color(values: list[int], held: list[tuple[int, int]], at_end: Counter[int]) -> list[int]:
    """Chooses the values that get a color: the final ones if they are few, then the most widely shared."""
    final = set(at_end) if len(at_end) <= MAX_CATEGORIES else set()
    holders = Counter(text for _, text in set(held))
    shared = sorted(
        (t for t in values if holders[t] > 1 and t not in final), key=lambda t: (-at_end[t], -holders[t])
    )
    chosen = final.union(shared[: max(0, COLORS_FOR_MANY_VALUES - len(final))])
    return [text for text in values if text in chosen]


def _name(source: FieldSource, key: str) -> str:
    key = one_line(key[:BRIEF_LENGTH])
    if not key or key.startswith("["):
        return source + key
    return key if source == "state" else f"{source}.{key}"
