"""TNTP road networks."""
# ruff: noqa: E501 - a sample reads best on one line

import pytest
from graph_text import as_text, noted

METADATA = "<NUMBER OF ZONES> 2\t\t\n<NUMBER OF NODES> 4\n<FIRST THRU NODE> 1\n<NUMBER OF LINKS> 3\n"
LINKS = "\t1\t2\t900\t1.250\t6\t;\n\t2\t1\t900\t1.250\t6\t;\n\t2\t3\t800\t4\t7;\n"


@pytest.mark.parametrize(
    "header",
    [
        "<ORIGINAL HEADER>~ \tTail\tHead\tA\tB\tC\t;\n<END OF METADATA>\n\n~\ti\tj\tcapacity\tlength\tfree_flow_time\t;\n",
        "<END OF METADATA>\n~ \tInit node \tTerm node \tCapacity \tLength (ft)\tFree Flow Time \t;\n~ as of May\n",
        "<END OF METADATA>\n~ Init node Term node Capacity Length Free Flow Time ;\n",
        "<END OF METADATA>\n",
    ],
)
def test_links_and_their_attributes(read, header):
    topology = read(METADATA + header + LINKS, attributes=True, decimal="comma")
    assert (topology.format, as_text(topology.graph)) == ("tntp", "1-2 2-3 4")
    assert topology.graph.edges[1, 2] == {"capacity": 900, "length": 1.25, "free_flow_time": 6}
    assert noted(topology, "standard order") == ("~" not in header)


def test_nodes_need_not_be_numbered_from_1(read):
    topology = read(METADATA + "70 80 ;\n80 90 ;\n90 70 ;\n")
    assert as_text(topology.graph) == "70-80 70-90 80-90"
    assert noted(topology, "declares 4 nodes, but the links join 3")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (METADATA + "1 2 5 ;\n2 3 5 ;\n", "line 6: the file ends after 2 of the 3 links"),
        (METADATA + "1 2 5 6 ;\n2 3 6 ;\n3 4 5 6 ;\n", "line 6: expected 4 values"),
        (METADATA + "1 2 5 ;\n2 x 5 ;\n3 4 5 ;\n", "line 6: a node must be a whole number"),
        ("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 6\nOrigin 1\n 2 : 6.0;\n", "Use the _net file"),
        ("Node\tX\tY\t;\n1\t5\t7\t;\n", "Use the _net file"),
    ],
)
def test_an_error_names_its_cause(refusal, text, words):
    assert words in refusal(text, "city.tntp", attributes=True)
