"""Any graph in any format reads back the same, and a damaged file gives a graph or a TopologyError.

networkx, pydot, csv and json do the writing wherever they can.
"""

import csv
import gzip
import io
import json
import random

import networkx as nx
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import rumormill as rm


def lines(generate):
    return lambda graph: "\n".join(generate(graph)) + "\n"


def table(rows, delimiter):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter).writerows(rows)
    return file.getvalue()


def pairs(graph):
    """An edge list can show an isolated node only as a loop."""
    return [*graph.edges, *((node, node) for node in nx.isolates(graph))]


def matrix(graph):
    return table([["", *graph], *([u, *(int(v in graph[u]) for v in graph)] for u in graph)], ",")


def counted(header, prefix):
    def write(graph):
        edges = "".join(f"{prefix}{u} {v}\n" for u, v in graph.edges)
        return header.format(n=len(graph), m=graph.number_of_edges()) + "\n" + edges

    return write


def gml(graph):
    nodes = "".join(f"node [ id {json.dumps(node, ensure_ascii=False)} ]\n" for node in graph)
    ends = ([json.dumps(end, ensure_ascii=False) for end in edge] for edge in graph.edges)
    return "graph [\n" + nodes + "".join(f"edge [ source {u} target {v} ]\n" for u, v in ends) + "]"


def dot(graph):
    pytest.importorskip("pydot")
    return nx.nx_pydot.to_pydot(graph).to_string()


def metis(graph):
    rows = "".join(" ".join(map(str, graph[node])) + "\n" for node in sorted(graph))
    return f"{len(graph)} {graph.number_of_edges()}\n{rows}"


# The file's name, and either the first of the ids that it must have, or how free its ids are.
WRITERS = {
    "snap.txt": ("words", lambda g: "# FromNodeId\tToNodeId\n" + table(pairs(g), "\t")),
    "nx.edgelist": ("words", lambda g: lines(nx.generate_edgelist)(nx.Graph(pairs(g)))),
    "caida.txt": (1, lambda g: table([(u, v, -1) for u, v in pairs(g)], "|")),
    "a.csv": ("text", lambda g: table([("Source", "Target"), *pairs(g)], ",")),
    "b.csv": ("text", lambda g: table([("w", "to", "from"), *(("1,5", *pair) for pair in pairs(g))], ";")),
    "a.tsv": ("text", lambda g: table([("source", "target"), *pairs(g)], "\t")),
    "matrix.csv": ("text", matrix),
    "a.adjlist": ("words", lines(nx.generate_adjlist)),
    "nx.gml": (0, lines(nx.generate_gml)),
    "a.gml": ("text", gml),
    "a.graphml": ("text", lines(nx.generate_graphml)),
    "a.gexf": ("text", lines(nx.generate_gexf)),
    "a.dot": ("words", dot),
    "a.net": (1, lines(nx.generate_pajek)),
    "a.mtx": (1, counted("%%MatrixMarket matrix coordinate pattern general\n{n} {n} {m}", "")),
    "a.col": (1, counted("p edge {n} {m}", "e ")),
    "a.gr": (1, counted("p tw {n} {m}", "")),
    "a.graph": (1, metis),
    "a.g6": (0, lambda g: nx.to_graph6_bytes(g, header=False).decode()),
    "a.s6": (0, lambda g: nx.to_sparse6_bytes(g).decode()),
    "links.json": ("text", lambda g: json.dumps(nx.node_link_data(g, edges="links"))),
    "edges.json": ("text", lambda g: json.dumps(nx.node_link_data(g, edges="edges"), indent=1)),
    "adjacency.json": ("text", lambda g: json.dumps(nx.adjacency_data(g))),
    "map.json": ("text", lambda g: json.dumps(nx.to_dict_of_lists(g))),
}
NAMES = {
    "words": st.from_regex(r"[a-zA-Zé][a-z0-9_ñ]{0,4}", fullmatch=True),
    "text": st.from_regex(r"[a-zA-Zé]([a-z0-9 ,;|'<>#%&.λ-]{0,6}[a-z])?", fullmatch=True),
}


@st.composite
def graphs(draw, ids):
    if ids in NAMES:
        kind = draw(st.sampled_from([st.integers(0, 10**12), NAMES[ids]]))
        nodes = draw(st.lists(kind, min_size=1, max_size=9, unique=True))
    else:
        nodes = list(range(ids, ids + draw(st.integers(1, 9))))
    graph = nx.empty_graph(nodes)
    node = st.sampled_from(nodes)
    graph.add_edges_from(
        edge for edge in draw(st.lists(st.tuples(node, node), max_size=20)) if len({*edge}) > 1
    )
    return graph


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=25, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_any_graph_reads_back_the_same(read, name, data):
    ids, write = WRITERS[name]
    graph = data.draw(graphs(ids))
    content = write(graph).encode(data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    packed = data.draw(st.booleans())
    found = (read(gzip.compress(content), name + ".gz") if packed else read(content, name)).graph
    assert {node: set(found[node]) for node in found} == {node: set(graph[node]) for node in graph}


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        at, length = rng.randint(0, len(content)), rng.choice([0, 1, 1, 5, 40, 10**4])
        elsewhere = rng.randint(0, len(content))
        content[at : at + length] = rng.choice(
            [
                b"",
                rng.randbytes(1),
                content[elsewhere : elsewhere + 30],
                bytes(rng.choices(b"\n\n\t \"'[]{}<>,;|#%*:-=019", k=rng.randint(1, 3))),
                rng.choice([b"9" * 5000, b"null", b"1e999", "²".encode(), b"-1", b"[]", b"{}"]),
            ]
        )
    return bytes(content)


@pytest.mark.parametrize("name", WRITERS)
def test_a_damaged_file_gives_a_graph_or_a_topology_error(read, name):
    ids, write = WRITERS[name]
    graph = nx.convert_node_labels_to_integers(nx.bull_graph(), 0 if ids in NAMES else ids)
    content, rng, refused = write(graph).encode(), random.Random(name), 0
    for _ in range(200):
        try:
            found = read(damaged(content, rng), rng.choice([name, "network"])).graph
        except rm.TopologyError:
            refused += 1
        else:
            assert type(found) is nx.Graph
            assert len(found) > 0 == nx.number_of_selfloops(found)
    assert refused
