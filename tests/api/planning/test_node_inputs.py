"""Inputs, requests, states and logs, and programs that use those names for their own purposes."""

import pickle
import threading
from collections import namedtuple
from dataclasses import dataclass

import networkx as nx
import pytest

import rumormill as rm

TOWNS = nx.path_graph(["Oslo", "Bergen", "Alta"])  # UIDs 2, 1 and 0


async def show(node, value=None):
    return node.uid, node.input, value


async def serve(node):
    while True:
        for request in node.requests():
            node.log(request)
        await node.listen(None)


@pytest.mark.parametrize(
    "name", ["model", "inputs", "weights", "uids", "requests", "max_bytes", "check", "time_limit", "workers"]
)
@pytest.mark.parametrize("value", [None, [1]])
@pytest.mark.filterwarnings("ignore:.* is not applied")
def test_a_keyword_that_the_function_takes_goes_to_the_function(name, value):
    scope = {}
    exec(
        f"async def named(node, {name}=0): return {name}\nasync def any(node, **kw): return kw[{name!r}]",
        scope,
    )
    for function in scope["named"], scope["any"]:
        assert rm.run("path:1", function, **{name: value}).outputs[0] == value
        assert rm.run("path:1", "local", program=function, **{name: value or 5}).outputs[0] == (value or 5)


def test_a_node_s_own_attributes_keep_working():
    async def old(node):
        node.log, node.input, node.weights, node.requests, node.step, node.send = [], 3, 4, 5, 6, 7
        node.state, node.disk = threading.Lock(), threading.Lock()
        await node.exchange(None)
        node.log.append(node.state.locked() or node.disk.locked())
        return node.log, node.input, node.weights, node.requests, node.step, node.send

    result = rm.run("path:2", old, invariant=lambda now: True, faults=[rm.Crash(1, 1, 2, True)], until=4)
    assert result.outputs[0] == result.outputs[1] == ([False], 3, 4, 5, 6, 7)
    assert rm.replay(result.trace(), old)
    with pytest.raises(rm.RuleViolation, match=r"node 0, round 4: node.state cannot be copied"):
        result.states[0]


@dataclass(frozen=True)
class Route:
    via: tuple


Pair = namedtuple("Pair", "a b")


def test_a_uid_is_resolved_at_any_depth():
    oslo = rm.Uid("Oslo")
    given = {oslo: [Route((oslo,)), Pair(oslo, {oslo})]}
    expected = {2: [Route((2,)), Pair(2, {2})]}
    assert rm.run(TOWNS, show, inputs={"Alta": given}, value=given).outputs["Alta"] == (0, expected, expected)
    assert rm.run(TOWNS, serve, requests=[rm.Request("Alta", oslo, 0)], until=1).logs == [(0, "Alta", "2")]
    plain = [[1]]
    assert rm.run(TOWNS, show, value=plain).outputs["Alta"][2] is plain


def test_inputs_are_copies_and_may_be_an_attribute():
    async def spoil(node):
        node.input.append(node.uid)
        return node.input

    shared = []
    assert dict(rm.run("path:2", spoil, inputs={0: shared, 1: shared}).outputs) == {0: [0], 1: [1]}
    assert (shared, rm.run("karate", show, inputs="club").outputs[33][1]) == ([], "Officer")


def test_uids():
    dealt = {
        tuple(rm.run(TOWNS, show, uids="shuffled", seed=seed).outputs[v][0] for v in TOWNS)
        for seed in range(40)
    }
    assert len(dealt) == 6
    result = rm.run(TOWNS, k=2, uids={"Oslo": 7, "Bergen": 10**9, "Alta": 8}, faults=[rm.Crash("Alta")])
    assert (result.uids["Oslo"], result.heard["Oslo"]) == (7, {"Oslo", "Bergen"})
    assert rm.replay(result.trace())
    assert nx.utils.graphs_equal(result.graph, TOWNS)


def test_requests_wake_a_listener_and_are_lost_on_a_node_that_is_down():
    requests = [rm.Request(0, f"at {at}", at) for at in (9, 0, 3, 4, 6, 30)]
    result = rm.run("path:2", serve, requests=requests, faults=[rm.Crash(0, 3, 6)], until=20)
    assert result.logs == [(0, 0, "at 0"), (6, 0, "at 6"), (9, 0, "at 9")]
    assert [request.at for request in result.requests] == [9, 0, 6]
    assert "3 of 6 taken" in str(result)


def test_an_untaken_request_ends_one_listen():
    async def deaf(node):
        while True:
            await node.listen(None)
            node.log("woke")

    result = rm.run("path:1", deaf, requests=[rm.Request(0, 1, 0), rm.Request(0, 2, 4)], until="silent")
    assert ([round for round, _, _ in result.logs], result.requests) == ([0, 4], [])


class Role:
    def __init__(self):
        self.terms = []


@pytest.mark.parametrize("make", [list, Role])
def test_states_and_logs_are_snapshots(make):
    async def grow(node):
        node.state = make()
        while True:
            getattr(node.state, "terms", node.state).append(node.round)
            node.log(node.round)
            await node.exchange(None)

    seen = []
    rm.run("path:2", grow, until=3, invariant=seen.append)
    assert [getattr(now.states[0], "terms", now.states[0]) for now in seen] == [
        [0, 1],
        [0, 1, 2],
        [0, 1, 2, 3],
    ]
    assert seen[0].logs == [(0, 0, "0"), (0, 1, "0"), (1, 0, "1"), (1, 1, "1")]


def test_a_result_with_inputs_and_requests_can_be_pickled():
    result = rm.run(TOWNS, serve, requests=[rm.Request("Alta", Route((1,)), 1)], inputs={"Oslo": 1}, until=2)
    assert pickle.loads(pickle.dumps(result)).logs == [(1, "Alta", "Route(via=(1,))")]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"inputs": {"Olso": 1}}, "Did you mean 'Oslo'"),
        ({"inputs": [1]}, "must be a dict"),
        ({"inputs": "color"}, "no node has the attribute 'color'"),
        ({"inputs": {"Oslo": object()}}, "cannot carry the input of 'Oslo'"),
        ({"weights": "weight"}, "edge from 'Alta' to 'Bergen' has no 'weight'"),
        ({"uids": {"Oslo": 1}}, "no UID for node 'Alta'"),
        ({"uids": dict.fromkeys(TOWNS, 1)}, "gives 1 to"),
        ({"uids": "random"}, "shuffled"),
        ({"requests": [rm.Request("Rome", 1, 2)]}, r"Request\('Rome', 1, at=2\) names node 'Rome'"),
        ({"requests": [("Oslo", 1, 2)]}, "is not a request"),
        ({"value": rm.Uid("Rome")}, "value names node 'Rome'"),
        ({"model": "congest"}, '"gossip" or "local"'),
        ({"max_bytes": 0}, "1 or more"),
        ({"time_limit": "5"}, "seconds"),
        ({"input": {}}, "Did you mean 'inputs'"),
    ],
)
def test_refused(options, words):
    with pytest.raises(rm.OptionError, match=words):
        rm.run(TOWNS, show, **options)
