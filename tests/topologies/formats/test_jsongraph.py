"""The shapes of JSON."""

import json

import networkx as nx
import pytest
from graph_text import as_text, suggested

import rumormill as rm


def test_an_escaped_accent_is_joined_to_its_letter(read):
    assert as_text(read(r'{"\u00e9": ["a"], "a": ["e\u0301"]}').graph) == "a-é"


def test_json_lists_of_lists(read):
    assert as_text(read("[[0, 1, 1], [1, 0, 0], [1, 0, 0]]").graph) == "0-1 0-2"
    assert as_text(read("[[0, 1, 5], [1, 2, 4], [2, 3, 1]]").graph) == "0-1 1-2 2-3"
    assert as_text(read('[["1"], [0.0, 2], [1]]').graph) == "0-1 1-2"
    petersen = nx.petersen_graph()
    assert as_text(read(str([[*petersen[node]] for node in petersen])).graph) == as_text(petersen)


@pytest.mark.parametrize(
    "names", [("source", "target", "km"), ("host_a", "host_b", "weight"), ("ab", "an", "km")]
)
def test_a_json_table_in_any_layout_is_read_or_offers_its_columns(read, names):
    rows = [[1, 2, 50], [2, 3, 70], [2, 4, 50], [4, 5, 90]]
    records = [dict(zip(names, row, strict=True)) for row in rows]
    for table in (
        [names, *rows],
        {"edges": [names, *rows]},
        {name: [record[name] for record in records] for name in names},
        {name: dict(enumerate(record[name] for record in records)) for name in names},
        dict(enumerate(records)),
        {"columns": names, "index": [0, 1, 2, 3], "data": rows},
        {"schema": {"fields": []}, "data": records},
    ):
        try:
            graph = read(json.dumps(table), attributes=True).graph
        except rm.TopologyError as error:
            assert names[0] == "ab" and "columns='ab,an'" in str(error)
            graph = read(json.dumps(table), attributes=True, columns="ab,an").graph
        assert (as_text(graph), graph.edges[2, 3]) == ("1-2 2-3 2-4 4-5", {names[2]: 70})


def test_json_that_may_be_a_table_needs_an_option(read, refusal):
    text = '{"host_a": ["x", "y"], "host_b": ["y", "z"]}'
    assert suggested(refusal(text)) == [{"columns": "host_a,host_b"}, {"format": "adjlist"}]
    assert as_text(read(text, columns="host_a,host_b").graph) == "x-y y-z"
    assert len(read(text, format="adjlist").graph) == 5
    assert as_text(read('[["ab", "an"], ["x", "y"]]', header=True).graph) == "x-y"
    assert as_text(read('[["from", "to"], ["x", "y"]]', header=False).graph) == "from-to x-y"


@pytest.mark.parametrize(
    "text",
    [
        '{"sw1": ["h1", "h2"], "sw2": ["h3", "h4"]}',
        '{"spine1": ["leaf1", "leaf2"], "spine2": ["leaf1", "leaf2"]}',
        '{"spine1": {"leaf1": 1, "leaf2": 1}, "spine2": {"leaf1": 1, "leaf2": 1}}',
        '{"0": {"2": 1, "3": 1}, "1": {"2": 1, "3": 1}}',
        '{"left": ["right", "a"], "right": ["b", "c"]}',
        '[["source", "sink"], ["source", "a"], ["a", "b"], ["b", "sink"]]',
    ],
)
def test_json_with_equally_long_lists_need_not_be_a_table(read, text):
    assert read(text).graph.number_of_edges() == 4


@pytest.mark.parametrize("absent", [0, float("inf"), float("nan")])
def test_a_json_matrix_has_the_same_edges_as_lists_and_as_objects(read, absent):
    rows = [[0, absent, 1], [absent, 0, 2], [1, 2, 0]]
    for matrix in rows, {i: dict(enumerate(row)) for i, row in enumerate(rows)}:
        assert as_text(read(json.dumps(matrix)).graph) == "0-2 1-2"


def test_the_keys_of_json_edges_can_be_named(read):
    text = '[{"source": "a", "target": "b", "via": "x"}, {"source": "b", "target": "c", "via": "y"}]'
    assert as_text(read(text, columns="Source,via").graph) == "a-x b-y"


def test_d3_nodes_without_ids_are_their_positions(read):
    graph = read('{"nodes": [{"name": "a"}, {"name": "a"}], "links": [{"source": 1, "target": 0}]}').graph
    assert (as_text(graph), graph.nodes[1]) == ("0-1", {"label": "a"})


def test_a_map_may_have_nodes_named_like_keys(read):
    assert as_text(read('{"nodes": ["edges"], "edges": ["nodes"], "Graph": []}').graph) == "edges-nodes Graph"
