import networkx as nx
from hypothesis import find, given

import rumormill as rm
from rumormill.testing import fault_plans, graphs, scenarios


@given(graphs(min_nodes=3, max_nodes=9, connected=True))
def test_graphs_keep_to_what_was_asked(graph):
    assert 3 <= len(graph) <= 9
    assert nx.is_connected(graph)
    assert not nx.number_of_selfloops(graph)


@given(fault_plans("les-miserables", kinds=["crash", "cut"], permanent=False, max_faults=2))
def test_plans_keep_to_what_was_asked_and_fit_the_network(faults):
    assert len(faults) <= 2
    assert all(isinstance(f, rm.Crash | rm.Cut) and f.until is not None for f in faults)
    assert rm.run("les-miserables", faults=faults, max_rounds=0).rounds == 0


def test_graphs_shrink():
    assert len(find(graphs(), lambda graph: not nx.is_forest(graph)).edges) == 3


def test_graph_and_plan_shrink_together():
    graph, faults = find(scenarios(), lambda s: not rm.run(s[0], "round-robin", faults=s[1]).ok)
    assert (len(graph), len(faults)) == (2, 1)
