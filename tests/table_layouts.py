"""Random graphs, written as tables in the ways that people and programs write them."""

import csv
import io
import itertools
from dataclasses import dataclass

import networkx as nx
import pytest

FIRST = ["Ann", "Bo", "Cy", "Dee", "Eli", "Fay", "Gus", "Hal", "Ida", "Jo", "Kit", "Lou"]
LAST = ["Oak", "Elm", "Fir", "Ash", "Yew", "Pine", "Birch", "Cedar", "Alder", "Hazel"]
ENDINGS = ["ve", "ton", "ma", "ric", "dal", "sk", "by", "no", "wick", "rup"]
WORDS = [stem + ending for stem in ("Al", "Bri", "Co", "Da", "Eg", "Fu", "Go") for ending in ENDINGS]
PEOPLE = list(itertools.product(FIRST, LAST))

IDS = {
    "from 0": lambda rng, n: range(n),
    "from 1": lambda rng, n: range(1, n + 1),
    "sparse": lambda rng, n: rng.sample(range(100, 10**5), n),
    "n7": lambda rng, n: [f"n{i}" for i in range(n)],
    "words": lambda rng, n: rng.sample(WORDS, n),
    "addresses": lambda rng, n: [f"10.0.{i // 7}.{i % 7}" for i in range(n)],
    "hex": lambda rng, n: [f"f{rng.getrandbits(40):x}" for _ in range(n)],
    "spaces": lambda rng, n: [" ".join(name) for name in rng.sample(PEOPLE, n)],
    "some spaces": lambda rng, n: [rng.choice(["", "", "New "]) + w for w in rng.sample(WORDS, n)],
    "commas": lambda rng, n: [f"{w},+{rng.choice(LAST)}{i}" for i, w in enumerate(rng.sample(WORDS, n))],
    "urls": lambda rng, n: [f"http://example.org/p?id={i}" for i in rng.sample(range(999), n)],
    "pages": lambda rng, n: [f"https://example.org/wiki/{w}_(town)" for w in rng.sample(WORDS, n)],
    "dotted": lambda rng, n: [f"{rng.randint(701, 1112):04}.{1001 + 7 * i}" for i in range(n)],
    "sections": lambda rng, n: [f"{1 + i // 9}.{1 + i % 9}" for i in range(n)],
    "two kinds": lambda rng, n: [*(f"user{i}" for i in range(n // 2)), *rng.sample(WORDS, n - n // 2)],
    "both": lambda rng, n: [f"{last}, {first}" for first, last in rng.sample(PEOPLE, n)],
}
EXTRAS = {
    "weight": lambda rng, row: rng.randint(1, 9),
    "cost": lambda rng, row: rng.randint(1, 500),
    "km": lambda rng, row: round(rng.uniform(0.1, 90), 2),
    "tal": lambda rng, row: f"{rng.randint(0, 40)},{rng.randint(1, 9)}",
    "one": lambda rng, row: 1,
    "nr": lambda rng, row: row,
    "when": lambda rng, row: 1700000000 + 20 * row,
    "day": lambda rng, row: f"2024-05-{rng.randint(10, 28)}",
    "kind": lambda rng, row: rng.choice(["road", "rail", "sea"]),
    "speed": lambda rng, row: rng.choice(["10Gbps", "100Gbps"]),
}
KNOWN = [("source", "target"), ("From", "To"), ("node1", "node2"), ("src_ip", "dst_ip"), ("u", "v")]
KNOWN += [("id", "to"), ("node", "neighbor"), ("EmployeeID", "ManagerID")]
UNKNOWN = [("ab", "an"), ("here", "there"), ("Hund", "Katze")]


@dataclass
class Sample:
    text: str
    graph: nx.Graph
    """With the ids as text."""
    traits: dict


def random_graph(rng):
    n, seed = rng.choice([rng.randint(6, 12), rng.randint(12, 60)]), rng.random()
    shape = rng.choice(["gnm", "gnm", "gnm", "tree", "cycle", "star", "grid", "cubic", "bipartite"])
    seed = int(seed * 10**9)
    graph = {
        "gnm": lambda: nx.gnm_random_graph(n, rng.randint(n, 3 * n), seed),
        "tree": lambda: nx.random_labeled_tree(n, seed=seed),
        "cycle": lambda: nx.cycle_graph(n),
        "star": lambda: nx.star_graph(n - 1),
        "grid": lambda: nx.grid_2d_graph(2, n // 2 + 1),
        "cubic": lambda: nx.random_regular_graph(3, n // 2 * 2 + 2, seed),
        "bipartite": lambda: nx.bipartite.gnmk_random_graph(n // 2 + 1, n // 2 + 1, n, seed),
    }[shape]()
    graph.remove_nodes_from([*nx.isolates(graph)])
    return nx.convert_node_labels_to_integers(graph, ordering="sorted"), shape


def table_text(rows, delimiter, quoted=True):
    if delimiter == " ":
        return "".join(
            " ".join(f'"{x}"' if " " in str(x) and quoted else str(x) for x in row) + "\n" for row in rows
        )
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return file.getvalue()


def workbook(**sheets):
    book, data = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def sample(rng):
    graph, shape = random_graph(rng)
    ids = rng.choice([*IDS, "from 0", "from 1"])
    graph = nx.relabel_nodes(graph, dict(zip(graph, map(str, IDS[ids](rng, len(graph))), strict=True)))
    traits = {
        "shape": shape,
        "ids": ids,
        "delimiter": rng.choice("   ,,\t;|"),
        "quoted": rng.random() < 0.8,
    }
    layout = rng.choice([edge_rows] * 8 + [list_rows, list_rows, matrix_rows])
    rows = layout(rng, graph, traits)
    above = rng.choice(["", "", "", "", "# made by hand\n", "Links of our network\n\n"])
    return Sample(above + table_text(rows, traits["delimiter"], traits["quoted"]), graph, traits)


def edge_rows(rng, graph, traits):
    edges, order = [*graph.edges], rng.choice(["sorted", "shuffled", "both ways"])
    if order == "shuffled":
        edges = [tuple(rng.sample(edge, 2)) for edge in rng.sample(edges, len(edges))]
    elif order == "both ways":
        edges = [(u, v) for u in graph for v in graph[u]]
    columns = [0, 1]
    for extra in rng.sample([*EXTRAS], rng.choice([0, 0, 1, 1, 2, 3])):
        columns.insert(rng.choice([len(columns), len(columns), rng.randint(0, len(columns))]), extra)
    rows = [[EXTRAS[c](rng, i) if c in EXTRAS else edge[c] for c in columns] for i, edge in enumerate(edges)]
    top = rng.choice(["", "", "", "known", "known", "unknown", "counts"])
    traits |= {"columns": columns, "top": top}
    if top == "counts":
        n, m = len(graph), rng.choice([len(edges), graph.number_of_edges()])
        return [*rng.choice([[[n, m]], [[n, m]], [[n]], [[n], [m]], [[n, n, m]]]), *rows]
    if top:
        called = rng.choice(KNOWN if top == "known" else UNKNOWN)
        return [[c if c in EXTRAS else called[c] for c in columns], *rows]
    return rows


def list_rows(rng, graph, traits):
    order = rng.choice(["once", "both ways", "colons"])
    place = {node: i for i, node in enumerate(graph)}
    rows = [[u, *(v for v in graph[u] if order != "once" or place[v] > place[u])] for u in graph]
    if (
        order == "colons"
        and traits["delimiter"] == " "
        and traits["ids"] not in ("spaces", "both", "some spaces")
    ):
        return [[f"{u}:", *others] for u, *others in rows]
    return rows


def matrix_rows(rng, graph, traits):
    corner = [] if traits["delimiter"] == " " else [""]
    return [[*corner, *graph], *([u, *(int(v in graph[u]) for v in graph)] for u in graph)]


def is_same(found, graph):
    return {str(u): set(map(str, found[u])) for u in found} == {u: set(graph[u]) for u in graph}
