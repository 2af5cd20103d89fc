"""A JSON object from each node to its neighbors, as in Maelstrom's topology message.

networkx.Graph(...) would accept any object at all.
"""

import json
from operator import ne
from typing import Any

from ..messages import quote_all, quoted
from ..parsed import ParsedGraph
from ..tables.column_names import is_data, is_plain_header, name_key, named_ends
from ..tables.columns import shape
from .jsontext import JsonShapeError, is_edge_weight, node_id

_FIELDS = [{"source", "target"}, {"from", "to"}, {"nodes", "edges"}, {"nodes", "links"}, {"x", "y"}]
_SHAPES = 'A JSON topology maps each node to its neighbors, or has "nodes" and "links".'


def parse(value: dict[str, Any], with_data: bool) -> ParsedGraph:
    parsed = ParsedGraph(both_ways=True, dialect="neighbor-map")
    for key, neighbors in value.items():
        node, where = node_id(key, "a key", key), f"a neighbor of {quoted(key)}"
        # networkx's dict of dicts has an edge's data or weight under each neighbor.
        is_map = isinstance(neighbors, dict) and {*map(type, neighbors.values())} <= {dict, int, float}
        if not (is_map or isinstance(neighbors, list) or neighbors is None):
            found = quoted(json.dumps(neighbors))
            raise JsonShapeError(f"{quoted(key)} must have a list of neighbors, not {found}. {_SHAPES}", key)
        if is_map and neighbors.keys() == value.keys():  # a full matrix, as pandas writes one
            neighbors = [other for other, x in neighbors.items() if isinstance(x, dict) or is_edge_weight(x)]
        parsed.declare(node)
        for neighbor in neighbors or ():
            if isinstance(neighbor, list) and str(tuple(neighbor)) not in value:
                raise JsonShapeError(f"{where} must be a name or a number, not {quoted(neighbor)}.", key)
            parsed.ends += node, node_id(neighbor, where, key)
            if with_data and is_map:
                data = value[key][neighbor]
                parsed.describe_edge(data if isinstance(data, dict) else {"weight": data})
    _refuse_table(value, parsed)
    parsed.note_undeclared()
    return parsed


def records_in(value: dict[str, Any], wanted: tuple[str, str] | None) -> list[Any] | None:
    """The rows of an object that is a table, in any of pandas' layouts. None for a map."""
    fields, rows = value.get("columns"), value.get("data")
    if isinstance(rows, list) and isinstance(value.get("schema"), dict):
        return rows
    if isinstance(fields, list) and isinstance(rows, list) and {*map(type, rows)} == {list}:
        return [dict(zip(map(str, fields), row, strict=False)) for row in rows]
    if value and all(isinstance(x, dict) and is_plain_header([*x]) for x in value.values()):
        return [*value.values()]  # edges by their ids
    columns, indexed = _columns(value)
    keys, cells = [*columns], [[*map(str, column)] for column in columns.values()]
    held = {x for column in cells for x in column}  # a map's values are its keys; numbers may be by chance
    mapped = held <= {*keys} or not all(map(str.isdecimal, held & {*keys}))
    if not columns or (mapped and not (indexed or wanted)):
        return None
    named, numbered = named_ends(keys), len({*map(shape, keys)}) == 1
    # No node lists a neighbor twice, or is called "weight".
    data = [key for key in keys if len(key) > 1 and is_data(key)]
    tabular = indexed or data or any(len(set(column)) < len(column) for column in cells)
    requested = wanted and (indexed or wanted[0].isdecimal() or name_key(wanted[0]) in map(name_key, keys))
    if requested or (named and tabular) or is_plain_header(keys):
        return [dict(zip(keys, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    u, v = named[0] if named else ([i for i, key in enumerate(keys) if key not in data] + [0, 1])[:2]
    # Switches sw1 and sw2 are named like ends too, but have hosts of their own or the same ones.
    meeting = len(keys) == 2 and {*cells[u]} & {*cells[v]} and all(map(ne, cells[u], cells[v]))
    if tabular or (named and (meeting or not numbered)):
        error = JsonShapeError(f"{quote_all(keys)} could be the columns of a table, or nodes.", keys[0])
        ends = f"{u + 1},{v + 1}" if keys[u].isdecimal() else f"{keys[u]},{keys[v]}"
        error.hints += [{"columns": ends}, {"format": "adjlist"}]
        raise error
    return None


def _columns(value: dict[str, Any]) -> tuple[dict[str, list[Any]], bool]:
    """The columns, if it is a rectangle of plain values, and whether row numbers are among its keys."""
    inner, columns, indexed = [*value.values()], {}, False
    if all(isinstance(x, list) and len(x) == len(inner[0]) > 0 for x in inner):
        columns = value
    elif inner and all(isinstance(x, dict) and x.keys() == inner[0].keys() != value.keys() for x in inner):
        down, across = (all(map(str.isdecimal, keys)) for keys in (inner[0], value))
        indexed = down != across or (down and "0" in inner[0] and "0" in value)
        if indexed and down and not (across and len(value) > len(inner[0])):
            columns = {key: [x[row] for row in inner[0]] for key, x in value.items()}
        elif indexed:
            columns = {key: [x[key] for x in inner] for key in inner[0]}
    plain = not any(isinstance(x, dict | list) for column in columns.values() for x in column)
    return columns if plain and len(columns) > 1 else {}, indexed


def _refuse_table(value: dict[str, Any], parsed: ParsedGraph) -> None:
    """Columns and records can look like a map too."""
    neighbors = set(parsed.ends[1::2])
    if neighbors.isdisjoint(value) and len(value) > 1:
        for fields in _FIELDS:
            columns = fields <= {key.lower() for key in value} and fields != {"x", "y"}
            if columns or all(isinstance(row, dict) and fields <= row.keys() for row in value.values()):
                problem = f"{quote_all(sorted(fields))} seem to be fields, not nodes. {_SHAPES}"
                raise JsonShapeError(problem, next(iter(value)))
