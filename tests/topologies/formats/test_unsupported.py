"""A text that is not a graph does not load, and the error says what it is."""

import random
from pathlib import Path

import pytest
from graph_text import suggested
from table_layouts import FIRST, LAST, WORDS


def lines(template, count, rng):
    def fields(i):
        name, place = WORDS[i], rng.choice(LAST)
        return {"i": i, "j": i + 1, "name": name, "place": place, "x": rng.random(), "y": rng.random()}

    return "".join(template.format(**fields(i), k=rng.randrange(1000, 9999)) + "\n" for i in range(count))


def prose(rng):
    words = ["the", "of", "and", "a", "to", "from", "node", "calls", "each", "round", "its", "when", *FIRST]
    return " ".join(rng.choices(words, k=rng.randint(6, 14))).capitalize() + "."


NO_GRAPHS = [  # what the refusal says, and a writer that gets lines(template) and their number
    ("YAML", lambda t, n: "name: lab\ntopology:\n  nodes:\n" + t("    r{i}:\n      kind: linux")),
    ("YAML", lambda t, n: "links:\n" + t('  - endpoints: ["r{i}:e1", "r{j}:e2"]')),
    ("YAML", lambda t, n: t("{name}: {place}")),
    (
        "BRITE",
        lambda t, n: f"Topology: ( {n} Nodes, 0 Edges )\n\nNodes: ( {n} )\n" + t("{i} {k} {k} 1 1 0 AS_NODE"),
    ),
    ("Inet", lambda t, n: f"{n} {n}\n" + t("{i}\t{k}\t{k}") + t("{i}\t{j}\t{k}")),
    ("SNDlib", lambda t, n: "?SNDlib native format\nNODES (\n" + t("  {name} ( {x} {y} )") + ")\n"),
    ("Rocketfuel", lambda t, n: t("{i} @{name},+XX + bb\t(1) &1 -> <{j}> {{-{k}}} =r{i}.example r0")),
    ("nodes and then", lambda t, n: "# nodes\n" + t("{i} {k}") + "# edges\n" + t("{i} {j}")),
    ("table of nodes", lambda t, n: "Id,Label\n" + t("{name},{name}")),
    ("table of nodes", lambda t, n: "name,city,age\n" + t("{name},{place},{k}")),
    ("table of nodes", lambda t, n: t("{i}\t{name}")),
    ("TSPLIB", lambda t, n: f"NAME: t\nDIMENSION: {n}\nNODE_COORD_SECTION\n" + t("{j} {k} {k}") + "EOF\n"),
    ("list with weights", lambda t, n: t("{name}: {place} {j}, Hub {x}")),
    ("list with weights", lambda t, n: t("{i}: {j} 4, {k} 2")),
    ("list with weights", lambda t, n: t("n{i}: n{j}(4) n{k}(2)")),
    ("list with weights", lambda t, n: t("n{i} n{j} 4 n0 2")),
    ("table of nodes", lambda t, n: t("{x} {y}")),
    ("table of nodes", lambda t, n: "id,x,y\n" + t("{j},{i},{k}")),
    ("table of nodes", lambda t, n: t("{i} {x} {y}")),
    ("table of nodes", lambda t, n: t("{i} {k} {k}")),
    ("table of nodes", lambda t, n: "lat;lon\n" + t("{x};{y}")),
    ("table of nodes", lambda t, n: "day,visits\n" + t("2024-05-1{i},{k}")),
    ("source code", lambda t, n: t("import {name}")),
    ("source code", lambda t, n: t("{name} = {k}")),
    ("source code", lambda t, n: "int main() {\n" + t("  link({i}, {j});") + "}\n"),
    ("source code", lambda t, n: t("net.addLink(s{i}, s{j})")),
    ("prose", lambda t, n: "\n".join(prose(random.Random(n + i)) for i in range(n))),
]


@pytest.mark.parametrize(("words", "write"), NO_GRAPHS)
def test_a_text_that_is_not_a_graph_is_refused_and_identified(refusal, words, write):
    for count in (7, 12, 60):
        rng = random.Random(count)
        assert words in refusal(write(lambda template: lines(template, count, rng), count))  # noqa: B023


def test_this_projects_own_texts_do_not_load(refusal):
    root = Path(__file__).parents[3]
    files = [*root.glob("*.md"), *root.glob("docs/*/*.md"), *root.glob("node/**/*.py")]
    assert {file.parts[len(root.parts)] for file in files} >= {"docs", "node"}
    for file in [*files, root / "pyproject.toml"]:
        if "graph [" not in (text := file.read_text(encoding="utf-8")):
            hints = suggested(refusal(text))
            assert not hints or file.name == "glossary.md", file  # that page is a table of two columns
