"""Weights are read correctly or refused."""
# ruff: noqa: E501 - a sample reads best on one line

import json
import random
import re
from collections import Counter

import networkx as nx
import pytest
from graph_text import expected_rows, noted
from table_layouts import table_text, workbook

import rumormill as rm


def weights(graph, name="weight"):
    return {frozenset(map(str, (u, v))): w for u, v, w in graph.edges(data=name)}


def values(topology, name="weight"):
    return sorted(weights(topology.graph, name).values())


def as_table(rng, graph):
    """Returns the text, and the options that a user who knows the file could give."""
    delimiter, mark = rng.choice(" ,;\t|"), rng.choice("..,")
    grouped = rng.random() < 0.3

    def number(x):
        text = f"{x:,}" if grouped else str(x)
        return text.translate(str.maketrans(".,", ",.")) if mark == "," else text

    names = ["capacity", "toll"][: rng.randint(0, 2)]
    names.insert(rng.randint(0, len(names)), "weight")
    gaps = rng.random() < 0.3
    rows = [
        [u, v, *(number(w) if x == "weight" else "" if gaps and i == 2 else 70 + i for x in names)]
        for i, (u, v, w) in enumerate(graph.edges(data="weight"))
    ]
    header = table_text([["source", "target", *names]], delimiter)
    top = rng.choice([header, f"# {header}", f"# {header}# made in May\n", f"Roads\n\n{header}"])
    return top + table_text(rows, delimiter), {"decimal": mark}


def as_metis(rng, graph):
    rows = [" ".join(f"{v} {data['weight']}" for v, data in graph[u].items()) for u in sorted(graph)]
    return "\n".join([f"{len(graph)} {graph.number_of_edges()} 1", *rows]), {}


def as_matrix(rng, graph):
    rows = [[u, *(graph[u][v]["weight"] if v in graph[u] else 0 for v in graph)] for u in graph]
    return table_text([["", *graph], *rows], rng.choice(",;\t")), {"decimal": "."}


def as_lines(top, line):
    def write(rng, graph):
        rows = "".join(line.format(*edge) for edge in graph.edges(data="weight"))
        return top.format(n=len(graph), m=graph.number_of_edges()) + rows, {}

    return write


WRITERS = [
    *[as_table] * 12,
    as_metis,
    as_matrix,
    as_lines("p sp {n} {m}\n", "a {} {} {}\n"),
    as_lines("%%MatrixMarket matrix coordinate real general\n{n} {n} {m}\n", "{} {} {}\n"),
    as_lines("<NUMBER OF NODES> {n}\n<NUMBER OF LINKS> {m}\n~ a b toll weight ;\n", "{} {} 7 {} ;\n"),
    lambda _, graph: (workbook(A=[["from", "to", "weight"], *graph.edges(data="weight")]), {}),
    lambda _, graph: ("\n".join(nx.generate_gml(graph)), {}),
    lambda _, graph: ("\n".join(nx.generate_graphml(graph)), {}),
    lambda _, graph: ("\n".join(nx.generate_gexf(graph)), {}),
    lambda _, graph: (json.dumps(nx.node_link_data(graph, edges="links")), {}),
]
KINDS = [
    lambda rng: rng.randint(1, 9),
    lambda rng: rng.randint(1, 30_000),
    lambda rng: round(rng.uniform(1, 90), rng.randint(1, 3)),
    lambda rng: rng.choice([rng.randint(1, 999), rng.randrange(1001, 9999, 2) / 1000]),
]


def test_weights_in_any_layout_come_back_or_are_refused(read):
    outcomes = Counter()
    for seed in range(400):
        rng = random.Random(seed)
        graph = nx.convert_node_labels_to_integers(nx.wheel_graph(rng.randint(5, 9)), 1)
        kind, write = rng.choice(KINDS), rng.choice(WRITERS)
        nx.set_edge_attributes(graph, {edge: kind(rng) for edge in graph.edges}, "weight")
        content, known = write(rng, graph)
        # A format that types its numbers must ignore a wrong decimal mark.
        options = rng.choice([{}, known or {"decimal": "comma"}]) | {"merge": rng.choice([None, "sum"])}
        try:
            topology = read(content, attributes=["weight"], **options)
        except rm.TopologyError:
            assert write in (as_table, as_matrix), (seed, content)
            outcomes["refused"] += 1
            continue
        found = values(topology)
        if found != sorted(weights(graph).values()):
            # 1.234 and 1,234 may be fractions or thousands. Without the option, a note says which.
            assert write is as_table and "decimal" not in options, (seed, content)
            assert re.search(r"Read '\d+[.,]\d{3}' in 'weight' as", " ".join(topology.notes)), (seed, content)
            outcomes["noted"] += 1
        else:
            assert "graph [" in str(content) or weights(topology.graph) == weights(graph), (seed, content)
            outcomes["right"] += 1
    assert outcomes["right"] > 5 * outcomes["refused"] > 10 * outcomes["noted"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from to weight cost\na b 3 10\nb c   20\nc d 5 30\n", "line 3: this row ('b', 'c', '20') lacks a value"),
        ("from to weight\na b 3\nb c 1 200\n", "is longer than the header"),
        ("from,to,weight\na,b,1,234.5\nb,c,7\n", "is longer than the header"),
        ("from,to,WEIGHT,Weight\na,b,1,2\n", "could be any of 'WEIGHT', 'Weight'"),
        ('<graphml><key id="a" attr.name="weight"/><graph><edge source="1" target="2"><data key="a">1</data><data key="a">2</data></edge></graph></graphml>', "given twice"),
        ("from,to,weight,weight\na,b,1,10\n", "line 1: 'weight' names several columns"),
        ('[["from", "to", "weight", "weight"], ["a", "b", 1, 10]]', "'weight' names several columns"),
        ("from;to;weight\na;b;1.234\nb;c;987\n", "could be 1234 or 1.234"),
        ('<gexf><graph><edge source="a" target="b"><attvalues><attvalue for="weight" value="2" end="1"/><attvalue for="weight" value="7" start="1"/></attvalues></edge></graph></gexf>', "several values over time"),
    ],
)  # fmt: skip
def test_an_ambiguous_weight_is_refused(read, refusal, text, words):
    assert words in refusal(text, attributes=["weight"])
    assert len(read(text).graph) > 1


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        ("a b 1.234\nb c 987\n", [1.234, 987], "Read '1.234' in 'weight' as 1.234"),
        ("a b 5 1700\nb c 6 1800\n", [5, 6], "first of several values"),
        ("from to weight note\na b 3\nb c 4 old\n", [3, 4], "Took the ends"),
        ("*Vertices 3\n*Edges\n1 2 2.5\n2 3\n", [1, 2.5], "default weight of 1 for 1 edge"),
        ("graph { a -- b [weight=3]; b -- c }", [1, 3], "default weight of 1"),
        ("graph { a -- b [Weight=3]; b -- c }", [1, 3], "default weight of 1"),
        ('<gexf><graph><edge source="a" target="b" weight="2.5"/><edge source="b" target="c"/></graph></gexf>', [1, 2.5], "default weight of 1"),
    ],
)  # fmt: skip
def test_an_assumption_about_weights_is_noted(read, text, expected, note):
    topology = read(text, attributes=["weight"])
    assert values(topology) == expected
    assert noted(topology, note)


def test_a_flow_problem_has_named_values_and_no_weight(read):
    topology = read("p min 3 2\na 1 2 0 10 5\na 2 3 0 20 6\n", attributes=["weight", "cost", "capacity"])
    assert (values(topology, "cost"), values(topology, "capacity")) == ([5, 6], [10, 20])
    assert noted(topology, "no attribute 'weight'")


def test_a_directed_matrix_sums_both_directions(read):
    assert values(read(",a,b,c\na,0,2,0\nb,2,0,3\nc,0,1,0\n", attributes=["weight"], merge="sum")) == [4, 4]


def test_a_formula_without_a_saved_value_loses_no_edge(read, refusal):
    rows = [["from", "to", "weight"], [1, 2, 5], [2, 3, 6]]
    for row in (["=B3", "=A4+1", "=C3"], ["=B3", 4, 7]):
        assert "line 4: a formula in this row has no saved value" in refusal(workbook(A=[*rows, row]))
    assert len(read(workbook(A=[*rows, [3, 4, "=C3"]])).graph) == 4


async def own_weights(node):
    return sorted(node.weights.values())


@pytest.mark.parametrize("cell", ["9 km", "#DIV/0!"])
def test_a_column_of_numbers_and_text_is_refused_with_its_row(shell, tmp_path, cell):
    (tmp_path / "roads.csv").write_text(f"from,to,km\na,b,8\nb,c,{cell}\nc,a,10\n")
    done = shell("run roads.csv -a mst --weights km")
    assert done.exit_code == 2
    assert f"roads.csv, line 3 has '{cell}'" in done.stderr
    with pytest.raises(rm.OptionError, match=r"mixes numbers and text\. The edge from 'b' to 'c'"):
        rm.run(rm.load("roads.csv", attributes=True), own_weights, model="local", weights="km")


@pytest.mark.parametrize("weight", ["heavy", "9", float("nan")])
def test_only_algorithms_that_need_numbers_refuse_other_weights(weight):
    graph = nx.Graph([(0, 1, {"w": weight})])
    for algorithm, params in (("mst", {}), ("bellman-ford", {"root": 0})):
        with pytest.raises(rm.OptionError, match="needs numbers, but the edge from 0 to 1 has"):
            rm.run(graph, algorithm, weights="w", **params)
    assert rm.run(graph, own_weights, model="local", weights="w").status == "complete"


def test_advice_on_the_command_line_names_flags(shell):
    assert "rumormill info FILE --attributes" in shell("run path:3 -a mst --weights km").stderr


def test_the_sample_files_give_their_weights_or_are_refused(real_networks):
    pytest.importorskip("openpyxl")
    for row in expected_rows(real_networks / "weights"):
        path, name = real_networks / "weights" / row["file"], row["attribute"]
        try:
            graph = rm.load(path, attributes=[name], **json.loads(row["options"]))
            rm.run(graph, "mst", weights=name)
        except (rm.TopologyError, rm.OptionError):
            assert row["may be refused"] == "yes", row["file"]
        else:
            expected = [*map(float, row["values, ascending"].split())]
            assert sorted(weights(graph, name).values()) == expected, row["file"]
