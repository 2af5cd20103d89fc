"""Delivery. Both ends of a call get the other's message as it stood at the start of the round.

Every message crosses as msgpack bytes. A mutable one is decoded afresh for each receiver. An immutable one
is decoded once for as long as its sender keeps sending it, since nobody can tell the copies apart.
"""

from collections.abc import Mapping
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias

from rumormill.node.port import MUTABLE, Port
from rumormill.node.wire import carry_rumors, pack, unpack

Call: TypeAlias = tuple[Port, Port]  # caller, callee


class Parcel(NamedTuple):
    """One message that a fault has parted from its call."""

    sender: int
    receiver: int
    packed: bytes


def answered(calls: list[Call]) -> list[Call]:
    """The calls that somebody picks up. Two nodes that call each other share one."""
    return [
        call
        for call in calls
        if not (callee := call[1]).silent and (callee.call != call[0].uid or callee.uid > call[0].uid)
    ]


def deliver(calls: list[Call]) -> int:
    """Fills the inboxes at both ends of each call. Returns the bytes delivered."""
    size = 0
    for caller, callee in calls:
        callee.inbox.append(caller.letter or _letter(caller))
        caller.inbox.append(callee.letter or _letter(callee))
        size += caller.size + callee.size
    return size


def deliver_parcels(parcels: list[Parcel], ports: Mapping[int, Port]) -> int:
    for sender, receiver, packed in parcels:
        ports[receiver].inbox.append((sender, unpack(packed)))
    return sum(len(parcel.packed) for parcel in parcels)


def parcel(sender: Port, receiver: Port) -> Parcel:
    return Parcel(sender.uid, receiver.uid, packed_message(sender))


def packed_message(port: Port) -> bytes:
    port.packed = port.packed or pack(port.message)[0]
    return port.packed


def packed_inbox(port: Port) -> bytes:
    """A copy of the inbox for an onlooker, safe from whatever the node does to it."""
    return pack(sorted(port.inbox, key=itemgetter(0)))[0]


def _letter(port: Port) -> tuple[int, Any]:
    if port.packed:
        copy, port.size = unpack(port.packed), len(port.packed)
    else:
        copy, port.size, _ = carry_rumors(port.message)
    letter = port.uid, copy
    if port.message is not MUTABLE:
        port.letter = letter
    return letter
