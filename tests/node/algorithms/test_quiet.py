import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import model
import rumormill as rm
from rumormill.testing import graphs

GRAPHS = [*model.random_graphs(32), *map(model.vector_graph, model.VECTORS)]


@pytest.mark.parametrize(("choice", "pick"), [("smallest", min), ("largest", max)])
def test_agrees_with_the_centralised_model(choice, pick):
    for graph in GRAPHS:
        expected = model.quiet(graph, pick)
        assert rm.run(graph, "quiet", choice=choice).rounds == expected.goal
        result = rm.run(graph, "quiet", choice=choice, until="silent")
        assert (result.ok, result.told) == (True, {})
        assert (result.iterations or 0, result.rounds) == (expected.iterations, expected.silent)
        assert result.calls == sum(map(len, expected.calls))
        assert (dict(result.links), dict(result.heard)) == (expected.links, expected.heard)


def test_each_iteration_s_calls_read_the_same_backwards():
    graph = nx.random_regular_graph(4, 64, seed=1)
    calls = [set(round.calls) for round in rm.run(graph, "quiet", until="silent").trace()]
    assert calls == model.quiet(graph).calls
    last = model.quiet(graph).iterations
    assert last > 2
    for i in range(1, last + 1):
        assert calls[i * (i - 1) : i * i] == calls[i * i : i * (i + 1)][::-1]
    assert len(calls[-1]) < len(calls[0]) == len(graph)


@given(graph=graphs(max_nodes=24), picks=st.lists(st.integers(0, 23), min_size=1))
def test_any_choice_falls_silent_within_the_bound_and_grows_whole_trees(graph, picks):
    choice = model.choice_from(picks)
    result, L = rm.run(graph, "quiet", choice=choice, until="silent"), model.log(len(graph))
    links = dict(result.links)
    assert all(set(graph[v]) <= result.heard[v] for v in graph)
    assert result.rounds <= L * (L + 1) == result.bound
    assert all(len(model.i_tree(links, v, len(links[v]))) == 2 ** len(links[v]) for v in graph)


def test_further_hops_are_tree_lean_s():
    quiet, lean = (rm.run("grid:5x5", name, k=3) for name in ("quiet", "tree-lean"))
    assert (quiet.ok, quiet.rounds, quiet.calls, quiet.told) == (True, lean.rounds, lean.calls, lean.told)


@pytest.mark.parametrize(
    "faults",
    [
        [rm.Loss(0.5)],
        [rm.Delay(0.4, 5), rm.Duplicate(0.3)],
        [rm.RandomCrashes(0.3, at=1, until=9)],
        [rm.RandomCrashes(0.3, at=3, until=40, forget=True)],
    ],
    ids=str,
)
def test_it_still_falls_silent_under_faults_that_let_calls_through(faults):
    for seed in range(8):
        result = rm.run("regular:24,4", "quiet", faults=faults, seed=seed, until="silent")
        assert result.ok
        assert result.struck


def test_it_calls_a_dead_neighbor_for_ever():
    result = rm.run("complete:3", "quiet", faults=[rm.Crash(0)], until="silent", max_rounds=200)
    assert (result.status, dict(result.missing)) == ("timeout", {1: {2}, 2: {1}})
