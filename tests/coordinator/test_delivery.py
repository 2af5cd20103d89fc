import msgpack
import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

import rumormill as rm
from rumormill.testing import graphs


@given(graphs(), st.integers(0, 99))
def test_both_ends_of_a_call_get_one_copy_sorted_by_sender(graph, seed):
    async def chat(node):
        turns = []
        for round in range(4):
            call = node.random.choice([None, *node.neighbors])
            turns.append((call, await node.exchange([node.uid, round, "x" * node.uid], call=call)))
        return turns

    result = rm.run(graph, chat, seed=seed)
    turns, size = result.outputs, 0
    for v in graph:
        for round, (call, inbox) in enumerate(turns[v]):
            partners = [u for u in sorted(graph) if u == call or turns[u][round][0] == v]
            assert inbox == [(u, [u, round, "x" * u]) for u in partners]
            size += sum(len(msgpack.packb(message)) for _, message in inbox)
    assert result.calls == sum(call is not None for v in graph for call, _ in turns[v])
    assert result.bytes == size


def test_a_rumor_makes_one_hop_a_round():
    async def pass_on(node):
        for _, received in await node.exchange(node.rumors, call=node.neighbors[-1]):
            node.rumors |= received

    assert rm.run("path:6", pass_on).heard[3] == {2, 3, 4}


def test_python_values_arrive_as_they_were_sent():
    async def send(node):
        message = {1: (2, {3}), (4, 5): [2**100, b"x", frozenset({node.own})], "sets": (node.rumors,)}
        return (await node.exchange(message, call=node.neighbors[0]))[0][1]

    got = rm.run("path:2", send).outputs[0]
    assert got == {1: (2, {3}), (4, 5): [2**100, b"x", {frozenset({1})}], "sets": ({1},)}
    assert type(got["sets"][0]) is rm.RumorSet


def test_a_receiver_that_changes_what_it_got_affects_nobody_else():
    async def scribble(node):
        if node.uid == 0:
            message = ([],)
            for _ in range(3):
                await node.exchange(message)
            return message
        seen = []
        for _ in range(3):
            ((_, (notes,)),) = inbox = await node.exchange(None, call=0)
            seen.append(list(notes))
            notes.append(node.uid)
            inbox.clear()
        return seen

    assert list(rm.run(nx.star_graph(2), scribble).outputs.values()) == [([],), [[], [], []], [[], [], []]]


def test_a_message_that_its_sender_changes_is_sent_anew():
    async def count(node):
        message, got = [], []
        for round in range(3):
            message.append(round)
            got += await node.exchange(message, call=node.neighbors[0])
        return got

    assert rm.run("path:2", count).outputs[0] == [(1, [0]), (1, [0, 1]), (1, [0, 1, 2])]


def test_no_sender_s_object_reaches_a_receiver():
    async def keep(node):
        sent = [node.own, ("text", node.uid), node.own]
        calls = [node.neighbors[0], node.neighbors[0], node.neighbors[0] if node.uid else None]
        return sent, [(await node.exchange(m, call=call))[0][1] for m, call in zip(sent, calls, strict=True)]

    outputs = rm.run("path:2", keep).outputs
    assert outputs[0][0] == outputs[1][1]
    assert not any(sent is got for sent, got in zip(outputs[0][0], outputs[1][1], strict=True))


def test_payloads_really_travel():
    bare, laden = (rm.run("path:2", rumors=rumors).bytes for rumors in (None, {0: b"x" * 10_000}))
    assert laden > bare + 4 * 10_000
