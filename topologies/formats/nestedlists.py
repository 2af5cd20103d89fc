"""A JSON list of lists that is a matrix, or has the neighbors of node i at index i."""

import re
from typing import Any

from ..messages import quoted
from ..model import BadTopology
from ..parsed import ParsedGraph
from .jsontext import is_edge_weight, node_id

_LISTS = ("matrix", "adjacency", "adjacency_matrix", "adjacency_list", "adj", "neighbors", "neighbours")
_LABELS = ("nodes", "labels", "names")


def parse(value: Any, kind: str | None, with_data: bool) -> ParsedGraph | None:
    """None if it is something else, such as a list of edges."""
    rows, labels = _rows_and_labels(value)
    if not rows or kind == "edgelist":
        return None
    bare = rows is value
    rows = [[*map(_whole, row)] for row in rows]
    if kind == "matrix" or (not kind and _is_matrix(rows)):
        parsed = ParsedGraph(both_ways=True, dialect="matrix")
        return _matrix(rows, _declare(labels, len(rows), 0, parsed), parsed, with_data)
    if labels is not None:
        return None
    first = next((first for first in (0, 1) if _within(rows, first)), None)
    if first is None:
        odd = [x for row in rows for x in row[:2] if type(x) is not int]
        if bare and len(set(map(len, rows))) > 1 and 0 < 2 * len(odd) < len(rows) and _within(_ints(rows), 0):
            raise BadTopology(f"{quoted(odd[0])} is not a number, but the other neighbors are.")
        if kind:
            raise BadTopology(f"the neighbors in {len(rows):,} lists must be numbers below {len(rows):,}.")
        return None
    arcs = [(node, other) for node, row in enumerate(rows, first) for other in row]
    if bare and not kind and not _are_neighbors(rows, arcs):
        return None
    parsed = ParsedGraph(both_ways=True, dialect="neighbor-lists")
    parsed.ends = [str(end) for arc in arcs for end in arc]
    _declare(None, len(rows), first, parsed)
    return parsed


def _whole(value: Any) -> Any:
    """Some programs write 7 as 7.0 or "7"."""
    text = str(value).removesuffix(".0") if isinstance(value, str | float) else ""
    return int(text) if re.fullmatch("0|[1-9][0-9]{0,8}", text) else value


def _ints(rows: list[list[Any]]) -> list[list[int]]:
    return [[x for x in row if type(x) is int] for row in rows]


def _rows_and_labels(value: Any) -> tuple[list[list[Any]], list[Any] | None]:
    """The lists, bare or under a usual key, and the nodes' names if there are any."""
    rows, labels = value, None
    if isinstance(value, dict):
        if "links" in value or "edges" in value:
            return [], None
        rows = next((value[key] for key in _LISTS if key in value), None)
        labels = next((value[key] for key in _LABELS if isinstance(value.get(key), list)), None)
        if rows is None and _is_matrix([*value.values()]) and not _has_source_key(value):
            rows, labels = [*value.values()], [*value]
    nested = isinstance(rows, list) and all(isinstance(row, list) for row in rows)
    return rows if nested else [], labels


def _has_source_key(value: dict[str, Any]) -> bool:
    """Columns, such as source, target and weight, may be square by chance."""
    return not {"source", "from", "src"}.isdisjoint(map(str.lower, value))


def _is_matrix(rows: list[Any]) -> bool:
    """Zeros and ones, or weights with a zero diagonal. Three rows of three may be weighted edges."""
    n = len(rows)
    if n < 3 or not all(isinstance(row, list) and len(row) == n for row in rows):
        return False
    if all(x in (0, 1) for row in rows for x in row):
        return True
    numbers = all(x is None or isinstance(x, int | float) for row in rows for x in row)
    symmetric = numbers and rows == [*map(list, zip(*rows, strict=True))]
    return (n > 3 or symmetric) and not any(row[i] for i, row in enumerate(rows))


def _within(rows: list[list[Any]], first: int) -> bool:
    """Whether the lists name only nodes that have one. Where both ranges fit, symmetry decides."""
    if not all(type(x) is int and first <= x < first + len(rows) for row in rows for x in row):
        return False
    from_1 = [(u, v) for u, row in enumerate(rows, 1) for v in row]
    return bool(first) or not (_within(rows, 1) and _is_symmetric(from_1))


def _is_symmetric(arcs: list[tuple[int, int]]) -> bool:
    return bool(arcs) and set(arcs) == {(v, u) for u, v in arcs}


def _are_neighbors(rows: list[list[Any]], arcs: list[tuple[int, int]]) -> bool:
    """Lists of two or three may also be edges, with a weight or without."""
    widths = set(map(len, rows))
    if len(widths) == 1 and not _is_symmetric(arcs):
        return False
    if not widths <= {2, 3}:
        return True
    if any(u == v for u, v in arcs) or len(set(arcs)) < len(arcs) or (widths == {2} and len(rows) == 3):
        return False
    if widths != {2} and _is_symmetric(arcs):
        return True
    problem = "each list could be an edge, or the neighbors of the node at that index."
    raise BadTopology(problem, None, [{"format": "edgelist"}, {"format": "adjlist"}])


def _declare(labels: list[Any] | None, count: int, first: int, parsed: ParsedGraph) -> list[str]:
    if labels is None:
        parsed.notes.append(f"Numbered the nodes from {first}, by their positions in the list.")
        labels = [*range(first, first + count)]
    for label in labels:
        record = label if isinstance(label, dict) else {"id": label}
        parsed.declare(node_id(record.get("id", record.get("name")), "a node", "nodes"), record)
    if not len(parsed.nodes) == len(labels) == count:
        raise BadTopology(f"the matrix has {count:,} rows, but {len(parsed.nodes):,} nodes are named.")
    return [*parsed.nodes]


def _matrix(rows: list[list[Any]], nodes: list[str], parsed: ParsedGraph, with_data: bool) -> ParsedGraph:
    for node, row in zip(nodes, rows, strict=True):
        if len(row) != len(nodes) or not all(x is None or isinstance(x, int | float) for x in row):
            raise BadTopology(f"the matrix row of {quoted(node)} must hold {len(nodes):,} numbers.")
        for other, weight in zip(nodes, row, strict=True):
            if is_edge_weight(weight):
                parsed.ends += node, other
                if with_data:
                    parsed.describe_edge({"weight": 1 if weight is True else weight})
                if weight < 0:
                    parsed.note_once("Read negative values as edges", weight)
    return parsed
