import pickle

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rumormill as rm
from rumormill.node.rumors import SPARSE, _single
from rumormill.node.wire import pack, unpack

UIDS = st.sets(st.integers(0, 40) | st.integers(0, 20_000), max_size=24)
UIDS |= st.sets(st.integers(0, 40) | st.integers(0, 2**32 - 1), max_size=24)


def rumors(uids, payload=lambda uid: None):
    """As a bitmap, or as an int from base 0 or from a later one, so that all the forms also meet."""
    made, last = rm.RumorSet(), max(uids, default=0)
    for uid in uids:
        base = SPARSE if last > 20_000 else uid - uid % 256 if len(uids) % 2 else 0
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
