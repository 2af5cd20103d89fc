"""RumorSet: an immutable set of rumors, each named by the UID of the node that started it.

Where a network's UIDs are small, a set is an int with one bit for each: nothing unites faster. Otherwise it
is a Roaring bitmap, which costs nothing for the gaps. All the sets of one run have the same form, so none is
ever converted. Payloads stay packed until they are asked for, so no two readers share an object.
"""

from collections.abc import Container, Iterable, Iterator, Set
from itertools import compress, count, filterfalse
from typing import Any, TypeAlias, overload

from pyroaring import FrozenBitMap

SMALL = 1 << 13  # UIDs below this make ints; past 1 KiB an int is slower to encode than a bitmap

Payloads: TypeAlias = dict[int, bytes] | None
DIGITS = bytes.maketrans(b"01", b"\0\1")


class RumorSet:
    """The rumors of some nodes. Iterating gives their UIDs in ascending order; `rumors[uid]` is a payload.

    `RumorSet()` is empty. Any other set comes from a node's own rumor or from a message, by `|`, `&`
    and `-`: there is no way to make up a rumor.
    """

    __slots__ = ("_bits", "_payloads")
    _bits: Any  # an int or a FrozenBitMap; the empty set is always 0
    _payloads: Payloads

    def __new__(cls, *given: object) -> "RumorSet":
        if given:
            raise TypeError("rumors cannot be made up. Start from node.own and add what arrives with |.")
        return _make(0, None)

    def __or__(self, other: "RumorSet") -> "RumorSet":
        """The union. If it adds nothing it is this same object, which then need not be encoded again."""
        if type(other) is not RumorSet:
            raise TypeError(f"only a RumorSet can be added to a RumorSet, not {type(other).__name__}")
        ours, theirs = self._bits, other._bits
        if type(ours) is not type(theirs):
            if not ours or not theirs:
                return self if ours else other
            ours, theirs = _alike(self, other)
        if type(ours) is int:
            if (bits := ours | theirs) == ours:
                return self
        elif theirs <= ours:
            return self
        else:
            bits = ours | theirs
        union = _new(RumorSet)
        union._bits = bits
        union._payloads = _merged(self, other) if other._payloads else self._payloads
        return union

    def __and__(self, other: Container[int]) -> "RumorSet":
        """Those of these rumors whose UIDs are in `other`."""
        return _of([uid for uid in self if uid in other], type(self._bits) is int, self._payloads)

    __rand__ = __and__

    def __sub__(self, other: Container[int]) -> "RumorSet":
        """Those of these rumors whose UIDs are not in `other`."""
        if type(other) is not RumorSet or self._payloads or type(self._bits) is not type(other._bits):
            return _of([uid for uid in self if uid not in other], type(self._bits) is int, self._payloads)
        ours, theirs = self._bits, other._bits
        return _make((ours ^ ours & theirs if type(ours) is int else ours - theirs) or 0, None)

    @overload
    def __rsub__(self, uids: Set[int]) -> set[int]: ...
    @overload
    def __rsub__(self, uids: tuple[int, ...] | list[int]) -> tuple[int, ...]: ...
    def __rsub__(self, uids: Iterable[int]) -> set[int] | tuple[int, ...]:
        """`node.neighbors - rumors` is the paper's Γ(v) \\ R: the neighbors not heard, in order."""
        bits = self._bits
        if type(uids) is tuple:
            try:
                if type(bits) is int:
                    return tuple([uid for uid in uids if not bits >> uid & 1])
                return tuple(filterfalse(bits.__contains__, uids))
            except (TypeError, ValueError, OverflowError):
                pass  # some of them are no UIDs, and so are not in any set
        absent = [uid for uid in uids if uid not in self]
        return set(absent) if isinstance(uids, Set) else tuple(absent)

    def __contains__(self, uid: object) -> bool:
        if not isinstance(uid, int):
            return hasattr(uid, "__index__") and uid.__index__() in self
        if type(self._bits) is int:
            return uid >= 0 and bool(self._bits >> uid & 1)
        return 0 <= uid < 1 << 32 and uid in self._bits

    def __getitem__(self, uid: int) -> Any:
        """A fresh copy of that rumor's payload, or None if it has none."""
        from rumormill.node.wire import unpack  # payloads may hold rumor sets, so the two need each other

        if uid not in self:
            raise KeyError(f"the rumor of {uid!r} is not in this set")
        packed = self._payloads and self._payloads.get(uid)
        return unpack(packed) if packed else None

    def __iter__(self) -> Iterator[int]:
        if type(self._bits) is not int:
            return iter(_bitmap(self))
        if self._bits.bit_count() < 16:
            return _few_bits(self._bits)
        return compress(count(), bin(self._bits)[:1:-1].encode().translate(DIGITS))

    def __len__(self) -> int:
        return self._bits.bit_count() if type(self._bits) is int else len(self._bits)

    def __bool__(self) -> bool:
        return bool(self._bits)

    def __eq__(self, other: object) -> bool:
        """Sets are compared by their UIDs."""
        if type(other) is RumorSet:
            ours, theirs = _alike(self, other)
            return bool(ours == theirs)
        return set(self) == other if isinstance(other, Set) else NotImplemented

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __le__(self, other: "RumorSet | Set[int]") -> bool:
        if type(other) is not RumorSet:
            return all(uid in other for uid in self)
        ours, theirs = _alike(self, other)
        return bool(ours & theirs == ours if type(ours) is int else ours <= theirs)

    def __ge__(self, other: "RumorSet | Set[int]") -> bool:
        return other <= self if type(other) is RumorSet else all(uid in self for uid in other)

    def __lt__(self, other: "RumorSet | Set[int]") -> bool:
        return len(self) < len(other) and self <= other

    def __gt__(self, other: "RumorSet | Set[int]") -> bool:
        return len(self) > len(other) and self >= other

    def __reduce__(self) -> tuple[Any, ...]:
        return _make, (self._bits, self._payloads)

    def __repr__(self) -> str:
        shown = ", ".join(str(uid) for uid, _ in zip(self, range(20), strict=False))
        return f"RumorSet({{{shown}{f', ... {len(self):,} in all' if len(self) > 20 else ''}}})"


# What follows makes sets out of bare UIDs, so it is for the wire and the coordinator alone.

_new = object.__new__


def _make(bits: Any, payloads: Payloads) -> RumorSet:
    rumors = _new(RumorSet)
    rumors._bits, rumors._payloads = bits, payloads
    return rumors


def _single(uid: int, small: bool = False, payload: bytes | None = None) -> RumorSet:
    return _make(
        1 << uid if small else FrozenBitMap([uid], optimize=False), {uid: payload} if payload else None
    )


def _of(uids: list[int], small: bool, payloads: Payloads = None) -> RumorSet:
    """The set of these ascending UIDs, with their share of the payloads."""
    if not uids:
        return RumorSet()
    kept = {uid: payloads[uid] for uid in uids if uid in payloads} if payloads else None
    if not small:
        return _make(FrozenBitMap(uids, optimize=False), kept)
    bits = bytearray(uids[-1] // 8 + 1)
    for uid in uids:
        bits[uid >> 3] |= 1 << uid % 8
    return _make(int.from_bytes(bits, "little"), kept)


def _few_bits(bits: int) -> Iterator[int]:
    found = []
    while bits:
        found.append(top := bits.bit_length() - 1)
        bits ^= 1 << top
    return reversed(found)


def _bitmap(rumors: RumorSet) -> FrozenBitMap:
    bitmap: FrozenBitMap = FrozenBitMap(rumors, optimize=False) if type(rumors._bits) is int else rumors._bits
    return bitmap


def _alike(a: RumorSet, b: RumorSet) -> tuple[Any, Any]:
    """The two sets' bits, in one form. They differ only if one is empty or from another run."""
    return (a._bits, b._bits) if type(a._bits) is type(b._bits) else (_bitmap(a), _bitmap(b))


def _merged(ours: RumorSet, theirs: RumorSet) -> Payloads:
    """Where both hold a rumor, the left set's payload stays."""
    if not theirs._payloads:
        return ours._payloads
    if ours._payloads and len(ours._payloads) == len(ours):
        return theirs._payloads | ours._payloads
    return {uid: p for uid, p in theirs._payloads.items() if uid not in ours} | (ours._payloads or {})
