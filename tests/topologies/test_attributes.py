"""Attributes of nodes and edges are kept on request, and only then."""
# ruff: noqa: E501 - a sample reads best on one line

import json

import networkx as nx
import pytest
from click.testing import CliRunner
from graph_text import noted

import rumormill as rm
from rumormill.cli import main
from rumormill.planning.loading import resolve


def weights(graph, name="weight"):
    return [value for _, _, value in sorted(graph.edges(data=name))]


@pytest.mark.parametrize(
    "text",
    [
        "1 2 1.5\n2 3 4\n",
        "1 2 1,5\n2 3 4\n",
        "1 2 {'weight': np.float64(1.5)}\n2 3 {'weight': 4, 'a': 'b c'}\n",
        "from;to;Weight\n1;2;1,500\n2;3;4\n",
        'weight,source,target\n"1,5",1,2\n4,2,3\n',
        "from,to,weight\n1,2,1,5\n2,3,4\n",
        "source target\n1 2 1.5\n2 3 4\n",
        ";1;2;3\n1;0;1,5;0\n2;1,5;0;4\n3;0;4;0\n",
        'graph [ edge [ source 1 target 2 Weight "1,5" ] edge [ source 2 target 3 Weight 4 ] ]',
        '<graphml><key id="d" for="edge" attr.name="weight"><default>4</default></key><graph><edge source="1" target="2"><data key="d">1,5</data></edge><edge source="2" target="3"/></graph></graphml>',
        '<gexf><graph><edge source="1" target="2" weight="1.5"/><edge source="2" target="3" weight="4"/></graph></gexf>',
        'graph { edge [weight=4]; { edge [weight="1,5"]; 1 -- 2 } 2 -- 3 }',
        "*Vertices 3\n*Edges\n1 2 1,5 c Blue\n2 3 4\n",
        "*Vertices 3\n*Matrix\n0 1.5 0\n1.5 0 4\n0 4 0\n",
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 2 4\n",
        "%%MatrixMarket matrix array real symmetric\n3 3\n0\n1.5\n0\n0\n4\n0\n",
        "p sp 3 2\na 1 2 1.5\na 2 3 4\n",
        "3 2 1\n2 1.5\n1 1.5 3 4\n2 4\n",
        '[[1, 2, 1.5], [2, 3, {"weight": 4}]]',
        '{"1": {"2": 1.5}, "2": {"3": {"weight": 4}}}',
        '{"elements": {"edges": [{"data": {"source": 1, "target": 2, "weight": "1,5"}}, {"data": {"source": 2, "target": 3, "weight": 4}}]}}',
    ],
)  # fmt: skip
def test_weights_in_every_format(read, text):
    found = weights(read(text, attributes=["weight", "absent"]).graph)
    assert (found, [*map(type, found)]) == ([1.5, 4], [float, int])
    assert weights(read(text).graph) == [None, None]


@pytest.mark.parametrize(
    "write",
    [
        nx.generate_gml,
        nx.generate_graphml,
        nx.generate_gexf,
        lambda graph: [json.dumps(nx.node_link_data(graph, edges="links"))],
        lambda graph: [json.dumps(nx.adjacency_data(graph))],
        lambda graph: [pytest.importorskip("pydot") and nx.nx_pydot.to_pydot(graph).to_string()],
    ],
)
def test_all_that_networkx_writes_comes_back(read, write):
    graph = nx.karate_club_graph()
    nx.set_node_attributes(graph, {node: node / 4 for node in graph}, "Load")
    found = read("\n".join(write(graph)), attributes=True).graph
    for name in ("club", "Load"):
        assert dict(found.nodes(data=name)) == dict(graph.nodes(data=name))
    assert all(found.edges[u, v] == data for u, v, data in graph.edges(data=True))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("2 1 10\n7 2\n8 1\n", "weight"),
        ("p edge 2 1\nn 1 7\nn 2 8\ne 1 2\n", "weight"),
        ("*Vertices 2\n1 a 0 0 box ic 7\n2 b ic 8\n*Edges\n1 2\n", "ic"),
        ("*Vertices 2\n*Edges\n1 2\n*Partition Side\n*Vertices 2\n7\n8\n", "Side"),
        ("graph { node [color=7] 1; 2 [color=8] }", "color"),
        ('graph [ node [ id 1 label "7" ] node [ id 2 label "8" ] ]', "label"),
    ],
)
def test_values_of_nodes(read, text, name):
    assert dict(read(text, attributes=name).graph.nodes(data=name)) == {1: 7, 2: 8}


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234,5", "2"], [1234.5, 2]),
        (["1,234.5", "−2e1"], [1234.5, -20]),
        (["1 234", "0,125"], [1234, 0.125]),
        (["1.5", "2,5"], [1.5, 2.5]),
        (["007", "8"], ["007", "8"]),
        (["NA", "8"], [None, 8]),
        (["TRUE", "false"], [True, False]),
    ],
)
def test_an_attribute_is_typed_as_a_whole(read, cells, values):
    text = "from\tto\tw\na\tb\t{}\nb\tc\t{}\n".format(*cells)
    assert weights(read(text, attributes=True).graph, "w") == values


def test_a_comma_that_could_mark_thousands_needs_the_decimal_option(read, refusal):
    text = 'from,to,weight\na,b,"1,234"\nb,c,950\n'
    assert "could be 1.234 or 1234" in refusal(text, attributes=True)
    assert weights(read(text, attributes=True, decimal="point").graph) == [1234, 950]
    assert weights(read(text, attributes=True, decimal="comma").graph) == [1.234, 950]
    assert "decimal comma" in refusal("a,b,1,5\nb,c,2\n", attributes=True)


@pytest.mark.parametrize("kind", ["file", nx.MultiGraph, nx.DiGraph])
def test_merged_edges_that_differ_give_an_error_or_a_note(tmp_path, kind):
    source = tmp_path / "a.txt"
    source.write_text("1 2 5\n2 1 3\n2 3 1\n3 2 1\n")
    if kind != "file":
        source = nx.read_weighted_edgelist(source, create_using=kind, nodetype=int)
    with pytest.raises(rm.TopologyError, match=r"1 edge with more than one.*merge='min'"):
        resolve(source, attributes=["weight"])
    assert noted(resolve(source, attributes=True), "Kept the first value")
    for rule, kept in {"min": [3, 1], "max": [5, 1], "sum": [8, 2], "mean": [4, 1], "last": [3, 1]}.items():
        topology = resolve(source, attributes=["weight"], merge=rule)
        assert weights(topology.graph) == kept
        assert noted(topology, f"Kept the {rule}")


def test_only_what_is_named_is_kept_and_a_missing_name_is_noted(read):
    topology = read("from,to,km,toll\na,b,1,2\n", attributes=["km", "w"])
    assert topology.graph.edges["a", "b"] == {"km": 1}
    assert noted(topology, "no attribute 'w'. The file has 'km', 'toll'")


def test_an_empty_html_label_in_dot_is_no_value(read):
    assert read("graph { a -- b [label=<>] }", attributes=True).graph.edges["a", "b"] == {}


def test_families_keep_their_attributes():
    graph = rm.load("karate", attributes=["weight", "club", "absent"])
    assert (graph.nodes[0]["club"], graph.edges[0, 1]["weight"]) == ("Mr. Hi", 4)
    assert len(rm.load("path:3", attributes=True)) == 3


def test_info_lists_the_attributes():
    shown = CliRunner().invoke(main, ["info", "-", "--attributes"], input="from,to,km\na,b,1\nb,c,\n").output
    assert "edge data   km (on 1)" in shown


def test_a_line_inside_a_quoted_cell_is_not_a_comment(read):
    text = 'source,target,note\n# a comment\n1,2,"first\n# second"\n2,3,"a\n% b\nc"\n'
    graph = read(text, "notes.csv", attributes=True).graph
    assert list(graph.edges(data="note")) == [(1, 2, "first\n# second"), (2, 3, "a\n% b\nc")]
