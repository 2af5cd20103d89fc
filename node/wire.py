"""What crosses the wire: all that the codec carries, and rumor sets, which this file adds to it."""

from typing import Any

import msgpack

from .codec.classes import UnknownClass
from .codec.factories import BY_NAME
from .codec.packing import LOWER, RAISE, Inert, Remembering, Seen, Unsendable, pack, thread, unpack
from .codec.stand_ins import Member, Record, StandIn
from .forms import BITSET, BITSET_FROM, FEW, LISTED, ROARING, SPARSE, bitmap, decode, encode
from .rumors import RumorSet, _make

__all__ = ["Member", "Record", "StandIn", "UnknownClass", "Unsendable", "carry_rumors", "pack", "unpack"]

WITH_PAYLOADS = 4

# Looked up once, for the path that every round of every node takes. ExtType's checks cost more than packing.
_unpackb, _new_tuple, _Extension = msgpack.unpackb, tuple.__new__, msgpack.ExtType


def carry_rumors(rumors: RumorSet) -> tuple[RumorSet, int, int]:
    """What arrives when a set is sent, its bytes and its rumors. A set cannot change, so once is enough."""
    if (carried := rumors._carried) is None:
        if rumors._payloads:
            packed, _, count = pack(rumors)
            copy = unpack(packed)
        else:
            code, data, count = encode(rumors._base, rumors._bits)
            packed = thread.pack(_new_tuple(_Extension, (code, data)))
            base, bits = _unpackb(packed, ext_hook=decode)
            if count <= FEW and rumors._base == SPARSE != base:
                base, bits = SPARSE, bitmap(base, bits)  # like the sets that it is going to meet
            copy = _make(base, bits, None)
        rumors._base, rumors._bits = copy._base, copy._bits  # the same UIDs, so keep them once
        rumors._carried = carried = copy, len(packed), count
    return carried


def _lower(rumors: RumorSet, seen: Seen) -> Any:
    code, data, count = encode(rumors._base, rumors._bits)
    seen.rumors += count
    if payloads := rumors._payloads:
        code, data = WITH_PAYLOADS, thread.pack((code, data, payloads))
        if Remembering in map(type, payloads.values()):
            seen.remember(data, {uid: p for uid, p in payloads.items() if type(p) is Remembering})
    return _new_tuple(_Extension, (code, data))


def _raise_with_payloads(code: int, data: bytes, message: bytes, inert: bool) -> RumorSet:
    code, members, payloads = _unpackb(data, strict_map_key=False)
    if inert:
        payloads = {uid: Inert(payload) for uid, payload in payloads.items()}
    elif type(message) is Remembering:
        payloads |= message.origins.get(data, ())
    return _make(*decode(code, members), payloads)


def _raise(code: int, data: bytes, message: bytes, inert: bool) -> RumorSet:
    base, bits = decode(code, data)
    return _make(base, bits, None)


BY_NAME["RumorSet"] = RumorSet
LOWER[RumorSet] = _lower
RAISE.update(dict.fromkeys([BITSET, BITSET_FROM, ROARING, LISTED], _raise))
RAISE[WITH_PAYLOADS] = _raise_with_payloads
