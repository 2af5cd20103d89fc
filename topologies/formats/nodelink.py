"""Node-link JSON, as networkx, D3, TopoHub and Cytoscape write it.

node_link_graph must be told the key of the edges, and takes D3's positions for new nodes.
"""

from typing import Any

from ..draft import Draft
from ..phrases import some
from ..values import unnamed
from .jsontext import EDGE_KEYS, Misfit, node_id

_END_KEYS = [("source", "target"), ("from", "to"), ("src", "dst")]
_ALL_END_KEYS = {key for pair in _END_KEYS for key in pair}


def draft_of(value: Any, keeping: bool) -> Draft:
    data = value if isinstance(value, dict) else {"edges": value}
    if not any(key in data for key in EDGE_KEYS):
        raise Misfit('node-link JSON needs a list under "links" or "edges".', "nodes")
    draft = Draft(directed=data.get("directed") is True, both_ways="adjacency" in data)
    ends = _edges(data, draft, keeping)
    ids = _declare(_nodes(data), ends, draft)
    _adjacency(_list(data, "adjacency"), ids, draft, keeping)
    for node, given in zip(ids, _nodes(data), strict=True) if keeping else ():
        draft.describe_node(node, _data(given, {"id"}))
    if not ids and (unread := [key for key in data if key not in (*EDGE_KEYS, "nodes", "directed")]):
        draft.notes.append(
            f'Took the nodes from the edges, as "nodes" lists none, and ignored {some(unread)}.'
        )
    draft.note_undeclared()
    return draft


def _edges(data: dict[str, Any], draft: Draft, keeping: bool) -> list[Any]:
    """Adds the edges, and returns their ends as the file has them."""
    ends: list[Any] = []
    for key in ("links", "edges"):
        for i, edge in enumerate(_list(data, key)):
            where, culprit = f"{key}[{i}]", edge if isinstance(edge, dict) else key
            if not (pair := _ends(edge)):
                raise Misfit(f'{where} needs a "source" and a "target".', culprit)
            if isinstance(edge, list) and edge[2:]:
                draft.note_once("Took lists of three for two ends and a weight", edge)
            ends += pair
            draft.ends += [node_id(end, f"an end of {where}", culprit) for end in pair]
            if keeping:
                draft.describe_edge(unnamed(edge[2:]) if _weighted(edge) else _data(edge, _ALL_END_KEYS))
    return ends


def _declare(declared: list[Any], ends: list[Any], draft: Draft) -> list[str]:
    """Adds the nodes, and returns their ids. Edges that name their ends otherwise are given these ids."""
    nodes = [_record(node) if isinstance(node, dict) else {"id": node} for node in declared]
    # D3 before version 4, and networkx before 2, name an end by its position in the list of nodes.
    positions = all(type(end) is int and 0 <= end < len(nodes) for end in ends)
    id_key = next((key for key in ("id", "key") if any(key in node for node in nodes)), None)
    if id_key is None and positions:
        ids = [str(i) for i in range(len(nodes))]
    else:
        ids = [
            node_id(node.get(id_key or "name"), f"the id of nodes[{i}]", declared[i])
            for i, node in enumerate(nodes)
        ]
    for node, attributes in zip(ids, nodes, strict=True):
        draft.declare_once(node, attributes)

    if not draft.nodes.keys() >= (named := set(draft.ends)):
        by_name = {kept["label"]: node for node, kept in draft.nodes.items() if "label" in kept}
        if positions:
            draft.ends = [ids[end] for end in ends]
            draft.notes.append(
                "Took the ends of edges for positions in the list of nodes, as they are not ids."
            )
        elif len(by_name) == len(ids) and by_name.keys() >= named:
            draft.ends = [by_name[end] for end in draft.ends]
            draft.notes.append("Took the ends of edges for the names of nodes, as they are not ids.")
    return ids


def _adjacency(lists: list[Any], ids: list[str], draft: Draft, keeping: bool) -> None:
    if lists and (len(lists) != len(ids) or not all(isinstance(neighbors, list) for neighbors in lists)):
        raise Misfit('"adjacency" must hold one list for each node.', "adjacency")
    for node, neighbors in zip(ids, lists, strict=False):
        for other in neighbors:
            neighbor = other.get("id") if isinstance(other, dict) else other
            draft.ends += node, node_id(neighbor, "a neighbor", "adjacency")
            if keeping:
                draft.describe_edge(_data(other, {"id"}))


def _weighted(edge: Any) -> bool:
    return isinstance(edge, list) and not isinstance(edge[-1], dict)


def _data(item: Any, without: set[str]) -> dict[str, Any]:
    """An item's attributes, as they are spelt."""
    item = item[-1] if isinstance(item, list) else item
    found: dict[str, Any] = {}
    for key, value in item.items() if isinstance(item, dict) else ():
        found |= value if key.lower() in ("data", "attributes") and isinstance(value, dict) else {key: value}
    return {key: value for key, value in found.items() if key.strip().lower() not in without}


def _list(data: dict[str, Any], key: str) -> list[Any]:
    items = data.get(key, [])
    if not isinstance(items, list):
        raise Misfit(f'"{key}" must be a list.', key)
    return items


def _nodes(data: dict[str, Any]) -> list[Any]:
    nodes = data.get("nodes")
    if isinstance(nodes, dict):  # by id
        return [{**(kept if isinstance(kept, dict) else {}), "id": node} for node, kept in nodes.items()]
    return _list(data, "nodes")


def _record(item: dict[str, Any]) -> dict[str, Any]:
    """The keys in lower case, with those that Cytoscape and graphology put one level down."""
    record = {key.strip().lower(): value for key, value in item.items()}
    for key in ("data", "attributes", "position"):
        if isinstance(record.get(key), dict):
            record = record[key] | record
    return record


def _ends(edge: Any) -> list[Any]:
    if isinstance(edge, list) and len(edge) in (2, 3):
        return edge[:2]
    record = _record(edge) if isinstance(edge, dict) else {}
    for pair in _END_KEYS:
        if pair[0] in record and pair[1] in record:
            # After a simulation, D3 has put the nodes themselves there.
            return [
                end.get("id", end.get("index")) if isinstance(end, dict) else end
                for end in map(record.get, pair)
            ]
    return []
