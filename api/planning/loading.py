"""Turns whatever the user calls a topology into a graph."""

import os
from typing import Any, TypeAlias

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
    raise TopologyError(problem)  # out here, it has no other exception for its context


def load(topology: Source, format: str | None = None, **read_options: Any) -> Graph:
    """A simple undirected networkx graph that is yours to change.

    `topology` is a networkx graph, a path ("-" for standard input), a family such as "grid:16x16", or a
    name such as "topohub:topozoo/Abilene". `graph.graph["notes"]` tells all that was merged, dropped or
    assumed. A file's format is found from its name and content, unless `format` names it.

    The reading options settle a file that is ambiguous: `encoding="cp1250"`, `delimiter=";"`,
    `header=True` or `False`, `columns=("from", "to")` or `(2, 3)`, and `skip=2` for lines at the top.
    `member="roads.csv"` picks a file of an archive, or a sheet of a workbook.

    A file's attributes of nodes and edges are kept on request: `attributes=True`, or `["weight", "color"]`.
    `merge="min"` settles an edge that is given twice with different values, and `decimal="comma"` a 1,234.
    """
    found = resolve(topology, format, **read_options)
    shared = found is topology or found.graph is topology
    graph = nx.Graph(found.graph) if shared else found.graph
    graph.graph.update(name=found.name, notes=found.notes)
    return graph
