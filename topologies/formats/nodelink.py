"""Node-link JSON, as networkx, D3, TopoHub and Cytoscape write it.

node_link_graph needs the key of the edges, and takes D3's positions for new nodes.
"""

import math
import unicodedata
from typing import Any

from ..messages import quote_all, quoted
from ..options import ReadOptions
from ..parsed import ParsedGraph
from ..tables import column_names, ranking
from ..tables.candidate import PLAUSIBLE, Preamble
from ..tables.endpoints import TableSample
from ..tables.headers import is_header, named_header
from ..tables.rows import Rows
from ..values import name_weights
from .jsontext import EDGE_KEYS, JsonShapeError, node_id

_END_KEYS = [("source", "target"), ("from", "to"), ("src", "dst")]
_ACCEPTABLE = 3  # stricter than for a table, because most lists of records are not edges
_INNER = ("data", "attributes", "position")


def parse(value: Any, options: ReadOptions) -> ParsedGraph:
    data, with_data = value if isinstance(value, dict) else {"edges": value}, bool(options.attributes)
    if not any(key in data for key in EDGE_KEYS):
        raise JsonShapeError('node-link JSON needs a list under "links" or "edges".', "nodes")
    parsed = ParsedGraph(directed=data.get("directed") is True, dialect="node-link")
    parsed.both_ways = "adjacency" in data
    ends = _edges(data, parsed, options)
    ids = _declare(_nodes(data), ends, parsed)
    _adjacency(_list(data, "adjacency"), ids, parsed, with_data)
    for node, given in zip(ids, _nodes(data), strict=True) if with_data else ():
        parsed.describe_node(node, _data(given, ("id",)))
    if not ids and (unread := [key for key in data if key not in (*EDGE_KEYS, "nodes", "directed")]):
        parsed.notes.append(f'Found no "nodes", so took them from the edges. Ignored {quote_all(unread)}.')
    parsed.note_undeclared()
    return parsed


def _edges(data: dict[str, Any], parsed: ParsedGraph, options: ReadOptions) -> list[Any]:
    """Adds the edges, and returns their ends as the file has them."""
    ends: list[Any] = []
    for key in ("links", "edges"):
        edges = _below_header(_list(data, key), _nodes(data), options, parsed)
        pairs = _end_keys(edges, options.columns, parsed)
        for i, edge in enumerate(edges):
            where, culprit = f"{key}[{i}]", edge if isinstance(edge, dict) else key
            if isinstance(edge, list) and len(edge) in (2, 3):
                found = edge[:2]
                if edge[2:]:
                    parsed.note_once("Read lists of three as two ends and a weight", edge)
            elif isinstance(edge, list):
                raise JsonShapeError(f"{where} is not an edge: {quoted(edge)}.", culprit)
            else:
                record = _record(edge) if isinstance(edge, dict) else {}
                if not (pair := next((p for p in pairs if p[0] in record and p[1] in record), None)):
                    raise JsonShapeError(f'{where} needs a "{pairs[0][0]}" and a "{pairs[0][1]}".', culprit)
                found = [_end(record[pair[0]]), _end(record[pair[1]])]
            ends += found
            parsed.ends += [node_id(end, f"an end of {where}", culprit) for end in found]
            if options.attributes and isinstance(edge, dict):
                parsed.describe_edge(_data(edge, pair or ()))
            elif options.attributes:
                parsed.describe_edge(_data(edge[-1], ()) or name_weights([x for x in edge[2:] if x != {}]))
    return ends


def _below_header(edges: list[Any], nodes: list[Any], options: ReadOptions, parsed: ParsedGraph) -> list[Any]:
    """Lists become records if the first is a header, which is judged as a table's is."""
    if options.header is False or not edges[1:] or not all(isinstance(edge, list) for edge in edges):
        return edges
    if not options.header:
        if not edges[0] or not all(isinstance(x, str) for x in edges[0]) or edges[0][0] in map(_end, nodes):
            return edges
        rows = Rows(",", [[*map(str, edge)] or [""] for edge in edges], [0] * len(edges))
        wanted = {column_names.name_key(name) for name in options.columns or () if not name.isdecimal()}
        if named_header(rows, wanted) != 0 and not (verdict := is_header(rows, 0, False)):
            if verdict is None and not nodes:
                parsed.notes.append(f"Read the first list ({quote_all(edges[0])}) as an edge, not a header.")
            return edges
    parsed.notes.append(f"Read the first list ({quote_all(edges[0])}) as a header.")
    parsed.mark_repeated(map(str, edges[0]), "names several columns")
    return [dict(zip(map(str, edges[0]), edge, strict=False)) for edge in edges[1:]]


def _end(value: Any) -> Any:
    """After a simulation, D3 has put the node itself there."""
    return value.get("id", value.get("index")) if isinstance(value, dict) else value


def _end_keys(edges: list[Any], wanted: tuple[str, str] | None, parsed: ParsedGraph) -> list[tuple[str, str]]:
    """The keys of the ends: those that the user names, the usual ones, or those found as in a table."""
    records = [_record(edge) for edge in edges[:: len(edges) // 5000 + 1] if isinstance(edge, dict)]
    keys = list(dict.fromkeys(key for record in records for key in record if key not in _INNER))[:1000]
    usual = len(keys) < 2 or any(u in keys and v in keys for u, v in _END_KEYS)
    if usual and not (wanted and all(name.lower() in keys for name in wanted)):
        if wanted and edges:
            parsed.notes.append("Ignored the columns option, because the edges have no such keys.")
        return _END_KEYS
    cells = [[str(_end(record.get(key, ""))) for key in keys] for record in records]
    table = TableSample(Rows(",", [keys, *cells], [0] * (len(cells) + 1)), Preamble(0, 1, keys))
    candidates = ranking.by_score([*table.candidates(wanted, "")])
    if error := ranking.rejection(candidates, math.inf if wanted else _ACCEPTABLE):
        offered = [candidate.ends for candidate in candidates if candidate.penalty <= PLAUSIBLE]
        error.hints += [{"columns": f"{keys[u]},{keys[v]}"} for u, v in offered[:4]]
        raise error
    u, v = candidates[0].ends
    if not wanted:
        parsed.notes.append(f"Took the ends from {quoted(keys[u])} and {quoted(keys[v])}.")
    return [(keys[u], keys[v])]


def _declare(declared: list[Any], ends: list[Any], parsed: ParsedGraph) -> list[str]:
    """Adds the nodes, and returns their ids. Ends that refer to nodes in another way become ids."""
    nodes = [_record(node) if isinstance(node, dict) else {"id": node} for node in declared]
    # D3 before version 4, and networkx before 2, name an end by its position in the list of nodes.
    positions = all(type(end) is int and 0 <= end < len(nodes) for end in ends)
    id_key = next((key for key in ("id", "key") if any(key in node for node in nodes)), None)
    if id_key is None and not positions:
        id_key = _key_of_ends(nodes, parsed.ends)
    if id_key is None and positions:
        ids = [str(i) for i in range(len(nodes))]
    else:
        given = [node.get(id_key or "name") for node in nodes]
        ids = [node_id(value, f"the id of nodes[{i}]", declared[i]) for i, value in enumerate(given)]
    for node, attributes in zip(ids, nodes, strict=True):
        parsed.declare_once(node, attributes)

    if not parsed.nodes.keys() >= (named := set(parsed.ends)):
        by_name = {kept["label"]: node for node, kept in parsed.nodes.items() if "label" in kept}
        if positions:
            parsed.ends = [ids[end] for end in ends]
            parsed.notes.append("The edges refer to nodes by their position in the list, not by id.")
        elif len(by_name) == len(ids) and by_name.keys() >= named:
            parsed.ends = [by_name[end] for end in parsed.ends]
            parsed.notes.append("The edges refer to nodes by name, not by id.")
        elif named.isdisjoint(ids) and (key := _key_of_ends(nodes, parsed.ends)):
            by_key = {_text(node[key]): known for node, known in zip(nodes, ids, strict=True)}
            parsed.ends = [by_key.get(end, end) for end in parsed.ends]
            parsed.notes.append(f"The edges refer to nodes by {quoted(key)}, not by id.")
    return ids


def _key_of_ends(nodes: list[dict[str, Any]], ends: list[str]) -> str | None:
    """The key by which edges name the nodes, such as Lightning's pub_key."""
    named = set(ends)
    for key in sorted(nodes[0], key=lambda key: key != "name") if nodes and named else ():
        values = {_text(node[key]) for node in nodes if key in node}
        if len(values) == len(nodes) and 2 * len(named & values) > len(named):
            return key
    return None


def _text(value: Any) -> str:
    return unicodedata.normalize("NFC", str(value).strip())


def _adjacency(lists: list[Any], ids: list[str], parsed: ParsedGraph, with_data: bool) -> None:
    if lists and (len(lists) != len(ids) or not all(isinstance(neighbors, list) for neighbors in lists)):
        raise JsonShapeError('"adjacency" must hold one list for each node.', "adjacency")
    for node, neighbors in zip(ids, lists, strict=False):
        for other in neighbors:
            neighbor = other.get("id") if isinstance(other, dict) else other
            parsed.ends += node, node_id(neighbor, "a neighbor", "adjacency")
            if with_data:
                parsed.describe_edge(_data(other, ("id",)))


def _data(item: Any, without: tuple[str, ...]) -> dict[str, Any]:
    """An item's attributes, with the keys in their original case."""
    found: dict[str, Any] = {}
    for key, value in item.items() if isinstance(item, dict) else ():
        found |= value if key.lower() in ("data", "attributes") and isinstance(value, dict) else {key: value}
    return {key: value for key, value in found.items() if key.strip().lower() not in without}


def _list(data: dict[str, Any], key: str) -> list[Any]:
    items = data.get(key, [])
    if not isinstance(items, list):
        raise JsonShapeError(f'"{key}" must be a list.', key)
    return items


def _nodes(data: dict[str, Any]) -> list[Any]:
    nodes = data.get("nodes")
    if isinstance(nodes, dict):  # by id
        return [{**(kept if isinstance(kept, dict) else {}), "id": node} for node, kept in nodes.items()]
    return _list(data, "nodes")


def _record(item: dict[str, Any]) -> dict[str, Any]:
    """The keys in lower case, with those that Cytoscape and graphology put one level down."""
    record = {key.strip().lower(): value for key, value in item.items()}
    for key in _INNER:
        if isinstance(record.get(key), dict):
            record = record[key] | record
    return record
