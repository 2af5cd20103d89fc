import statistics

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import model
import rumormill as rm
from rumormill.testing import graphs, scenarios


@settings(max_examples=150)
@given(scenarios(graphs(max_nodes=14), max_faults=6, max_rate=0.9), st.sampled_from([1, 2, 3, "all"]))
def test_reaches_the_goal_under_any_plan(scenario, k):
    graph, faults = scenario
    result = rm.run(graph, "robust", k=k, faults=faults, until="settled")
    result.check()
    left = nx.Graph(graph.subgraph(result.survivors))
    left.remove_edges_from(result.severed)
    assert all(model.ball(left, v, k) <= result.heard[v] for v in left)
    assert result.told == {}


def test_a_dead_neighbor_starves_tree_but_not_robust():
    faults = [rm.Crash(0)]
    assert rm.run("complete:3", "tree", faults=faults).missing == {1: {2}, 2: {1}}
    assert rm.run("complete:3", "robust", faults=faults).ok


def test_neighbors_heard_through_a_relay_talk_once_it_dies():
    # 1 and 2 hear each other through 0, and the two ends' rumors arrive only after 0 has gone.
    graph = nx.Graph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 4)])
    faults = [rm.Crash(0, at=8), rm.Crash(3, until=12), rm.Crash(4, until=12)]
    result = rm.run(graph, "robust", k="all", faults=faults)
    assert result.ok
    assert 2 not in result.links[1]
    assert 1 not in result.links[2]


def test_amnesia_after_everyone_has_heard_the_node():
    result = rm.run("path:12", "robust", k="all", faults=[rm.Crash(5, at=8, until=30, forget=True)])
    assert result.ok
    assert result.rounds > 30


@pytest.mark.parametrize("topology", ["regular:256,8", "grid:16x16"])
def test_loss_slows_it_by_at_most_twice_the_necessary(topology):
    graph = rm.load(topology)
    no_loss = rm.run(graph, "robust").rounds
    assert no_loss <= 2 * rm.run(graph, "tree").rounds
    for rate in 0.1, 0.4, 0.7:
        rounds = [rm.run(graph, "robust", faults=[rm.Loss(rate)], seed=seed).rounds for seed in range(12)]
        assert statistics.mean(rounds) <= 2 / (1 - rate) * no_loss
