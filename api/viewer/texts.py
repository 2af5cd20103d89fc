"""Users' values as the page shows them: as text, each stored once and known by its number."""

import math
import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from hashlib import blake2b
from typing import Any

from rumormill.node import RumorSet

from ..words import one_line

LONGEST = 5_000  # characters of one value
MOST_PARTS = 24  # a dict with more keys is data, and no record
MOST_CHARACTERS = 20_000_000  # in all; after that, only the start of each value is kept
BRIEF = 60
KIND_KEYS = ("type", "kind", "op", "tag")


class Texts:
    """An entry has a `text`, and may have a `brief` for labels, a `kind`, a `number` and `nodes`."""

    def __init__(self, index: Mapping[int, int]) -> None:
        self.index = index
        self.entries: list[dict[str, Any]] = []
        self.known: dict[str | bytes, int] = {}
        self.characters = 0

    def add(self, value: object) -> int:
        text = repr(value)
        key = text if len(text) <= BRIEF else blake2b(text.encode(errors="replace"), digest_size=16).digest()
        if key not in self.known:
            self.known[key] = len(self.entries)
            self.entries.append(self.entry(value, text))
        return self.known[key]

    def entry(self, value: object, text: str) -> dict[str, Any]:
        text = clipped(text, LONGEST if self.characters < MOST_CHARACTERS else BRIEF)
        self.characters += len(text)
        brief = one_line(_brief(value)[:BRIEF])
        entry = {
            "text": text,
            "brief": None if text.startswith(brief) else brief,
            "kind": (kind := _kind(value)) and one_line(kind[:BRIEF]),
            "number": _number(value),
            "nodes": self.nodes(value),
        }
        return {key: part for key, part in entry.items() if part is not None}

    def nodes(self, value: object) -> list[int] | None:
        """The nodes that a value would name, if it were a UID or several."""
        uids: Any = value if isinstance(value, set | frozenset | list | tuple | RumorSet) else [value]
        if value is None or all(type(uid) is int and uid in self.index for uid in uids):
            return [self.index[uid] for uid in uids if uid is not None]
        return None


def clipped(text: str, most: int = LONGEST) -> str:
    return one_line(text[:most]) + (f"… and {len(text) - most:,} more characters" if len(text) > most else "")


def parts(value: object) -> dict[str, object] | None:
    """The named parts of a record: a dataclass, a named tuple, or a small dict of words."""
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)} or None
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value, strict=True)) or None
    if isinstance(value, dict) and 0 < len(value) <= MOST_PARTS and all(type(key) is str for key in value):
        return value
    return None


def _brief(value: object) -> str:
    """A word goes without its quotes, and a member of an enum without its class."""
    if isinstance(value, Enum):
        return str(value.name)
    if isinstance(value, float):
        return f"{value:.4g}"
    return value if isinstance(value, str) and value.strip() else repr(value)


def _kind(value: object) -> str | None:
    """What sort of message this would be: its class, or the word that it starts with or is tagged by."""
    if isinstance(value, dict):
        value = next((value[key] for key in KIND_KEYS if key in value), None)
    elif isinstance(value, tuple | list) and not hasattr(value, "_fields"):
        value = value[0] if value else None
    if isinstance(value, str | Enum):
        return word if re.fullmatch(r"[^\W\d][\w-]*", word := _brief(value)) else None
    return type(value).__name__ if is_dataclass(value) or hasattr(value, "_fields") else None


def _number(value: object) -> float | None:
    if isinstance(value, bool | Enum) or not isinstance(value, int | float):
        return None
    return value if abs(value) < 1e300 and math.isfinite(value) else None
