import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import model
import rumormill as rm
from rumormill.testing import graphs

BOTH = pytest.mark.parametrize("algorithm", ["tree", "tree-lean"])


@BOTH
@pytest.mark.parametrize("name", model.VECTORS)
def test_vectors(name, algorithm):
    expected = model.VECTORS[name][algorithm]
    result = rm.run(model.vector_graph(name), algorithm)
    assert result.ok
    assert result.told == {}
    assert (result.iterations, result.rounds) == (expected["iterations"], expected["rounds"])
    assert list(result.links.values()) == expected["links"]
    assert list(map(sorted, result.heard.values())) == expected["heard"]


@BOTH
@pytest.mark.parametrize(("choice", "pick"), [("smallest", min), ("largest", max)])
def test_agrees_with_the_centralised_model(algorithm, choice, pick):
    for graph in model.random_graphs(40):
        expected = model.tree(graph, lean=algorithm == "tree-lean", pick=pick)
        result = rm.run(graph, algorithm, choice=choice)
        assert (result.iterations, result.rounds) == (expected.iterations, expected.rounds)
        assert dict(result.links) == expected.links
        assert dict(result.heard) == expected.heard


def test_uids_far_apart_change_nothing():
    graph = nx.relabel_nodes(nx.random_regular_graph(4, 200, seed=1), lambda v: v**4)
    assert dict(rm.run(graph).heard) == model.tree(graph).heard


def test_a_large_network_with_short_edges_changes_nothing():
    graph = nx.circulant_graph(200, [1, 9, 30])
    graph = nx.relabel_nodes(graph, lambda v: 16_300 + 3 * v)
    padded = nx.compose(nx.empty_graph(5_000), graph)
    heard = rm.run(padded, "tree-lean").heard
    assert {v: heard[v] for v in graph} == model.tree(graph, lean=True).heard


@BOTH
@given(graph=graphs(max_nodes=24), picks=st.lists(st.integers(0, 23), min_size=1))
def test_any_choice_of_links_takes_log_n_iterations_and_keeps_knowledge_symmetric(algorithm, graph, picks):
    choice = model.choice_from(picks)
    halves = 2 if algorithm == "tree" else 1
    ends = {halves * i * (i + 1) for i in range(10)}

    def symmetric_after_each_iteration(state):
        return state.rounds not in ends or model.symmetric(dict(state.heard))

    result = rm.run(graph, algorithm, choice=choice, invariant=symmetric_after_each_iteration)
    assert all(set(graph[v]) <= result.heard[v] for v in graph)
    assert result.iterations <= model.log(len(graph))
    assert result.rounds == halves * result.iterations * (result.iterations + 1) <= result.bound


def test_random_choice_follows_the_seed():
    first, again, other = (dict(rm.run("hypercube:5", choice="random", seed=s).links) for s in (1, 1, 2))
    assert first == again != other


def test_a_choice_that_is_not_an_unheard_neighbor_is_an_error():
    with pytest.raises(rm.NodeError, match="must return one of"):
        rm.run("path:3", choice=lambda node, unheard: node.uid)


@pytest.mark.parametrize("k", [2, 3, 7, "all"])
def test_k_hops_are_reached_within_the_bounds(k):
    for graph in [*model.random_graphs(16), nx.path_graph(33), model.vector_graph("half-replay-fails-k2")]:
        L = model.log(len(graph))
        parts = (graph.subgraph(part) for part in nx.connected_components(graph))
        hops = max(map(nx.diameter, parts)) if k == "all" else k
        for algorithm in "tree", "tree-lean":
            result = rm.run(graph, algorithm, k=k)
            assert all(model.ball(graph, v, k) <= result.heard[v] for v in graph)
            assert result.rounds <= result.bound
            assert result.told == {"k": k, "n": len(graph)}
        assert result.rounds <= 2 * (hops * L + L**2)


def test_a_loose_bound_on_n_costs_rounds_and_nothing_else():
    exact, loose = (rm.run("grid:5x5", k=2, n=n) for n in (25, 1000))
    assert exact.ok
    assert loose.ok
    assert (exact.rounds, loose.rounds) == (2 * 5 * 6 + 4 * 5, 2 * 10 * 11 + 4 * 10)


def test_a_bottleneck_does_not_slow_it():
    assert rm.run("barbell:256", "tree-lean", k="all").rounds == 5


@pytest.mark.parametrize(
    ("file", "algorithm", "figures"),
    [("CA-GrQc.txt", "tree", (5242, 5, 60, 364)), ("CA-GrQc.txt", "tree-lean", (5242, 5, 30, 182))],
)
def test_a_real_network(real_networks, file, algorithm, figures):
    result = rm.run(real_networks / file, algorithm)
    assert result.ok
    assert (result.nodes, result.iterations, result.rounds, result.bound) == figures
