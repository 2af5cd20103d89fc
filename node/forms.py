"""The two forms of a set of UIDs, in memory and on the wire.

A set that fills its range is a bitset: nothing unites or encodes faster. Any other is a Roaring bitmap, which
costs two bytes a member and nothing for the gaps. Either is held as a pair (base, bits). A bitset's first bit
stands for the UID `base`, and it is made of whole blocks, so that most sets of a run line up as they are.

In memory a set may have either form. On the wire its members alone decide, so its size is the same wherever
it came from.
"""

import struct
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from bitarray import bitarray
from pyroaring import FrozenBitMap

Held: TypeAlias = tuple[int, Any]

BITSET, BITSET_FROM, ROARING, LISTED = 1, 2, 3, 18  # msgpack's extension types
SPARSE = -1  # the base of a bitmap
BLOCK = 512  # bits. Sets within the first block always travel as bitsets, so small networks have one form
FEW = 8  # so few members are listed, in less than a bitmap with its header would take
SPREAD = 24  # bits a member up to which a set is a bitset. A bitmap would take 16, but is slower
CHUNK = 1 << 16  # the UIDs in one of a bitmap's containers

# A container of over 4,096 members is serialized as plain bits. With these added to it, a set of lower UIDs
# changes form at the speed of copying, where a loop over its members would take ten times as long.
LOW = CHUNK - 4096 - BLOCK
FILLER = FrozenBitMap(list(range(LOW, CHUNK)), optimize=False)
FILLED = FILLER.serialize()
HEADER = struct.Struct("<10sH4s")  # of one container: the middle is its size less one
MANY = 64  # members, from which that pays

LISTS = [struct.Struct(f"<{count}I") for count in range(FEW + 1)]
PADDING = [bytes(-length % (BLOCK // 8)) for length in range(BLOCK // 8)]
_deserialize = FrozenBitMap.deserialize


def of(uids: Sequence[int], base: int) -> Held:
    """The set of these ascending UIDs. If the base is SPARSE, they are expected to meet distant ones."""
    if base != SPARSE and (not uids or uids[-1] < BLOCK):
        bits = bitarray(BLOCK, "little")
        bits[uids] = 1
        return 0, bits
    return settled(FrozenBitMap(uids, optimize=False))


def members(base: int, bits: Any) -> Iterator[int]:
    found: Iterator[int] = iter(bits) if base == SPARSE else bits.search(1)
    return map(base.__add__, found) if base > 0 else found


def size(base: int, bits: Any) -> int:
    count: int = len(bits) if base == SPARSE else bits.count()
    return count


def settled(bits: FrozenBitMap) -> Held:
    """The bitmap, or a bitset if it has filled up."""
    if (count := len(bits)) > FEW and _is_dense(SPARSE, bits, count, bits.min(), bits.max()):
        start, stop = _frame(SPARSE, bits)
        return start, _bitset(SPARSE, bits, start, stop)
    return SPARSE, bits


def alike(base: int, bits: Any, other_base: int, other: Any) -> tuple[int, Any, Any]:
    """A base, and two sets' bits in one form, counted from it."""
    if base == other_base and (base == SPARSE or len(bits) == len(other)):
        return base, bits, other
    ours, theirs = _frame(base, bits), _frame(other_base, other)
    start, stop = frame = min(ours[0], theirs[0]), max(ours[1], theirs[1])
    if base != SPARSE and frame == ours:
        return base, bits, _bitset(other_base, other, start, stop)
    if other_base != SPARSE and frame == theirs:
        return other_base, _bitset(base, bits, start, stop), other
    if stop - start > 2 * BLOCK + SPREAD * (size(base, bits) + size(other_base, other)):
        return SPARSE, bitmap(base, bits), bitmap(other_base, other)
    return start, _bitset(base, bits, start, stop), _bitset(other_base, other, start, stop)


def encode(base: int, bits: Any) -> tuple[int, bytes, int]:
    """The extension type, its data, and the number of members."""
    if base == SPARSE:
        if (count := len(bits)) and (last := bits.max()) >= BLOCK:
            if count <= FEW:
                return LISTED, LISTS[count].pack(*bits), count
            if not _is_dense(base, bits, count, bits.min(), last):
                data = bits.serialize()
                return ROARING, data if data[0] == FILLED[0] else _without_runs(bits), count
        base, stop = _frame(base, bits)
        bits = _bitset(SPARSE, bits, base, stop)
    count, data = bits.count(), bits.tobytes().rstrip(b"\0")
    trimmed = data.lstrip(b"\0")
    last = base + 8 * len(data) - 1
    first = last + 1 - 8 * len(trimmed)
    if last >= BLOCK and count and (count <= FEW or not _is_dense(base, bits, count, first, last)):
        return encode(SPARSE, bitmap(base, bits))
    if first <= 32 or not count:
        return BITSET, data, count
    return BITSET_FROM, first.to_bytes(4, "little") + trimmed, count


def decode(code: int, data: bytes) -> Held:
    if code == LISTED:
        return SPARSE, FrozenBitMap(LISTS[len(data) >> 2].unpack(data), False, False)
    if code == ROARING:
        return SPARSE, _deserialize(data)
    base = 0
    if code == BITSET_FROM:
        first = int.from_bytes(data[:4], "little")
        base, data = first & -BLOCK, bytes(first % BLOCK >> 3) + data[4:]
    return base, bitarray(data + PADDING[len(data) % len(PADDING)], "little")


def _is_dense(base: int, bits: Any, count: int, first: int, last: int) -> bool:
    """Whether it travels as a bitset. In a bitmap, members past 4,096 to a container cost nothing."""
    length = (last | 7) - (first & -8) + 1
    if length > SPREAD * count or length <= CHUNK:
        return length <= SPREAD * count
    starts = range(first - first % CHUNK, last + 1, CHUNK)
    if base == SPARSE:
        counts = [bits.range_cardinality(start, start + CHUNK) for start in starts]
    else:
        counts = [bits.count(1, max(start - base, 0), start + CHUNK - base) for start in starts]
    return length <= SPREAD * sum(min(count, 4096) for count in counts)


def _frame(base: int, bits: Any) -> tuple[int, int]:
    """The range of whole blocks that the set lies in."""
    if base != SPARSE:
        return base, base + len(bits)
    return (bits.min() & -BLOCK, bits.max() + BLOCK & -BLOCK) if bits else (0, 0)


def _bitset(base: int, bits: Any, start: int, stop: int) -> Any:
    if base == SPARSE and stop <= LOW and len(bits) >= MANY:
        plain = (bits | FILLER).serialize()
        return bitarray(plain[HEADER.size + start // 8 : HEADER.size + stop // 8], "little")
    bitset = bitarray(stop - start, "little")
    if base == SPARSE:
        bitset[[uid - start for uid in bits] if start else list(bits)] = 1
    else:
        bitset[base - start : base - start + len(bits)] = bits
    return bitset


def bitmap(base: int, bits: Any) -> Any:
    if base == SPARSE:
        return bits
    if base + len(bits) > LOW or (count := bits.count()) < MANY:
        return FrozenBitMap(list(members(base, bits)), optimize=False)
    before, filled, after = HEADER.unpack_from(FILLED)
    start = HEADER.pack(before, filled + count, after) + bytes(base // 8) + bits.tobytes()
    return _deserialize(start + FILLED[len(start) :]) - FILLER


def _without_runs(bits: FrozenBitMap) -> bytes:
    """Whether a bitmap has run containers depends on how it came about."""
    return FrozenBitMap(list(bits), optimize=False).serialize()
