"""The wire codec: Python values to msgpack bytes and back, so that they arrive as they were sent.

What msgpack lacks travels as an extension type. A tuple, set or frozenset is an array that starts with an
empty extension as its tag. Anything that would come back as another type is refused.
"""

import threading
from collections.abc import Callable
from typing import Any

import msgpack
from pyroaring import FrozenBitMap

from .rumors import SPARSE, RumorSet, _make

BITSET, BITSET_FROM, ROARING, WITH_PAYLOADS, BIG_INT, BYTEARRAY, TUPLE, SET, FROZENSET = range(1, 10)
CONTAINERS: dict[int, Callable[[Any], Any]] = {TUPLE: tuple, SET: set, FROZENSET: frozenset}
TAGS: dict[object, Any] = {kind: msgpack.ExtType(code, b"") for code, kind in CONTAINERS.items()}
SCALARS = frozenset({type(None), bool, int, float, str, bytes})
CARRIED = "None, bool, int, float, str, bytes, RumorSet, and lists, tuples, sets and dicts of these"

# Looked up once, for the path that every round of every node takes.
_unpackb, _from_bytes, _deserialize = msgpack.unpackb, int.from_bytes, FrozenBitMap.deserialize
_new_tuple, _Extension = tuple.__new__, msgpack.ExtType


class Unsendable(TypeError):
    """A value that msgpack cannot carry. The text says what it is and what to send instead."""


class _Seen:
    """What packing has met so far."""

    immutable = True
    rumors = 0


def pack(value: object) -> tuple[bytes, bool, int]:
    """The value's bytes, whether it is immutable all the way down, and the summed sizes of its rumor sets."""
    seen = _Seen()
    try:
        packed = _thread.pack(value if type(value) in SCALARS else _lower(value, seen))
        return packed, seen.immutable, seen.rumors
    except UnicodeEncodeError:
        raise Unsendable("a string that is not valid Unicode. Send it as bytes.") from None
    except (RecursionError, ValueError):
        raise Unsendable("a value that contains itself or is nested too deeply. Flatten it.") from None


def carry_rumors(rumors: RumorSet) -> tuple[RumorSet, int, int]:
    """What arrives when a set is sent, its bytes and its rumors. A set cannot change, so once is enough."""
    if rumors._carried is None:
        packed = _thread.pack(_lower_rumors(rumors))
        rumors._carried = _unpackb(packed, ext_hook=_raise_extension), len(packed), len(rumors)
    return rumors._carried


def unpack(packed: bytes, inert: bool = False) -> Any:
    return msgpack.unpackb(packed, ext_hook=_raise_extension, list_hook=_raise_array, strict_map_key=False)


def _lower(value: Any, seen: _Seen) -> Any:
    """The value in msgpack's own types."""
    kind = type(value)
    if kind in SCALARS:
        return value
    if kind is RumorSet:
        seen.rumors += len(value)
        return _lower_rumors(value)
    if kind is tuple:
        return (TAGS[kind], *_lower_all(value, seen))
    if kind is not frozenset:
        seen.immutable = False
    if kind is list:
        return _lower_all(value, seen)
    if kind is dict:
        return dict(zip(_lower_all(value, seen), _lower_all(value.values(), seen), strict=True))
    if kind is set or kind is frozenset:  # sorted, or the bytes would depend on PYTHONHASHSEED
        return (TAGS[kind], *sorted(_lower_all(value, seen), key=_thread.pack))
    if kind is bytearray:
        return msgpack.ExtType(BYTEARRAY, bytes(value))
    raise Unsendable(f"a value of type {kind.__name__}. {_remedy(value)}")


def _lower_all(values: Any, seen: _Seen) -> Any:
    if SCALARS.issuperset(map(type, values)):
        return values
    return [_lower(value, seen) for value in values]


def _lower_rumors(rumors: RumorSet) -> Any:
    base, bits = rumors._base, rumors._bits
    if base == SPARSE:
        code, data = ROARING, bits.serialize()
    else:
        code, data = BITSET, bits.to_bytes(bits.bit_length() + 7 >> 3, "little")
        if base:
            code, data = BITSET_FROM, base.to_bytes(4, "little") + data
    if rumors._payloads:
        code, data = WITH_PAYLOADS, _thread.pack((code, data, rumors._payloads))
    return _new_tuple(_Extension, (code, data))  # its constructor's checks cost more than packing


def _lower_big_int(value: int) -> Any:
    return msgpack.ExtType(BIG_INT, value.to_bytes(value.bit_length() // 8 + 1, "little", signed=True))


def _remedy(value: object) -> str:
    if type(value).__module__ == "numpy":
        return "Convert it with .tolist() first."
    for kind in (dict, tuple, list, set, str, int, float):
        if isinstance(value, kind):
            return f"It would arrive as a plain {kind.__name__}: send {kind.__name__}(value) instead."
    return f"Send plain values: {CARRIED}."


def _raise_extension(code: int, data: bytes) -> Any:
    if code == BITSET:
        return _make(0, _from_bytes(data, "little"), None)
    if code == BITSET_FROM:
        return _make(_from_bytes(data[:4], "little"), _from_bytes(data[4:], "little"), None)
    if code == ROARING:
        return _make(SPARSE, _deserialize(data), None)
    if code == WITH_PAYLOADS:
        code, data, payloads = msgpack.unpackb(data, strict_map_key=False)
        rumors = _raise_extension(code, data)
        rumors._payloads = payloads
        return rumors
    if code == BIG_INT:
        return int.from_bytes(data, "little", signed=True)
    return bytearray(data) if code == BYTEARRAY else CONTAINERS[code]


def _raise_array(items: list[Any]) -> Any:
    return items[0](items[1:]) if items and type(items[0]) is type else items


class _Packers(threading.local):
    """A Packer is slow to make and keeps a buffer, so each thread has one."""

    def __init__(self) -> None:
        self.pack = msgpack.Packer(default=_lower_big_int).pack


_thread = _Packers()
