"""Algorithms 1, 2 and 3, and the spanners."""

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import model
import rumormill as rm
from rumormill.testing import graphs


@given(graphs(max_nodes=16), st.integers(1, 4))
def test_round_robin_takes_exactly_d_hops_in_degree_times_d_rounds(graph, d):
    result = rm.run(graph, "round-robin", k=d)
    assert dict(result.heard) == {v: model.ball(graph, v, d) for v in graph}
    assert result.rounds == d * max(degree for _, degree in graph.degree) == result.bound


@given(graphs(max_nodes=16), st.integers(0, 4), st.integers(0, 99))
def test_flood_is_a_subroutine_over_any_links(graph, d, seed):
    async def over_two_links(node):
        links = [node.link(v) for v in node.random.sample(node.neighbors, min(2, len(node.neighbors)))]
        return set(await rm.flood(node, node.own, links, degree=2, hops=d))

    result = rm.run(graph, over_two_links, seed=seed)
    assert dict(result.outputs) == {v: model.ball(result.spanner(), v, d) for v in graph}
    assert result.rounds == 2 * d


@pytest.mark.parametrize("over", ["all", "new"])
def test_randomized_is_always_correct(over):
    for seed, graph in enumerate(model.random_graphs(16)):
        result = rm.run(graph, "randomized", over=over, seed=seed)
        assert all(set(graph[v]) <= result.heard[v] for v in graph)
        assert result.iterations <= result.stated["iterations"] == 4 * model.log(len(graph))


@pytest.mark.parametrize("told_n", [True, False])
def test_deterministic_agrees_with_the_centralised_model(told_n):
    for graph in model.random_graphs(24):
        L = model.log(len(graph))
        expected = model.deterministic(graph, lambda i, L=L: 2 * L if told_n else 2 * i)
        result = rm.run(graph, "deterministic", **({} if told_n else {"n": "unknown"}))
        assert (dict(result.links), dict(result.heard)) == (expected.links, expected.heard)
        assert result.iterations == expected.iterations <= L
        assert result.rounds == expected.rounds <= 2 * L**3
        assert result.told == ({"n": len(graph)} if told_n else {})


@pytest.mark.parametrize("algorithm", ["deterministic", "randomized", "periodic", "natural"])
def test_guess_and_square_needs_no_n(algorithm):
    for graph in model.random_graphs(8, most=24):
        result = rm.run(graph, algorithm, n="guess")
        assert all(set(graph[v]) <= result.heard[v] for v in graph)
        assert result.told == {}
        assert result.bound is None or result.rounds <= result.bound


@pytest.mark.parametrize("algorithm", ["deterministic", "tree", "tree-lean"])
def test_the_links_are_a_sparse_spanner(algorithm):
    for graph in [*model.random_graphs(20), nx.hypercube_graph(6)]:
        spanner, L = rm.run(graph, algorithm).spanner(), model.log(len(graph))
        distance = dict(nx.all_pairs_shortest_path_length(spanner))
        assert set(spanner) == set(graph)
        assert all(graph.has_edge(*edge) for edge in spanner.edges)
        assert len(spanner.edges) <= len(graph) * L
        assert all(distance[u][v] <= 2 * L for u, v in graph.edges)


def test_a_shorter_flood_gives_a_denser_spanner_with_less_stretch():
    graph = rm.load("hypercube:5")
    short, long = (rm.run(graph, "deterministic", hops=hops).spanner() for hops in (2, 10))
    assert len(short.edges) > len(long.edges)
    assert all(nx.shortest_path_length(short, u, v) <= 2 for u, v in graph.edges)
