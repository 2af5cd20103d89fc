from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import model
import rumormill as rm
from rumormill.testing import graphs

GRAPHS = [graph for graph in model.random_graphs(16, most=28) if graph.edges]


def schedule(graph, k):
    L = model.log(len(graph))
    return [*range(1, L + 1), *[L] * (min(k, len(graph)) - 1)]


@pytest.mark.parametrize(("choice", "pick"), [("smallest", min), ("largest", max)])
def test_agrees_with_the_centralised_model(choice, pick):
    for graph in GRAPHS:
        expected = model.swift(graph, schedule(graph, 2), pick)
        result = rm.run(graph, "swift", k=2, choice=choice)
        assert [set(round.calls) for round in result.trace()] == expected.calls
        assert (dict(result.links), dict(result.heard)) == (expected.links, expected.heard[-1])
        assert (result.ok, result.rounds) == (True, result.bound)


def test_global_broadcast_ends_in_the_round_that_the_model_says():
    for graph in GRAPHS:
        everyone = {v: model.ball(graph, v, "all") for v in graph}
        expected = model.swift(graph, schedule(graph, 6)).heard.index(everyone)
        assert rm.run(graph, "swift", k="all").rounds == expected


def test_for_one_hop_nodes_are_told_nothing_and_finish_after_the_iteration_that_reaches_the_goal():
    for graph in GRAPHS:
        heard = model.swift(graph, schedule(graph, 1)).heard
        i = next(i for i in range(1, 9) if all(set(graph[v]) <= heard[i * (i + 1)][v] for v in graph))
        result = rm.run(graph, "swift")
        assert (result.ok, result.told, result.rounds) == (True, {}, i * (i + 1))


@settings(max_examples=30)
@given(graph=graphs(max_nodes=20), picks=st.lists(st.integers(0, 23), min_size=1))
def test_each_step_of_the_proofs_holds_for_any_choice(graph, picks):
    choice = model.choice_from(picks)
    result = rm.run(graph, "swift", k=3, choice=choice)
    links, calls = dict(result.links), [set(round.calls) for round in result.trace()]
    m = max(map(len, links.values()))
    spanner = result.spanner()
    assert result.ok
    assert all(len(model.i_tree(links, v, len(links[v]))) == 2 ** len(links[v]) for v in graph)
    assert all(len(links[v]) <= len(graph[v]) for v in graph)
    assert all(nx.shortest_path_length(spanner, v, w) <= 2 * m for v, w in graph.edges)
    for v, w in spanner.edges:
        used = [r for r in range(m * (m + 1), len(calls)) if {(v, w), (w, v)} & calls[r]]
        assert all(b - a <= 2 * m for a, b in pairwise([m * (m + 1) - 1, *used, len(calls)]))


@pytest.mark.parametrize(
    ("network", "most"), [("path:128", 1.3 * 127), ("grid:16x16", 1.3 * 30), ("clique-ring:24,12", 2 * 25)]
)
def test_long_networks_take_little_more_than_their_diameter(network, most):
    result = rm.run(network, "swift", k="all", uids="shuffled")
    assert result.ok
    assert result.rounds <= most


def test_a_dead_link_does_not_take_every_idle_slot():
    graph = nx.Graph([(2, 0), (2, 3), (3, 1)])  # node 2 links to 0, then to 3
    result = rm.run(
        graph,
        "swift",
        k=3,
        n=64,
        faults=[rm.Crash(0, at=6, until=200), rm.Cut(3, 2, at=6, until=200)],
        max_rounds=42,
    )
    assert [w for round in result.trace() for v, w in round.calls if v == 2][-3:] in ([0, 3, 0], [3, 0, 3])
