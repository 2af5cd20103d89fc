"""The programs for anonymous networks, against their theorems and the cases that those exclude."""

from itertools import product

import networkx as nx
import pytest

import rumormill as rm
from rumormill.node.programs.bipartite_matching import bipartite_matching


def ring(flips):
    """Port 0 leads to the next node, except where it is flipped."""
    n = len(flips)
    return {v: [(v + 1) % n, (v - 1) % n][:: -1 if flip else 1] for v, flip in enumerate(flips)}


def symmetries(order):
    graph = nx.DiGraph((v, u, {"port": port}) for v in order for port, u in enumerate(order[v]))
    return len(list(nx.isomorphism.DiGraphMatcher(graph, graph, edge_match=dict.__eq__).isomorphisms_iter()))


@pytest.mark.parametrize("n", [3, 4, 5, 6])
def test_a_ring_has_as_many_leaders_as_symmetries_with_any_ports(n):
    counts = set()
    for order in map(ring, product([False, True], repeat=n)):
        result = rm.run(f"cycle:{n}", "anonymous-leader", uids=rm.Ports(order))
        assert result.rounds == result.bound
        assert sum(result.outputs.values()) == symmetries(order)
        counts.add(symmetries(order))
    assert counts >= {1, n}


def test_on_a_symmetric_ring_all_nodes_stay_equal_unless_they_have_uids_or_randomness():
    def alike(state):
        return len(set(map(repr, state.states.values()))) == 1

    ports = rm.Ports(ring([False] * 6))
    assert (
        "6 leaders"
        in rm.run("cycle:6", "anonymous-leader", uids=ports, invariant=alike, check="leader").failure
    )
    assert rm.run("cycle:6", "anonymous-leader", uids="sparse", check="leader").ok
    assert rm.run("cycle:6", "random-coloring", uids=ports, check="coloring:3").ok


def test_bipartite_matching_is_maximal_within_its_bound_with_any_ports():
    tight = 0
    for seed in range(40):
        graph = nx.bipartite.random_graph(1 + seed % 7, 1 + seed % 5, 0.6, seed=seed)
        result = rm.run(graph, "bipartite-matching", uids="anonymous", seed=seed, check="matching")
        pairs = {frozenset([v, result.ports[v][p]]) for v, p in result.outputs.items() if p is not None}
        assert result.ok and nx.is_maximal_matching(graph, set(map(tuple, pairs)))
        assert result.rounds <= 2 * max(degree for _, degree in graph.degree) + 1 == result.bound
        tight += result.rounds == result.bound
    assert tight


def test_without_its_colors_it_cannot_match_a_symmetric_ring():
    async def all_white(node):
        node.input = "white"
        return await bipartite_matching(node)

    test = {"model": "local", "uids": rm.Ports(ring([False] * 6)), "check": "matching"}
    assert rm.run("cycle:6", bipartite_matching, **test).ok
    assert "not maximal" in rm.run("cycle:6", all_white, **test).failure


@pytest.mark.parametrize(
    ("name", "network", "inputs", "message"),
    [
        ("bipartite-matching", "cycle:5", None, "needs a bipartite network, but nodes 2 and 3"),
        ("bipartite-matching", "path:2", {0: "white"}, 'node 1 must be "white" or "black", not None'),
        ("bipartite-matching", "path:2", {0: "black", 1: "black"}, "0 and 1 are both black"),
        ("anonymous-leader", "path:3", None, "needs a ring"),
    ],
)
def test_an_unsuitable_network_or_input_is_refused(name, network, inputs, message):
    with pytest.raises(rm.OptionError, match=message):
        rm.run(network, name, inputs=inputs, uids="anonymous")
