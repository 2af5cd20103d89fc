"""Users' values as text. The page stores each text once, and refers to it by its index."""

import math
import re
from collections.abc import Mapping
from hashlib import blake2b
from itertools import islice
from typing import Any

from rumormill.node import RumorSet
from rumormill.node.wire import DataclassStandIn, EnumStandIn

from ..tracing.values import Described, restore
from ..words import one_line

MAX_LENGTH = 5_000  # characters of one value
MAX_PARTS = 24  # a dict with more keys is not split into fields
MAX_CHARACTERS = 20_000_000  # in all; after that, only the start of each value is kept
BRIEF_LENGTH = 60
SUMMARY_LENGTH = 24
KIND_KEYS = ("type", "kind", "op", "tag")


class TextTable:
    """An entry has a `text`, and may have a `brief` for labels, a `kind`, a `number`, `size` and `nodes`."""

    def __init__(self, index: Mapping[int, int], anonymous: bool = False) -> None:
        self.index, self.anonymous = index, anonymous
        self.entries: list[dict[str, Any]] = []
        self.known: dict[str | bytes, int] = {}
        self.decoded: dict[str | bytes, int] = {}
        self.characters = 0

    def stored(self, stored: bytes | str) -> int:
        """For a value as the trace has it. Most messages repeat, so each is decoded only once."""
        if (key := _key(stored)) not in self.decoded:
            self.decoded[key] = self.add(restore(stored))
        return self.decoded[key]

    def add(self, value: object) -> int:
        if (key := _key(text := format_value(value))) not in self.known:
            self.known[key] = len(self.entries)
            self.entries.append(self.entry(value, text))
        return self.known[key]

    def line(self, text: str) -> str:
        text = truncate(text, MAX_LENGTH if self.characters < MAX_CHARACTERS else BRIEF_LENGTH)
        self.characters += len(text)
        return text

    def entry(self, value: object, text: str) -> dict[str, Any]:
        text = self.line(text)
        brief = one_line((_word(value) or text)[:BRIEF_LENGTH])
        entry = {
            "text": text,
            "brief": None if text[:BRIEF_LENGTH] == brief else brief,
            "kind": (kind := _kind(value)) and one_line(kind[:BRIEF_LENGTH]),
            "number": _number(value),
            "size": len(value) if isinstance(value, list | set | frozenset | dict) else None,
            "nodes": self.nodes(value),
        }
        return {key: part for key, part in entry.items() if part is not None}

    def nodes(self, value: object) -> list[int] | None:
        """The nodes that a value would name, if it were a UID or several. If anonymous: the ports."""
        uids: Any = value if isinstance(value, set | frozenset | list | tuple | RumorSet) else [value]
        known = range(len(self.index)) if self.anonymous else self.index
        if value is None or all(type(uid) is int and uid in known for uid in uids):
            return [known[uid] for uid in uids if uid is not None]
        return None


def format_value(value: object, depth: int = 0) -> str:
    """Its repr, but with the payloads of rumors, and with sets in an order that is the same each time."""
    if isinstance(value, RumorSet) and value._payloads:
        payloads = value._payloads
        shown = [
            f"{u}: {format_value(restore(payloads[u]))}" if u in payloads else f"{u}"
            for u in islice(value, 20)
        ]
        return f"RumorSet({{{', '.join(shown)}{f', ... {len(value):,} in all' if len(value) > 20 else ''}}})"
    if type(value) is tuple and 1 < len(value) <= MAX_PARTS and not depth:
        return f"({', '.join(format_value(item, 1) for item in value)})"
    try:
        if isinstance(value, set | frozenset) and value:
            items = sorted(value) if all(type(item) is int for item in value) else sorted(value, key=repr)
            return f"{{{repr(items)[1:-1]}}}"
        return repr(value)
    except (ValueError, RecursionError):  # Python refuses to print an int of many digits
        return f"<{type(value).__name__}, too large to print>"


def truncate(text: str, most: int) -> str:
    return one_line(text[:most]) + (f"… and {len(text) - most:,} more characters" if len(text) > most else "")


def shortened(text: str, most: int) -> str:
    """Like `truncate`, for labels that have no room to say how much is left out."""
    return one_line(text if len(text) <= most else text[: most - 1] + "…")


def summary(value: object) -> str:
    """A few words for a value: the items of a tuple or record, without names, quotes, None or an `id`."""
    record = parts(value)
    items = list(value) if isinstance(value, tuple) else [value]
    if record:
        items = [item for name, item in record.items() if name != "id"]
    words = [_word(item) or format_value(item) for item in items[:MAX_PARTS] if item is not None]
    return shortened(" ".join(words) or format_value(value), SUMMARY_LENGTH)


def parts(value: object) -> dict[str, object] | None:
    """The named parts of a record: a dataclass, a named tuple, or a small dict of words."""
    if isinstance(value, DataclassStandIn):
        return vars(value) or None
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value, strict=True)) or None
    if isinstance(value, dict) and 0 < len(value) <= MAX_PARTS and all(type(key) is str for key in value):
        return value
    return None


def _key(text: str | bytes) -> str | bytes:
    if len(text) <= BRIEF_LENGTH:
        return text
    return blake2b(text.encode(errors="replace") if isinstance(text, str) else text, digest_size=64).digest()


def _word(value: object) -> str | None:
    """A str goes without its quotes, a member of an enum without its class, and a float with few digits."""
    if isinstance(value, EnumStandIn):
        return value.name
    if isinstance(value, float):
        return f"{value:.4g}"
    return value if isinstance(value, str) and value.strip() else None


def _kind(value: object) -> str | None:
    """The type of a message: its class, its first item, or the value of a key such as `type`."""
    if isinstance(value, DataclassStandIn) or hasattr(value, "_fields"):
        return type(value).__name__
    if value is None:
        return "None"
    if isinstance(value, dict):
        value = next((value[key] for key in KIND_KEYS if key in value), None)
    elif isinstance(value, tuple | list):
        value = value[0] if value else None
    if isinstance(value, DataclassStandIn):
        return type(value).__name__
    word = _word(value) if isinstance(value, str | EnumStandIn) and not isinstance(value, Described) else None
    return word if word and re.fullmatch(r"[^\W\d][\w-]*", word) else None


def _number(value: object) -> float | None:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return value if abs(value) < 1e300 and math.isfinite(value) else None
