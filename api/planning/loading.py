"""Turns whatever the user calls a topology into a graph."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Literal, Never, TypeAlias

import networkx as nx

from rumormill.topologies import BadTopology, Graph, Topology
from rumormill.topologies.sources import open_topology

from ..errors import TopologyError

Source: TypeAlias = Graph | Topology | str | os.PathLike[str]


def resolve(source: Source, format: str | None = None, **read_options: Any) -> Topology:
    """Like `load`, for code that only reads the graph: one that is simple already is not copied."""
    try:
        return open_topology(source, format, read_options)
    except BadTopology as error:
        problem = error.problem
    raise TopologyError(problem)  # outside `except`, so that the traceback shows only this error


def load(
    topology: Source,
    format: str | None = None,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: str | Sequence[str | int] | None = None,
    skip: int | None = None,
    member: str | None = None,
    attributes: bool | str | Iterable[str] | None = None,
    merge: Literal["min", "max", "sum", "mean", "first", "last"] | None = None,
    decimal: Literal["comma", "point", ",", "."] | None = None,
    **unknown: Never,
) -> Graph:
    """Loads a network as a simple undirected networkx graph, which you may change.

    `graph.graph["notes"]` lists everything that was merged, dropped or assumed.

    Args:
        topology: A networkx graph, a path ("-" for standard input), a family such as "grid:16x16", or a
            name such as "topohub:topozoo/Abilene".
        format: The file's format, such as "csv" or "gml". By default it is detected, as are the options
            `encoding`, `delimiter`, `header`, `columns`, `member` and `decimal`.
        encoding: The file's text encoding, such as "cp1250".
        delimiter: The column separator: one character, "tab" or "space".
        header: Whether the first row names the columns.
        columns: The two columns that hold the ends of an edge, such as `("from", "to")` or `(2, 3)`.
        skip: How many lines to skip at the top.
        member: The file to read from an archive, or the sheet of a workbook.
        attributes: The names of the file's node and edge attributes to keep, or True for all.
        merge: Which value a repeated edge keeps: "min", "max", "sum", "mean", "first" or "last".
        decimal: The decimal mark, "comma" or "point".

    Raises:
        TopologyError: If the network cannot be read, or if the file is ambiguous.

    Example:
        >>> graph = rm.load("grid:3x4")
        >>> len(graph), graph.number_of_edges()
        (12, 17)
    """
    given = {key: value for key, value in locals().items() if value is not None}
    found = resolve(given.pop("topology", None), **given.pop("unknown"), **given)
    shared = found is topology or found.graph is topology
    graph = nx.Graph(found.graph) if shared else found.graph
    graph.graph.update(name=found.name, notes=found.notes)
    return graph
