"""Messages as a trace stores them: one that its sender has just sent is stored as a number."""

from collections.abc import Iterable, Iterator
from typing import Any

from .frames import Record


def pairs(flat: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
    items = iter(flat)
    return zip(items, items, strict=True)


def deliveries(record: Record, both_ways: bool) -> list[tuple[int, int, int]]:
    """Each (sender, receiver, round of sending) that arrived in this round, sorted."""
    whole = set(pairs(record["calls"])) - set(pairs(record["failed"]))
    whole |= {(v, u) for u, v in whole} if both_ways else set()
    besides = zip(pairs(record["besides"]), record["sent"], strict=True)
    return sorted([(u, v, sent) for (u, v), sent in besides] + [(u, v, record["round"]) for u, v in whole])


class Memory:
    """For each sender, the messages of the last round in which any of its messages arrived.

    The writer and the reader each keep one. A number counts through those, and on through this round's new.
    """

    def __init__(self) -> None:
        self.last: dict[int, list[bytes]] = {}

    def store(self, sender: int, messages: list[bytes]) -> Iterator[bytes | int]:
        known = {message: number for number, message in enumerate(self.last.get(sender, ()))}
        self.last[sender] = list(dict.fromkeys(messages))
        for message in messages:
            yield known.get(message, message)
            known.setdefault(message, len(known))

    def restore(self, sender: int, stored: Iterable[bytes | int]) -> list[bytes]:
        known, messages = list(self.last.get(sender, ())), []
        for entry in stored:
            known += [] if isinstance(entry, int) else [entry]
            messages.append(known[entry] if isinstance(entry, int) else entry)
        self.last[sender] = list(dict.fromkeys(messages))
        return messages
