"""Adjacency matrices in text."""

import pytest
from graph_text import as_text, noted


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c,d\na,0,1,1,0\nb,1,0,0,0\nc,1,0,0,0\nd,0,0,0,0\n",
        "Who knows whom;;;;\nName;a;b;c;d\na;0;0,5;2;0\nb;0,5;0;0;0\nc;2;0;0;0\nd;0,0;0;0;0\n",
        "  a b c d\na 0 1 1 0\nb 1 0 0 0\nc 1 0 0 0\nd 0 0 0 0\n",
        "\ta\tb\tc\td\nd\t\t\t\t\na\t\tx\tx\t\nb\t\t\t\t\nc\t\t\t\t\n",
        "\ta\tb\tc\td\na\t0\t1\t1\t0\nb\t1\t0\t0\t0\nc\t1\t0\t0\t0\nd\t0\t0\t0\t0\n",
        "a,b,c,d\n0,1,1,0\n1,0,0,0\n1,0,0,0\n0,0,0,0\n",
        "a,0,1,1,0\nb,1,0,0,0\nc,1,0,0,0\nd,0,0,0,0\n",
        "b,a,remark,name,c,d\n1,0,new,a,1,0\n0,1,,b,0,0\n0,1,old,c,0,0\n0,0,,d,0,0\n",
        "Club\n,A,B,C,D,Total\na,0,1,1,0,2\nb,1,0,0,0,1\nc,1,0,0,0,1\nd,0,0,0,0,0\nTotal,2,1,1,0,4\n",
        "a;b;c;d\nFALSCH;WAHR;WAHR;FALSCH\nWAHR;FALSCH;FALSCH;FALSCH\n0;0;0;0\n0;0;0;0\n",
        "a,b,c,d\n0,7,2.5,0\n0,0,0,0\n0,0,0,0\n0,0,0,0\n",
        "d,c,b,a,\n0,1,1,0,a\n0,0,0,1,b\n0,0,0,1,c\n0,0,0,0,d\n",
        ",a,b,c,d\na,0\nb,1,0\nc,1,0,0\nd,0,0,0,0\n",
    ],
)
def test_matrices_are_detected_by_content(read, text):
    topology = read(text)
    assert (topology.format, as_text(topology.graph)) == ("matrix", "a-b a-c d")


def test_a_matrix_without_labels_is_numbered_from_0(read):
    topology = read("0 1 1\n1 0 0\n1 0 0\n")
    assert as_text(topology.graph) == "0-1 0-2"
    assert noted(topology, "from 0")
    assert as_text(read("0 7 0\n0 0 3\n0 0 0\n", format="matrix").graph) == "0-1 1-2"


@pytest.mark.parametrize("format", [None, "matrix"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 inf 1\ninf 0 1\n1 1 0\n", "0-2 1-2"),
        ("0,NA,1,2\nNA,0,1,3\n1,1,0,NA\n2,3,NA,0\n", "0-2 0-3 1-2 1-3"),
        ("inf 5 7\n5 inf 9\n7 9 inf\n", "0-1 0-2 1-2"),
        ("a b c\n0 4 Inf\n4 0 2\nInf 2 0\n", "a-b b-c"),
        ("NA,1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n", "1-2 2-3"),
    ],
)
def test_inf_and_na_are_not_taken_for_labels(read, text, expected, format):
    assert as_text(read(text, format=format).graph) == expected


def test_a_matrix_of_numbered_nodes(read):
    assert as_text(read('"","V1","V2","V3"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0\n').graph) == "1-2 2-3"
    assert as_text(read("0,1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n").graph) == "1-2 2-3"
    assert as_text(read("0,1,1,1\n1,0,0,0\n1,0,0,0\n1,0,0,0\n").graph) == "0-1 0-2 0-3"
    assert noted(read(",a,b\na,0,-1\nb,-1,0\n"), "negative")
