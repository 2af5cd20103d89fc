"""RumorSet: an immutable set of rumors, each named by the UID of the node that started it.

A set whose UIDs lie close together is an int with one bit for each UID, counted from a base: nothing
unites faster. A wider one is a Roaring bitmap, which costs nothing for the gaps. The form follows from
the UIDs alone, so equal sets are laid out alike. Payloads stay packed until they are asked for, so no two
readers share an object.
"""

from collections.abc import Container, Iterable, Iterator, Set
from itertools import compress, count
from typing import Any, TypeAlias, overload

from pyroaring import FrozenBitMap

SPAN = 1 << 14  # the widest int; past 2 KiB a bitmap is quicker to encode
ALIGN = 256  # bases are multiples of this, so most unions need no shift
WIDE = -1  # the base of a set that is held as a bitmap

Payloads: TypeAlias = dict[int, bytes] | None
DIGITS = bytes.maketrans(b"01", b"\0\1")


class RumorSet:
    """The rumors of some nodes. Iterating gives their UIDs in ascending order; `rumors[uid]` is a payload.

    `RumorSet()` is empty. Any other set comes from a node's own rumor or from a message, by `|`, `&`
    and `-`: there is no way to make up a rumor.
    """

    __slots__ = ("_base", "_bits", "_payloads")
    _base: int
    _bits: Any  # an int, or a FrozenBitMap where the base is WIDE
    _payloads: Payloads

    def __new__(cls, *given: object) -> "RumorSet":
        if given:
            raise TypeError("rumors cannot be made up. Start from node.own and add what arrives with |.")
        return _make(0, 0, None)

    def __or__(self, other: "RumorSet") -> "RumorSet":
        """The union. If it adds nothing it is this same object, which then need not be encoded again."""
        if type(other) is not RumorSet:
            raise TypeError(f"only a RumorSet can be added to a RumorSet, not {type(other).__name__}")
        base, theirs = self._base, other._base
        if base == theirs != WIDE:
            bits = self._bits | other._bits
        elif base == WIDE or theirs == WIDE or not -SPAN < base - theirs < SPAN:
            return _wide_union(self, other)
        elif base < theirs:
            if not self._bits:
                return other
            bits = self._bits | other._bits << theirs - base
        elif other._bits:
            base, bits = theirs, self._bits << base - theirs | other._bits
        else:
            return self
        if base == self._base and bits == self._bits:
            return self
        if bits.bit_length() > SPAN:
            return _wide_union(self, other)
        union = _new(RumorSet)
        union._base, union._bits = base, bits
        union._payloads = _merged(self, other) if other._payloads else self._payloads
        return union

    def __and__(self, other: Container[int]) -> "RumorSet":
        """Those of these rumors whose UIDs are in `other`."""
        return _of([uid for uid in self if uid in other], self._payloads)

    __rand__ = __and__

    def __sub__(self, other: Container[int]) -> "RumorSet":
        """Those of these rumors whose UIDs are not in `other`."""
        if type(other) is not RumorSet or self._payloads:
            return _of([uid for uid in self if uid not in other], self._payloads)
        if WIDE in (self._base, other._base):
            return _of(_bitmap(self) - _bitmap(other), None)
        bits = self._bits ^ self._bits & _aligned(other, self._base)
        if not bits:
            return RumorSet()
        gap = ((bits & -bits).bit_length() - 1) // ALIGN * ALIGN
        return _make(self._base + gap, bits >> gap, None)

    @overload
    def __rsub__(self, uids: Set[int]) -> set[int]: ...
    @overload
    def __rsub__(self, uids: tuple[int, ...] | list[int]) -> tuple[int, ...]: ...
    def __rsub__(self, uids: Iterable[int]) -> set[int] | tuple[int, ...]:
        """`node.neighbors - rumors` is the paper's Γ(v) \\ R: the neighbors not heard, in order."""
        base, bits = self._base, self._bits
        if type(uids) is not tuple:
            absent = [uid for uid in uids if uid not in self]
            return set(absent) if isinstance(uids, Set) else tuple(absent)
        if base == WIDE:
            return tuple([uid for uid in uids if uid not in bits])
        return tuple([uid for uid in uids if uid < base or not bits >> uid - base & 1])

    def __contains__(self, uid: object) -> bool:
        if not isinstance(uid, int):
            return hasattr(uid, "__index__") and uid.__index__() in self
        if self._base == WIDE:
            return 0 <= uid < 1 << 32 and uid in self._bits
        return uid >= self._base and bool(self._bits >> uid - self._base & 1)

    def __getitem__(self, uid: int) -> Any:
        """A fresh copy of that rumor's payload, or None if it has none."""
        from rumormill.node.wire import unpack  # payloads may hold rumor sets, so the two need each other

        if uid not in self:
            raise KeyError(f"the rumor of {uid!r} is not in this set")
        packed = self._payloads and self._payloads.get(uid)
        return unpack(packed) if packed else None

    def __iter__(self) -> Iterator[int]:
        if self._base == WIDE:
            return iter(_bitmap(self))
        if self._bits.bit_count() < 16:
            return _few_bits(self._base, self._bits)
        return compress(count(self._base), bin(self._bits)[:1:-1].encode().translate(DIGITS))

    def __len__(self) -> int:
        return len(self._bits) if self._base == WIDE else int(self._bits.bit_count())

    def __bool__(self) -> bool:
        return bool(self._bits)

    def __eq__(self, other: object) -> bool:
        """Sets are compared by their UIDs."""
        if type(other) is RumorSet:
            return self._base == other._base and self._bits == other._bits
        return set(self) == other if isinstance(other, Set) else NotImplemented

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __le__(self, other: "RumorSet | Set[int]") -> bool:
        if type(other) is not RumorSet:
            return all(uid in other for uid in self)
        if other._base == WIDE:
            return _bitmap(self).issubset(other._bits)
        return self._base != WIDE and self._bits & _aligned(other, self._base) == self._bits

    def __ge__(self, other: "RumorSet | Set[int]") -> bool:
        return other <= self if type(other) is RumorSet else all(uid in self for uid in other)

    def __lt__(self, other: "RumorSet | Set[int]") -> bool:
        return len(self) < len(other) and self <= other

    def __gt__(self, other: "RumorSet | Set[int]") -> bool:
        return len(self) > len(other) and self >= other

    def __reduce__(self) -> tuple[Any, ...]:
        return _make, (self._base, self._bits, self._payloads)

    def __repr__(self) -> str:
        shown = ", ".join(str(uid) for uid, _ in zip(self, range(20), strict=False))
        return f"RumorSet({{{shown}{f', ... {len(self):,} in all' if len(self) > 20 else ''}}})"


# What follows makes sets out of bare UIDs, so it is for the wire and the coordinator alone.

_new = object.__new__


def _make(base: int, bits: Any, payloads: Payloads) -> RumorSet:
    rumors = _new(RumorSet)
    rumors._base, rumors._bits, rumors._payloads = base, bits, payloads
    return rumors


def _single(uid: int, payload: bytes | None = None) -> RumorSet:
    return _make(uid - uid % ALIGN, 1 << uid % ALIGN, {uid: payload} if payload else None)


def _of(uids: list[int] | FrozenBitMap, payloads: Payloads) -> RumorSet:
    """The set of these ascending UIDs, with their share of the payloads."""
    if not uids:
        return RumorSet()
    kept = {uid: payloads[uid] for uid in uids if uid in payloads} if payloads else None
    base = uids[0] - uids[0] % ALIGN
    if uids[-1] - base >= SPAN:
        return _make(WIDE, FrozenBitMap(uids, optimize=False), kept)
    bits = bytearray((uids[-1] - base) // 8 + 1)
    for uid in uids:
        bits[uid - base >> 3] |= 1 << uid % 8
    return _make(base, int.from_bytes(bits, "little"), kept)


def _few_bits(base: int, bits: int) -> Iterator[int]:
    found = []
    while bits:
        top = bits.bit_length() - 1
        found.append(base + top)
        bits ^= 1 << top
    return reversed(found)


def _bitmap(rumors: RumorSet) -> FrozenBitMap:
    bitmap: FrozenBitMap = rumors._bits if rumors._base == WIDE else FrozenBitMap(rumors, optimize=False)
    return bitmap


def _aligned(rumors: RumorSet, base: int) -> int:
    """The bits of a narrow set, counted from another base. Those out of reach of that base are left out."""
    shift = rumors._base - base
    bits: int = rumors._bits >> -shift if shift < 0 else rumors._bits << shift if shift < SPAN else 0
    return bits


def _merged(ours: RumorSet, theirs: RumorSet) -> Payloads:
    """Where both hold a rumor, the left set's payload stays."""
    if not theirs._payloads:
        return ours._payloads
    if ours._payloads and len(ours._payloads) == len(ours):
        return theirs._payloads | ours._payloads
    return {uid: p for uid, p in theirs._payloads.items() if uid not in ours} | (ours._payloads or {})


def _wide_union(ours: RumorSet, theirs: RumorSet) -> RumorSet:
    if not theirs._bits:
        return ours
    if not ours._bits:
        return theirs
    mine, other = _bitmap(ours), _bitmap(theirs)
    return ours if other <= mine else _make(WIDE, mine | other, _merged(ours, theirs))
