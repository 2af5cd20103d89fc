import pickle
import random
from functools import reduce
from operator import or_

import msgpack
import networkx as nx
import pytest
from bitarray import bitarray
from hypothesis import given, settings
from hypothesis import strategies as st
from pyroaring import FrozenBitMap

import rumormill as rm
from rumormill.node.forms import SPARSE
from rumormill.node.rumors import _make, _single, _united
from rumormill.node.wire import carry_rumors, pack, unpack

UIDS = st.sets(st.integers(0, 40) | st.integers(0, 20_000), max_size=24)
UIDS |= st.sets(st.integers(0, 40) | st.integers(0, 2**32 - 1), max_size=24)


def rumors(uids, payload=lambda uid: None):
    """Small sets start as bitmaps or as bitsets, so that the forms also meet."""
    made = rm.RumorSet()
    for uid in uids:
        base = (SPARSE, 512, 8192)[len(uids) % 3]
        made |= _single(uid, base, None if payload(uid) is None else pack(payload(uid))[0])
    return made


@settings(max_examples=400)
@given(UIDS, UIDS, UIDS)
def test_behaves_like_a_frozenset(a, b, shared):
    a, b = a | shared, b | shared
    x, y = rumors(a), rumors(b)
    assert (list(x), len(x), bool(x)) == (sorted(a), len(a), bool(a))
    for ours, theirs in (x | y, a | b), (x & y, a & b), (x - y, a - b), (x - b, a - b), (x & b, a & b):
        assert list(ours) == sorted(theirs)
        assert ours == rumors(theirs) == theirs
        assert hash(ours) == hash(frozenset(theirs))
        assert unpack(pack(ours)[0]) == ours
    assert (x <= y, x < y, x >= y, x > y, x == y) == (a <= b, a < b, a >= b, a > b, a == b)
    assert rumors(shared) <= x
    assert [uid in x for uid in b] == [uid in a for uid in b]
    assert tuple(sorted(b)) - x == tuple(sorted(b - a))
    assert b - x == b - a


@given(UIDS, UIDS)
def test_a_union_that_adds_nothing_is_the_same_object(a, b):
    whole = rumors(a | b)
    assert (whole | rumors(b)) is whole


@given(UIDS, UIDS)
def test_payloads_survive_unions_the_wire_and_pickling(a, b):
    def payload(uid):
        return None if uid % 3 == 0 else [uid]

    union = rumors(a, payload) | rumors(b, payload)
    for copy in union, unpack(pack(union)[0]), pickle.loads(pickle.dumps(union)):
        assert {uid: copy[uid] for uid in copy} == {uid: payload(uid) for uid in a | b}


def test_a_large_set_iterates_in_order():
    for uids in range(5, 3_000, 3), range(5, 70_000, 11):
        assert list(unpack(pack(rumors(uids))[0])) == list(uids)


def test_each_reader_of_a_payload_gets_its_own_copy():
    held = rumors({1}, lambda uid: [])
    held[1].append("scribble")
    assert held[1] == []
    with pytest.raises(KeyError):
        held[2]


@pytest.mark.parametrize("stranger", ["1", None, -1, 2**40])
def test_what_is_not_a_uid_is_not_a_member(stranger):
    for held in rumors({1}), rumors({1, 10**6}):
        assert stranger not in held
        assert (1, stranger) - held == (stranger,)


@pytest.mark.parametrize(
    "forge",
    [
        lambda node: rm.RumorSet([1]),
        lambda node: node.rumors | {1},
        lambda node: node.hear([(1, {1})]),
        lambda node: node.hear([], {1}),
        lambda node: setattr(node, "rumors", {0, 1}),
    ],
)
def test_rumors_cannot_be_made_up(forge):
    async def forger(node):
        forge(node)

    with pytest.raises(rm.NodeError, match="TypeError"):
        rm.run(nx.path_graph(2), forger)


def scattered(chance):
    """Up to three clusters, of any size and density, near each other or far apart."""
    uids, start = set(), chance.choice([0, 0, 0, 30, 500, 60_000, 2**31])
    for _ in range(chance.choice([1, 1, 2, 3])):
        span = int(2 ** chance.uniform(0, 15))
        uids.update(chance.sample(range(start, start + span), int(span / 2 ** chance.uniform(0, 7)) or 1))
        start += chance.choice([0, span, 70_000])
    return uids


def in_every_form(uids):
    low, high = min(uids) // 512 * 512, max(uids) // 512 * 512 + 512
    held = [_make(SPARSE, FrozenBitMap(uids, optimize=runs), None) for runs in (False, True)]
    for start, stop in [(low, high), (max(low - 1024, 0), high + 512)] if high - low < 2**21 else []:
        bits = bitarray(stop - start, "little")
        bits[[uid - start for uid in uids]] = 1
        held.append(_make(start, bits, None))
    return held


EDGES = [
    *(
        {*range(0, 24 * count, 24), last}
        for count in (7, 8, 64)
        for last in range(24 * count + 22, 24 * count + 26)
    ),
    *({0, last} for last in (511, 512)),
    *({*range(0, 9000, 100), last} for last in (60_927, 60_928, 65_535, 65_536)),
    {*range(65_536), 1_000_000},
    {*range(0, 200_000, 3)},
]


def test_a_set_has_the_same_bytes_in_every_form_and_they_are_near_the_better_form():
    chance = random.Random(1)
    for uids in [*EDGES, *(scattered(chance) for _ in range(300))]:
        held = in_every_form(uids)
        (packed,) = {pack(rumors)[0] for rumors in held}
        bitset, bitmap = (max(uids) - min(uids)) // 8 + 1, len(FrozenBitMap(uids, optimize=False).serialize())
        assert len(packed) <= max(1.5 * min(bitset, bitmap) + 10, 67 if max(uids) < 512 else 35)
        for rumors in held:
            copy, size, count = carry_rumors(rumors)
            assert (size, count) == (len(packed), len(uids))
            assert list(copy) == list(rumors) == list(unpack(packed)) == sorted(uids)


def test_large_sets_behave_alike_whichever_forms_meet():
    chance = random.Random(2)
    for _ in range(150):
        a, b = scattered(chance), scattered(chance)
        x, y = chance.choice(in_every_form(a)), chance.choice(in_every_form(b))
        assert (list(x | y), list(x - y), x <= y, x == y) == (sorted(a | b), sorted(a - b), a <= b, a == b)
        whole = chance.choice(in_every_form(a | b))
        assert whole | x is whole and x <= whole == x | y
        assert tuple(sorted(b)) - x == tuple(sorted(b - a))


@given(st.lists(UIDS, min_size=1, max_size=14), st.booleans(), st.booleans())
def test_hearing_an_inbox_is_uniting_its_messages(sets, bitmaps, payloads):
    held = [_make(SPARSE, FrozenBitMap(uids), None) if bitmaps else rumors(uids) for uids in sets]
    held[0] = rumors(sets[0], str) if payloads else held[0]
    for first, *rest in held, held[::-1]:
        heard, expected = _united(first, list(enumerate(rest))), reduce(or_, rest, first)
        assert list(heard) == sorted(set().union(*sets))
        assert [heard[uid] for uid in heard] == [expected[uid] for uid in heard]


@pytest.mark.parametrize(
    ("code", "data", "uids"),
    [
        (1, b"", []),
        (1, b"\x05" + bytes(1999) + b"\x80", [0, 2, 16_007]),
        (2, (1024).to_bytes(4, "little") + b"\0\x03", [1032, 1033]),
        (3, bytes.fromhex("3a300000010000000000010010000000 0300 0500"), [3, 5]),
    ],
)
def test_the_forms_of_the_first_trace_format_still_decode(code, data, uids):
    assert list(unpack(msgpack.packb(msgpack.ExtType(code, data)))) == uids
    with_payloads = msgpack.ExtType(4, msgpack.packb([code, data, dict.fromkeys(uids, b"\x07")]))
    held = unpack(msgpack.packb(with_payloads))
    assert {uid: held[uid] for uid in held} == dict.fromkeys(uids, 7)


def test_one_far_node_more_does_not_change_what_the_others_send():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12))
    alone = rm.run(graph).bytes
    graph.add_node(10**6)
    assert rm.run(graph).bytes == alone
