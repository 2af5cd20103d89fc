"""The formats with a grammar: one small input for each kind of quirk, and for each kind of error."""
# ruff: noqa: E501 - a sample reads best on one line

import networkx as nx
import pytest
from graph_text import as_text, expected_rows, noted, suggested

import rumormill as rm
from rumormill.planning.loading import resolve

GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n{}\n</graphml>'

NODES = '<node id="1"/><node id="2"/><node id="3"/><node id="4"/>'

EDGES = '<edge source="1" target="2"/><edge source="2" target="3"/>'

GML = "node [ id 1 ] node [ id 2 ] node [ id 3 ] node [ id 4 ] edge [ source 1 target 2 ] edge [ source 2 target 3 ]"


QUIRKS = [
    ("gml", f"graph [ {GML} ]"),
    ("gml", f'Creator "x" Version 1 graph [ {GML} edge [ source 2 target 1 ] edge [ source 4 target 4 ] ]'),
    ("gml", f"# remark\nGRAPH\n[\n{GML.upper()}\n]"),
    ("gml", "graph[" + GML.replace("id", 'label "None [#]" id') + "]"),
    ("gml", 'graph [ node [ id "4" ] edge [ source 1 target "2" w -INF ] edge [ source 3 target 2 ] ]'),
    ("graphml", GRAPHML.format(f"<graph>{NODES}{EDGES}{EDGES}</graph>")),
    ("graphml", f'\n <?xml version="1.0" encoding="UTF-16"?><GraphML><Graph>{EDGES}{NODES}</Graph></GraphML>'),
    ("graphml", f'<!DOCTYPE graphml SYSTEM "graphml.dtd"><graphml><graph>{NODES}{EDGES}</graph></graphml>'),
    ("graphml", GRAPHML.format(f'<graph><node id="4"><graph>{EDGES}</graph></node></graph>')),
    ("graphml", GRAPHML.format(f'<graph><data><x:node id="5"/></data>{NODES}{EDGES}</graph>')),
    ("gexf", f'<gexf xmlns="http://www.gexf.net/1.3"><graph><nodes>{NODES}</nodes><edges>{EDGES}</edges></graph></gexf>'),
    ("dot", "graph { 1 -- 2 -- 3; 4 }"),
    ("dot", '/* a */ STRICT DiGraph "g" {\n# 1 "x"\nsize="7,7"; Node [shape=box] 2 -> {1; 3} // 4 -> 1\n"4" }'),
    ("dot", 'graph {\ngraph [a=b]\n1:p:n, 3 -- "2" [label=<<b>4 -- 1</b>>][x="]"] subgraph s { 4 } }'),
    ("dot", "graph { subgraph ends { 1 3 } subgraph ends -- 2; <4> }"),
    ("pajek", "*Vertices 4\n*Edges\n1 2\n2 3 1.5 c Blue\n"),
    ("pajek", '% x\n*network n\n*VERTICES 4\n1 "a b"\n2 "a b"\n*Arcs :1 "r"\n1: 1 2\n*edges :2\n3 2\n'),
    ("pajek", '*Vertices 4\n1 "a\n2 "b"\n*Edgeslist\n2 1 3\n4\n*Partition p\n*Vertices 4\n1\n1\n2\n2\n'),
    ("pajek", "*Vertices 4\n*Matrix\n0 1 0 0\n1 0 1 0\n0 1 0 0\n0 0 0 0\n"),
    ("pajek", '*Vertices 4\n1 a\n2 "b c"\n*Edges\na "b c"\n2 3\n'),
    ("mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n% c\n4 4 2\n2 1\n3 2\n"),
    ("mtx", "%matrixmarket MATRIX Coordinate REAL general\n\n4 4 2\n1 2 .5\n\n2 3 -1e2\n"),
    ("mtx", "%%MatrixMarket matrix array real symmetric\n4 4\n0\n1\n0\n0\n0\n1\n0\n0\n0\n0\n"),
    ("mtx", "%%MatrixMarket matrix array real general\n4 4\n" + "\n".join("0100001000000000")),
    ("dimacs", "c x\np edge 4 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n"),
    ("dimacs", "Roads\nP SP 4 2\nn 1 5\nA 1 2 70\na 2 3 80\n"),
    ("dimacs", "p tw 4 2\n1 2\nc x\n2 3\n"),
    ("metis", "% x\n4\t2\n2\n1\t3\n2\n\n"),
    ("metis", "4 2\n2\n1 3\n2"),
    ("metis", "4 2 011 2\n7 7 2 9\n\n7 7 1 9 3 9\n7 7 2 9\n7 7\n"),
    ("node-link", '{"nodes": [{"id": 4}], "links": [{"source": 1, "target": 2}, {"source": "2", "target": "3"}]}'),
    ("node-link", '{"Nodes": [1, 2, 3, 4], "EDGES": [{"From": 1, "To": 2}, [2, 3]]}'),
    ("node-link", '{"nodes": [{"id": "4"}, {"id": "3"}, {"id": "2"}, {"id": "1"}], "links": [[0, 0], [3, 2], [2, 1]]}'),
    ("node-link", '{"elements": {"nodes": [{"data": {"id": 4}}], "edges": [{"data": {"source": 1, "target": 2}}, [2, 3]]}}'),
    ("node-link", "[[1, 2], [2, 3], [4, 4]]"),
    ("node-link", '{"vertices": [1.0, 2.0, 3.0, 4.0], "edges": [[1, 2], [2, 3]]}'),
    ("node-link", '{"nodes": [{"id": 1, "name": "a"}, {"id": 2, "name": "b"}, {"id": 3, "name": "c"}, {"id": 4, "name": "d"}], "links": [["a", "b"], ["b", "c"]]}'),
    ("node-link", '[{"source": 1, "destination": 2}, {"source": 2, "destination": 3}, {"source": 4, "destination": 4}]'),
    ("node-link", '{"nodes": [{"pub": "1"}, {"pub": "2"}, {"pub": "3"}, {"pub": "4"}], "edges": [{"id": 7, "node1_pub": "1", "node2_pub": "2"}, {"id": 8, "node1_pub": "2", "node2_pub": "3"}]}'),
    ("node-link", '{"nodes": [{"id": 4}], "channels": [{"source": 1, "destination": 2}, {"source": 2, "destination": 3}]}'),
    ("node-link", '{"nodes": [4], "links": [{"ab": 1, "an": 2, "weight": 9}, {"ab": 2, "an": 3, "weight": 9}]}'),
    ("node-link", '{"from": 1, "to": 2}\n{"from": 2, "to": 3}\n{"from": 4, "to": 4}'),
    ("node-link", '{"elements": [{"data": {"id": 4}}, {"data": {"id": "e", "source": 1, "target": 2}}, {"data": {"source": 2, "target": 3}}]}'),
    ("node-link", '{"e1": {"from": 1, "to": 2}, "e2": {"from": 2, "to": 3}, "e3": {"from": 4, "to": 4}}'),
    ("tntp", "<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n~ tail head ;\n1 2 ;\n2 3;\n"),
    ("neighbor-lists", "[[2], [1, 3], [2], []]"),
    ("matrix", '{"1": [0, 1, 0, 0], "2": [1, 0, 1, 0], "3": [0, 1, 0, 0], "4": [0, 0, 0, 0]}'),
    ("matrix", '{"nodes": [1, 2, 3, 4], "matrix": [[0, 2.5, 0, 0], [0, 0, 7, 0], [0, 0, 0, null], [0, 0, 0, 0]]}'),
    ("neighbor-map", '{"2": {"1": 1, "2": 0, "3": 1, "4": 0}, "1": [], "3": [], "4": []}'),
    ("neighbor-map", '{"1": [2], "2": ["1", "3"], "4": []}'),
    ("neighbor-map", '{"2": [1], "2": [3], "4": null}'),
    ("neighbor-map", '{"2": {"1": {}, "3": {"weight": 2}}, "4": {}}'),
    ("neighbor-map", '{"src": "c1", "body": {"type": "topology", "topology": {"2": ["1", "3"], "4": []}}}'),
    ("neighbor-map", '{"body": {"type": "init"}}\n{"body": {"type": "topology", "topology": {"2": [1, 3], "4": []}}}'),
]  # fmt: skip


@pytest.mark.parametrize(("format", "text"), QUIRKS)
def test_a_quirk_is_read_by_content_alone(read, format, text):
    topology = read(text, "network")
    assert (topology.format, as_text(topology.graph)) == (format, "1-2 2-3 4")
    assert set(topology.graph) == {1, 2, 3, 4}
    named = "json" if text[0] in "[{" else format.upper()
    assert as_text(read(text, "misleading.gml", format=named).graph) == "1-2 2-3 4"


ERRORS = [
    ("a.gml", "graph [\nnode [ id 1 ]\nnode [ id", "line 3: the file ends before the [ of line 3"),
    ("a.gml", "graph [\nnode [ id 1 ]\nedge [ source 1 ]\n]", "line 3: this edge has no target"),
    ("a.gml", 'graph [\nnode [ id 1 label "a ]\n]', "line 2: a quote opens"),
    ("a.gml", "graph [\nnode [ id 1 ] ]\nedge [ source 1 target 1 ]", "line 3: this edge is outside"),
    ("a.gml", "graph [\nnode [ id 1\nnode [ id 2 ] ] ]", "line 3: this node is inside a node"),
    ("a.gml", "graph [ ]", "no nodes"),
    ("a.gml", "1 2\n", "format='edgelist'"),
    ("a.graphml", "<graphml>\n<graph>\n<node id='1'/>", "line 3: the XML ends too early"),
    ("a.graphml", "<graphml>\n<graph>\n</node></graphml>", "line 3: the XML is not valid"),
    ("a.graphml", GRAPHML.format("<graph><edge source='1'/></graph>"), "line 2: this <edge> has no target"),
    ("a.graphml", GRAPHML.format("<graph><hyperedge/></graph>"), "line 2: hyperedges"),
    ("a.graphml", "<!DOCTYPE g [<!ENTITY e 'x'>]><graphml><graph><node id='&e;'/></graph></graphml>", "entities"),
    ("a.graphml", "<!DOCTYPE g SYSTEM 'g.dtd'><graphml><graph><node id='a&e;'/></graph></graphml>", "entities"),
    ("a.gexf", "<!DOCTYPE g [<!ENTITY % e SYSTEM 'other.dtd'>]><gexf><graph/></gexf>", "entities"),
    ("a.gml", "<!DOCTYPE html>\n<html></html>", "a web page"),
    ("a.xml", "<?xml version='1.0'?><svg/>", "not GraphML or GEXF"),
    ("a.dot", "graph {\na -- b\nb --", "line 3: the file ends inside the graph"),
    ("a.dot", "graph {\na -- ;\n}", "line 2: expected a name"),
    ("a.dot", 'graph {\na -- "b\n}', 'line 2: a " opens here'),
    ("a.dot", "graph { a -- b }\nc -- d }", "line 2: expected graph or digraph"),
    ("a.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: there is no node 3"),
    ("a.net", "*Vertices 2\n*Edges\n1\n", "line 3: an edge needs two ends"),
    ("a.net", "*Vertices 3\n1 a\n", "line 2: the file ends after 1 of the 3 vertices"),
    ("a.net", "*Vertices 2\n*Egdes\n1 2\n", "line 2: '*egdes' is not a section"),
    ("a.mtx", "%%MatrixMarket matrix coordinate\n3 3 2\n1 2\n", "line 3: the file ends after 1 of the 2"),
    ("a.mtx", "%%MatrixMarket matrix coordinate\n3 4 1\n1 2\n", "line 2: an adjacency matrix must be square"),
    ("a.mtx", "%%MatrixMarket matrix coordinate\n3 3 1\n0 2\n", "line 3: there is no node 0"),
    ("a.col", "p edge 3 3\ne 1 2\n", "line 2: the file ends after 1 of the 3"),
    ("a.col", "p edge 3 1\ne 1 x\n", "line 2: a node must be a whole number"),
    ("a.col", "e 1 2\n", "line 1: an edge comes before"),
    ("a.cnf", "p cnf 2 1\n1 2 0\n", "line 1: expected p edge"),
    ("a.graph", "3 2\n2\n1 3\n", "line 3: the file ends after 2 of the 3 nodes"),
    ("a.graph", "3 2\n2\n1 3\n1\n", "line 3: node 2 lists 3, but node 3 does not list 2"),
    ("a.graph", "4 2\n2\n1\n", "line 1: the header declares 2 edges"),
    ("a.g6", "Dh\n", "line 1: 5 nodes need 2 characters"),
    ("a.g6", "Dhc\nD h\n", "line 2: a graph6 line"),
    ("a.json", '{"a":\n["b",', "line 2: the JSON ends too early"),
    ("a.json", '{"a":\n["b",]}', "line 2: the JSON is not valid"),
    ("a.json", '{\n"name": "package"}', "line 2: 'name' must have a list of neighbors"),
    ("a.json", '{"a": [["b", 2]]}', "a neighbor of 'a' must be a name"),
    ("a.json", '{"nodes": [{"id": 1}], "ties": [[1, 2]]}', '"links" or "edges"'),
    ("a.json", '{"nodes": [{"id": 1}], "links": [\n{"source": 1}]}', "line 2: links[0] needs"),
    ("a.json", '{"body": {"type": "echo"}}', "not one of type topology"),
    ("a.json", '{"source": [1, 2], "target": [2]}', "fields, not nodes"),
    ("a.json", '{"a": {"x": 1, "y": 2}, "b": {"x": 3, "y": 4}}', "fields, not nodes"),
    ("a.txt", "{0: [1, 2], 1: [0]}", "line 1: the JSON is not valid"),
    ("a.dot", "graph {\nr-1 -- r-2 }", "line 2: expected a name, not '-'. Put quotes"),
    ("a.sif", "a pp b\nc pp d\n", "columns='1,3'"),
    ("a.json", '[{"name": "Ann", "age": 34}, {"name": "Bo", "age": 27}]', "table of nodes"),
    ("a.json", '[{"nr": 7, "ab": "a", "an": "b"}, {"nr": 8, "ab": "b", "an": "c"}]', "columns='ab,an'"),
    ("a.json", "[[1, 3], [0, 2], [1, 3], [2, 0]]", "format='adjlist') gives 4 nodes and 4 edges"),
    ("a.json", '[["n/a", 2], [0, 2], [0, 1, 3], [2, 4], [3, 2]]', "'n/a' is not a number"),
    ("a.json", "{}", "no nodes"),
]  # fmt: skip


@pytest.mark.parametrize(("name", "text", "words"), ERRORS)
def test_a_malformed_file_is_refused_with_its_line(refusal, name, text, words):
    assert words in refusal(text, name)


@pytest.mark.parametrize(
    "text",
    [
        "graph [ edge [ source 0 target 1 ] ] graph [ node [ id 7 ] ]",
        GRAPHML.format('<graph><edge source="0" target="1"/></graph><graph><node id="7"/></graph>'),
        "graph { 0 -- 1 } digraph { 7 }",
        "A_\nBw\n",
        '[{"nodes": [], "links": [[0, 1]]}, {"nodes": [7], "links": []}]',
        '{"graphs": [{"nodes": [], "edges": [[0, 1]]}, {"nodes": [7], "edges": []}]}',
    ],
)
def test_of_several_graphs_the_first_is_used(read, text):
    topology = read(text)
    assert as_text(topology.graph) == "0-1"
    assert noted(topology, "first of the file's 2 graphs")


@pytest.mark.parametrize(
    "text", ["*Vertices 2\n*Edges\n1 2\n*Vertices 3\n*Edges\n2 3\n", "p tw 2 1\n1 2\np tw 3 1\n2 3\n"]
)
def test_of_several_numbered_graphs_the_first_is_used(read, text):
    topology = read(text)
    assert as_text(topology.graph) == "1-2"
    assert noted(topology, "Used the first")


@pytest.mark.parametrize(
    "text",
    [
        'graph [ node [ id 1 label "Z&#252;rich" Latitude 47.5 Longitude 8.5 ] ]',
        'graph [ node [ id 1 label "Zürich" graphics [ x 8.5 y 47.5 ] ] ]',
        'graph [ node [ id 1 label "Zürich" pos 8.5 pos 47.5 ] ]',
        '<graphml><key id="a" attr.name="label"/><key id="b" attr.name="Longitude"/><key id="c" attr.name="Latitude"/>'
        '<graph><node id="1"><data key="a">Zürich</data><data key="b">8.5</data><data key="c">47.5</data></node>'
        "</graph></graphml>",
        '<graphml><graph><node id="1"><data key="d"><y:ShapeNode><y:Geometry x="8.5" y="-47.5"/>'
        "<y:NodeLabel>Zürich</y:NodeLabel></y:ShapeNode></data></node></graph></graphml>",
        '<gexf><graph><node id="1" label="Zürich"><viz:position x="8.5" y="47.5"/></node></graph></gexf>',
        'graph { 1 [label="Zü" + "rich", pos="8.5,47.5!"] }',
        '*Vertices 1\n1 "Zürich" 8.5 -47.5 0.5\n*Edges\n',
        '{"nodes": [{"id": 1, "name": "Zürich", "pos": [8.5, 47.5]}], "edges": []}',
    ],
)  # fmt: skip
def test_display_names_and_coordinates_are_kept(read, text):
    assert dict(read(text).graph.nodes(data=True)) == {1: {"label": "Zürich", "pos": (8.5, 47.5)}}


def test_thousands_of_joined_gml_files_give_the_first(read):
    assert as_text(read('Creator "x" graph [ node [ id 1 ] ]\n' * 3000).graph) == "1"


def test_a_matrix_market_file_without_a_size_line_loses_no_edge(read):
    topology = read("%MatrixMarket matrix coordinate pattern symmetric\n2 1\n3 2\n")
    assert as_text(topology.graph) == "1-2 2-3"
    assert noted(topology, "no size line")


def test_repairs_are_noted(read):
    assert noted(read("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]"), "undeclared node: '2'")
    assert noted(read("graph [ node [ id 1 ] node [ id 1 ] ]"), "the same id")
    assert noted(read('*Vertices 1\n1 "a\n*Edges\n'), "line 2")
    assert noted(read("digraph { a -> b }"), "directed")


def test_the_public_files_give_their_counts(real_networks):
    for row in expected_rows(real_networks):
        graph = resolve(real_networks / row["file"]).graph
        found = len(graph), graph.number_of_edges(), nx.number_connected_components(graph)
        assert found == (int(row["nodes"]), int(row["edges"]), int(row["components"])), row["file"]


def test_the_typed_files_give_their_counts_or_are_refused(real_networks):
    pytest.importorskip("openpyxl")
    for row in expected_rows(real_networks / "typed"):
        path = real_networks / "typed" / row["file"]
        try:
            graphs = [resolve(path).graph]
        except rm.TopologyError as error:
            assert row["may be refused"] == "yes", error
            graphs = [resolve(path, **options).graph for options in suggested(error)]
        for graph in graphs:
            found = len(graph), graph.number_of_edges()
            assert found == (int(row["nodes"]), int(row["edges"])), row["file"]
