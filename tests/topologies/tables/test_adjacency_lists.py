"""Adjacency lists, and how they differ from edge lists."""

import pytest
from graph_text import as_text


@pytest.mark.parametrize(
    "text",
    [
        "a b c\nb\nc\nd\n",
        "a b c\nb a\nc a\nd\n",
        "a,b,c\nb,a,\nc,a,\nd,,\n",
        "a: b c\nb: a\nc: a\nd:\n",
        "a: b, c\nb: a\nc: a\nd:\n",
        "a : [b, c]\nd : []\n",
        "node,neighbors\na,b,c\nb,a\nc,a\nd\n",
        'node,neighbors\na,"b, c"\nb,a\nc,a\nd,\n',
        "b a\nc a\nd\na\n",
        "source,targets\nb,a\na,b;c\nd,\n",
        "#script.py\n# GMT Mon May  6 10:00:00 2024\n# \na b c\nd\n",
    ],
)
def test_adjacency_lists_are_detected_by_content(read, text):
    topology = read(text)
    assert (topology.format, as_text(topology.graph)) == ("adjlist", "a-b a-c d")


def test_a_regular_adjacency_list_is_not_taken_for_weighted_edges(read):
    assert as_text(read("0 1 4\n1 0 2\n2 1 3\n3 2 4\n4 3 0\n").graph) == "0-1 0-4 1-2 2-3 3-4"


def test_addresses_are_not_taken_for_weights(read):
    addresses = [f"10.0.0.{i}" for i in range(5)]
    text = "".join(" ".join(addresses[i:] + addresses[:i]) + "\n" for i in range(5))
    assert read(text).graph.number_of_edges() == 10


def test_a_title_above_an_adjacency_list_is_not_a_node(read):
    assert as_text(read("Our club\n1 2 3\n2\n3\n", "club.adjlist").graph) == "1-2 1-3"
