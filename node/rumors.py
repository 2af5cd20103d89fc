"""RumorSet: an immutable set of rumors, each named by the UID of the node that started it.

Where the UIDs that meet lie close together, a set is an int with one bit for each, counted from a base:
nothing unites faster. Otherwise it is a Roaring bitmap, which costs nothing for the gaps. All the sets of one
run have the same form, as converting is slow. Payloads stay packed until they are asked for, so no two
readers share an object.
"""

from collections.abc import Container, Iterable, Iterator, Set
from itertools import compress, count, filterfalse
from typing import Any, TypeAlias, overload

from pyroaring import FrozenBitMap

from .codec.packing import unpack

SPARSE = -1  # the base of a set that is held as a bitmap

Payloads: TypeAlias = dict[int, bytes] | None
DIGITS = bytes.maketrans(b"01", b"\0\1")


class RumorSet:
    """The rumors of some nodes. Iterating gives their UIDs in ascending order; `rumors[uid]` is a payload.

    `RumorSet()` is empty. Any other set comes from a node's own rumor or from a message, by `|`, `&`
    and `-`: there is no way to make up a rumor.
    """

    __slots__ = ("_base", "_bits", "_carried", "_payloads")
    _base: int
    _bits: Any  # an int, or a FrozenBitMap if the base is SPARSE
    _payloads: Payloads
    _carried: "tuple[RumorSet, int, int] | None"  # see wire.carry_rumors

    def __new__(cls, *given: object) -> "RumorSet":
        if given:
            raise TypeError("rumors cannot be made up. Start from node.own and add what arrives with |.")
        return _make(0, 0, None)

    def __or__(self, other: "RumorSet") -> "RumorSet":
        """The union. If it adds nothing it is this same object, which then need not be encoded again."""
        if type(other) is not RumorSet:
            hint = ". An inbox holds (sender, message) pairs: loop over it, or use node.hear(inbox)"
            hint *= isinstance(other, list | tuple)
            raise TypeError(f"only a RumorSet can be added to a RumorSet, not {type(other).__name__}{hint}")
        base, ours, theirs = self._base, self._bits, other._bits
        if base != other._base:
            if not ours or not theirs:
                return self if ours else other
            base, ours, theirs = _alike(self, other)
        if base != SPARSE:
            if (bits := ours | theirs) == ours:
                return self
        elif theirs <= ours:
            return self
        elif ours <= theirs and not self._payloads and not other._payloads:
            return other  # so all who call a hub share one bitmap
        else:
            bits = ours | theirs
        union = _new(RumorSet)
        union._base, union._bits, union._carried = base, bits, None
        union._payloads = _merged(self, other) if other._payloads else self._payloads
        return union

    def __and__(self, other: Container[int]) -> "RumorSet":
        """Those of these rumors whose UIDs are in `other`."""
        return _of([uid for uid in self if uid in other], self._base, self._payloads)

    __rand__ = __and__

    def __sub__(self, other: Container[int]) -> "RumorSet":
        """Those of these rumors whose UIDs are not in `other`."""
        if type(other) is not RumorSet or self._payloads:
            return _of([uid for uid in self if uid not in other], self._base, self._payloads)
        base, ours, theirs = _alike(self, other)
        return _make(base, ours - theirs if base == SPARSE else ours ^ ours & theirs, None)

    @overload
    def __rsub__(self, uids: Set[int]) -> set[int]: ...
    @overload
    def __rsub__(self, uids: tuple[int, ...] | list[int]) -> tuple[int, ...]: ...
    def __rsub__(self, uids: Iterable[int]) -> set[int] | tuple[int, ...]:
        """`node.neighbors - rumors` is the paper's Γ(v) \\ R: the neighbors not heard, in order."""
        base, bits = self._base, self._bits
        if type(uids) is tuple:
            try:
                if base == SPARSE:
                    return tuple(filterfalse(bits.__contains__, uids))
                return tuple([uid for uid in uids if uid < base or not bits >> uid - base & 1])
            except (TypeError, ValueError, OverflowError):
                pass  # some of them are no UIDs, and so are not in any set
        absent = [uid for uid in uids if uid not in self]
        return set(absent) if isinstance(uids, Set) else tuple(absent)

    def __contains__(self, uid: object) -> bool:
        if not isinstance(uid, int):
            return hasattr(uid, "__index__") and uid.__index__() in self
        if self._base == SPARSE:
            return 0 <= uid < 1 << 32 and uid in self._bits
        return uid >= self._base and bool(self._bits >> uid - self._base & 1)

    def __getitem__(self, uid: int) -> Any:
        """A fresh copy of that rumor's payload, or None if it has none."""
        if uid not in self:
            raise KeyError(f"the rumor of {uid!r} is not in this set")
        packed = self._payloads and self._payloads.get(uid)
        return unpack(packed) if packed else None

    def __iter__(self) -> Iterator[int]:
        if self._base == SPARSE:
            return iter(_bitmap(self))
        if self._bits.bit_count() < 16:
            return _few_bits(self._base, self._bits)
        return compress(count(self._base), bin(self._bits)[:1:-1].encode().translate(DIGITS))

    def __len__(self) -> int:
        return len(self._bits) if self._base == SPARSE else int(self._bits.bit_count())

    def __bool__(self) -> bool:
        return bool(self._bits)

    def __eq__(self, other: object) -> bool:
        """Sets are compared by their UIDs."""
        if type(other) is RumorSet:
            _, ours, theirs = _alike(self, other)
            return bool(ours == theirs)
        return set(self) == other if isinstance(other, Set) else NotImplemented

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __le__(self, other: "RumorSet | Set[int]") -> bool:
        if type(other) is not RumorSet:
            return all(uid in other for uid in self)
        base, ours, theirs = _alike(self, other)
        return bool(ours <= theirs if base == SPARSE else ours & theirs == ours)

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
    rumors._base, rumors._bits, rumors._payloads, rumors._carried = base, bits, payloads, None
    return rumors


def _single(uid: int, base: int, payload: bytes | None = None) -> RumorSet:
    bits = FrozenBitMap([uid], optimize=False) if base == SPARSE else 1 << uid - base
    return _make(base, bits, {uid: payload} if payload else None)


def _of(uids: list[int], base: int, payloads: Payloads = None) -> RumorSet:
    """The set of these ascending UIDs, with their share of the payloads."""
    if not uids:
        return RumorSet()
    kept = {uid: payloads[uid] for uid in uids if uid in payloads} if payloads else None
    if base == SPARSE:
        return _make(base, FrozenBitMap(uids, optimize=False), kept)
    bits = bytearray((uids[-1] - base) // 8 + 1)
    for uid in uids:
        bits[uid - base >> 3] |= 1 << (uid - base) % 8
    return _make(base, int.from_bytes(bits, "little"), kept)


def _united(rumors: RumorSet, inbox: list[tuple[int, Any]]) -> RumorSet:
    """`|` with each message in turn. Plain ints are united with no set made in between."""
    if (base := rumors._base) != SPARSE:
        bits = rumors._bits
        for _, other in inbox:
            if type(other) is not RumorSet or other._base != base or other._payloads:
                break
            bits |= other._bits
        else:
            return rumors if bits == rumors._bits else _make(base, bits, rumors._payloads)
    for _, other in inbox:
        rumors |= other
    return rumors


def _few_bits(base: int, bits: int) -> Iterator[int]:
    found = []
    while bits:
        top = bits.bit_length() - 1
        found.append(base + top)
        bits ^= 1 << top
    return reversed(found)


def _bitmap(rumors: RumorSet) -> FrozenBitMap:
    bitmap: FrozenBitMap = rumors._bits if rumors._base == SPARSE else FrozenBitMap(rumors, optimize=False)
    return bitmap


def _alike(a: RumorSet, b: RumorSet) -> tuple[int, Any, Any]:
    """A base, and the two sets' bits as counted from it."""
    gap = b._base - a._base
    if not gap:
        return a._base, a._bits, b._bits
    if a._base == SPARSE or b._base == SPARSE:
        return SPARSE, _bitmap(a), _bitmap(b)
    return (a._base, a._bits, b._bits << gap) if gap > 0 else (b._base, a._bits << -gap, b._bits)


def _merged(ours: RumorSet, theirs: RumorSet) -> Payloads:
    """Where both hold a rumor, the left set's payload stays."""
    if not theirs._payloads:
        return ours._payloads
    if ours._payloads and len(ours._payloads) == len(ours):
        return theirs._payloads | ours._payloads
    return {uid: p for uid, p in theirs._payloads.items() if uid not in ours} | (ours._payloads or {})
