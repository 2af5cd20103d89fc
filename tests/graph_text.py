"""Helpers that check what a reader returned: its graph, its notes and its hints."""

import ast
import csv
import re


def as_text(graph):
    """Such as "a-b b-c d": the edges and then the isolated nodes, sorted."""
    edges = sorted(sorted(edge) for edge in graph.edges())
    lone = sorted(node for node in graph if not graph[node])
    return " ".join([*(f"{u}-{v}" for u, v in edges), *map(str, lone)])


def noted(topology, words):
    return any(words in note for note in topology.notes)


def expected_rows(folder):
    """The rows of expected.tsv, which lists a folder's sample files."""
    with (folder / "expected.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    assert rows
    return rows


def suggested(error):
    """The reading options that an error offers."""
    calls = re.findall(r"\n  (rm\.load\(.*?\)) gives", str(error))
    keywords = (ast.parse(call, mode="eval").body.keywords for call in calls)
    return [{word.arg: ast.literal_eval(word.value) for word in words} for words in keywords]
