"""Writes a spanner in the format that the file's name asks for."""

import csv
import io
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx

from rumormill.topologies import Graph

from ..errors import OptionError
from ..words import as_text_cell


def write_spanner(graph: Graph, path: Path) -> None:
    text = WRITERS.get(path.suffix.lower(), _edge_list)(graph)
    try:
        path.write_text(text, encoding="utf-8", newline="")
    except OSError as error:
        raise OptionError(f"cannot write to {path}: {error.strerror}.") from None


def _rows(graph: Graph) -> list[tuple[str, str]]:
    """A list of edges has no place for a node without one, so that node is written as a loop."""
    return [(str(u), str(v)) for u, v in [*graph.edges, *((v, v) for v in nx.isolates(graph))]]


def _table(rows: list[tuple[str, str]], delimiter: str) -> str:
    text = io.StringIO()
    like_comment = any(name.startswith(("#", "%", "//")) for row in rows for name in row)
    quoting: Any = csv.QUOTE_ALL if like_comment else csv.QUOTE_MINIMAL
    csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=quoting).writerows(rows)
    return text.getvalue()


def _edge_list(graph: Graph) -> str:
    spaced = any(len(str(node).split()) != 1 for node in graph)
    return _table(_rows(graph), "\t" if spaced else " ")


def _csv(graph: Graph) -> str:
    rows = [(as_text_cell(u), as_text_cell(v)) for u, v in _rows(graph)]
    return _table([("Source", "Target"), *rows], ",")


WRITERS: dict[str, Callable[[Graph], str]] = {
    ".csv": _csv,
    ".gml": lambda graph: "\n".join(nx.generate_gml(graph, stringizer=str)) + "\n",
    ".graphml": lambda graph: "\n".join(nx.generate_graphml(graph)) + "\n",
    ".json": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges"), default=str) + "\n",
}
