"""What crosses the wire: all that the codec carries, and rumor sets, which this file adds to it."""

from typing import Any

import msgpack
from pyroaring import FrozenBitMap

from .codec.classes import UnknownClass
from .codec.factories import BY_NAME
from .codec.packing import LOWER, RAISE, Inert, Remembering, Seen, Unsendable, pack, thread, unpack
from .codec.stand_ins import Member, Record, StandIn
from .rumors import SPARSE, RumorSet, _make

__all__ = ["Member", "Record", "StandIn", "UnknownClass", "Unsendable", "carry_rumors", "pack", "unpack"]

BITSET, BITSET_FROM, ROARING, WITH_PAYLOADS = range(1, 5)

# Looked up once, for the path that every round of every node takes.
_unpackb, _from_bytes, _deserialize = msgpack.unpackb, int.from_bytes, FrozenBitMap.deserialize
_new_tuple, _Extension = tuple.__new__, msgpack.ExtType


def carry_rumors(rumors: RumorSet) -> tuple[RumorSet, int, int]:
    """What arrives when a set is sent, its bytes and its rumors. A set cannot change, so once is enough."""
    if rumors._carried is None:
        if rumors._payloads:
            packed = pack(rumors)[0]
            copy = unpack(packed)
        else:
            packed = thread.pack(
                _new_tuple(_Extension, _encode(rumors))
            )  # its own checks cost more than packing
            copy = _unpackb(packed, ext_hook=_decode)
        rumors._carried = copy, len(packed), len(rumors)
    return rumors._carried


def _encode(rumors: RumorSet) -> tuple[int, bytes]:
    base, bits = rumors._base, rumors._bits
    if base == SPARSE:
        return ROARING, bits.serialize()
    data = bits.to_bytes(bits.bit_length() + 7 >> 3, "little")
    return (BITSET_FROM, base.to_bytes(4, "little") + data) if base else (BITSET, data)


def _decode(code: int, data: bytes) -> RumorSet:
    if code == BITSET:
        return _make(0, _from_bytes(data, "little"), None)
    if code == BITSET_FROM:
        return _make(_from_bytes(data[:4], "little"), _from_bytes(data[4:], "little"), None)
    return _make(SPARSE, _deserialize(data), None)


def _lower(rumors: RumorSet, seen: Seen) -> Any:
    seen.rumors += len(rumors)
    code, data = _encode(rumors)
    if payloads := rumors._payloads:
        code, data = WITH_PAYLOADS, thread.pack((code, data, payloads))
        if Remembering in map(type, payloads.values()):
            seen.remember(data, {uid: p for uid, p in payloads.items() if type(p) is Remembering})
    return _new_tuple(_Extension, (code, data))


def _raise_with_payloads(data: bytes, message: bytes, inert: bool) -> RumorSet:
    code, members, payloads = _unpackb(data, strict_map_key=False)
    if inert:
        payloads = {uid: Inert(payload) for uid, payload in payloads.items()}
    elif type(message) is Remembering:
        payloads |= message.origins.get(data, ())
    rumors = _decode(code, members)
    rumors._payloads = payloads
    return rumors


BY_NAME["RumorSet"] = RumorSet
LOWER[RumorSet] = _lower
RAISE[BITSET] = lambda data, *_: _decode(BITSET, data)
RAISE[BITSET_FROM] = lambda data, *_: _decode(BITSET_FROM, data)
RAISE[ROARING] = lambda data, *_: _decode(ROARING, data)
RAISE[WITH_PAYLOADS] = _raise_with_payloads
