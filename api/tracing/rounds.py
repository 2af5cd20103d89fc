"""Round: one record of a trace, in the user's labels."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from rumormill.coordinator.faults import Fault
from rumormill.coordinator.network import Label

from .frames import Record
from .narration import narrate
from .values import restore_fault


@dataclass(frozen=True)
class Round:
    """What happened in one round. The phase is that of the caller with the smallest UID."""

    number: int
    iteration: int | None
    phase: str | None
    slot: int | None
    bytes: int
    """Delivered in this round."""
    listing: tuple[str, ...] = field(repr=False)
    """The algorithm's source, if it was to be had."""
    line: int | None = field(repr=False)
    """An index into `listing`."""
    record: Record = field(repr=False)
    """The record as it is stored, in UIDs."""
    labels: Mapping[int, Label] = field(repr=False, compare=False)

    @cached_property
    def calls(self) -> list[tuple[Label, Label]]:
        """Each (caller, callee)."""
        return self._pairs("calls")

    @cached_property
    def failed(self) -> list[tuple[Label, Label]]:
        """The calls that did not simply go through: no answer, or a fault hit one message or both."""
        return self._pairs("failed")

    @cached_property
    def inboxes(self) -> dict[Label, list[Label]]:
        """For each node that got anything, the senders."""
        calls = set(pairs(self.record["calls"])) - set(pairs(self.record["failed"]))
        inboxes: dict[Label, list[Label]] = {}
        for sender, receiver in sorted([*calls | {(v, u) for u, v in calls}, *pairs(self.record["besides"])]):
            inboxes.setdefault(self.labels[receiver], []).append(self.labels[sender])
        return inboxes

    @cached_property
    def faults(self) -> list[Fault]:
        """The concrete faults that began in this round. A call lost by chance is a Cut of one round."""
        return [restore_fault(fault).relabel(self.labels.__getitem__) for fault in self.record["faults"]]

    @cached_property
    def learnt(self) -> dict[Label, set[Label]]:
        """For each node that heard anything new, whose rumors."""
        return self._sets("learnt")

    @cached_property
    def forgot(self) -> dict[Label, set[Label]]:
        """Rumors that a node's own code took out of `node.rumors`. A Crash with `forget` is not listed."""
        return self._sets("forgot")

    @cached_property
    def links(self) -> list[tuple[Label, Label, int | None]]:
        """Each (node, neighbor, iteration) linked just before this round."""
        return links_of(self.record, self.labels)

    @property
    def finished(self) -> list[Label]:
        return [self.labels[uid] for uid in self.record["finished"]]

    @property
    def halted(self) -> list[Label]:
        return [self.labels[uid] for uid in self.record["halted"]]

    def __str__(self) -> str:
        return narrate(self)

    def _pairs(self, key: str) -> list[tuple[Label, Label]]:
        return [(self.labels[u], self.labels[v]) for u, v in pairs(self.record[key])]

    def _sets(self, key: str) -> dict[Label, set[Label]]:
        return {self.labels[uid]: {self.labels[v] for v in uids} for uid, uids in self.record[key].items()}


class RoundMaker:
    """Makes Rounds of records in their order, filling in what a record leaves to those before it."""

    def __init__(self, labels: Mapping[int, Label]) -> None:
        self.labels, self.bytes = labels, 0
        self.listing: tuple[str, ...] = ()

    def __call__(self, record: Record) -> Round:
        self.listing = tuple(record.get("listing", self.listing))
        size, self.bytes = record["bytes"] - self.bytes, record["bytes"]
        phase = record["iteration"], record["phase"], record["slot"]
        return Round(record["round"], *phase, size, self.listing, record["line"], record, self.labels)


def pairs(flat: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
    items = iter(flat)
    return zip(items, items, strict=True)


def links_of(record: Record, labels: Mapping[int, Label]) -> list[tuple[Label, Label, int | None]]:
    items = iter(record["links"])
    return [(labels[u], labels[v], i) for u, v, i in zip(items, items, items, strict=True)]
