import copy

import networkx as nx
import pytest
from graph_text import as_text

import rumormill as rm
from rumormill.planning.loading import resolve


@pytest.mark.parametrize(
    ("kind", "merged"), [(nx.Graph, 0), (nx.DiGraph, 1), (nx.MultiGraph, 2), (nx.MultiDiGraph, 2)]
)
def test_any_graph_is_made_simple_and_left_unchanged(kind, merged):
    given = kind([(1, 2), (2, 1), (1, 2), (3, 3)])
    given.add_node(4, label="four")
    before = copy.deepcopy(given)
    graph = rm.load(given)
    assert (type(graph), as_text(graph), graph.nodes[4]) == (nx.Graph, "1-2 3 4", {"label": "four"})
    notes = " ".join(graph.graph["notes"])
    assert "1 self-loop" in notes
    assert (f"Merged {merged}" in notes) == bool(merged)
    assert ("directed" in notes) == given.is_directed()
    assert nx.utils.graphs_equal(given, before)


def test_labels_stay_as_they_are():
    labels = ["1", 1, (0, 1), frozenset("a"), 2.5]
    assert list(rm.load(nx.path_graph(labels, nx.DiGraph))) == labels


def test_resolve_shares_a_simple_graph_and_load_does_not():
    given = nx.freeze(nx.path_graph(3))
    topology = resolve(given)
    assert topology.graph is given
    assert resolve(topology) is topology
    for graph in (rm.load(given), rm.load(topology)):
        graph.add_edge(0, 2)
        graph.nodes[0]["label"] = graph.edges[0, 1]["weight"] = "changed"
    assert nx.utils.graphs_equal(given, nx.path_graph(3))


@pytest.mark.parametrize(
    ("source", "words"),
    [(nx.Graph(), "no nodes"), (7, "not int"), (None, "not NoneType"), ([(1, 2)], "Graph")],
)
def test_an_object_that_is_not_a_topology_is_refused(source, words):
    with pytest.raises(rm.TopologyError, match=words):
        rm.load(source)
