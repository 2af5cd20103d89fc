"""Node-link JSON, as networkx, D3, TopoHub and Cytoscape write it."""

from typing import Any

from rumormill.topologies.draft import Draft
from rumormill.topologies.formats.jsontext import EDGE_KEYS, Misfit, node_id

_END_KEYS = [("source", "target"), ("from", "to"), ("src", "dst")]


def draft_of(value: Any) -> Draft:
    data = value if isinstance(value, dict) else {"edges": value}
    if not any(key in data for key in EDGE_KEYS):
        raise Misfit('node-link JSON needs a list under "links" or "edges".', "nodes")
    draft = Draft(directed=data.get("directed") is True, both_ways="adjacency" in data)
    declared = _nodes(data)
    nodes = [_record(node) if isinstance(node, dict) else {"id": node} for node in declared]
    ends: list[Any] = []
    for key in ("links", "edges"):
        for i, edge in enumerate(_list(data, key)):
            where, culprit = f"{key}[{i}]", edge if isinstance(edge, dict) else key
            if not (pair := _ends(edge)):
                raise Misfit(f'{where} needs a "source" and a "target".', culprit)
            ends += pair
            draft.ends += [node_id(end, f"an end of {where}", culprit) for end in pair]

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
        if positions and not set(draft.ends) <= set(ids):
            draft.ends = [ids[end] for end in ends]
            draft.notes.append(
                "Took the ends of edges for positions in the list of nodes, as they are not ids."
            )
    for node, attributes in zip(ids, nodes, strict=True):
        draft.declare_once(node, attributes)

    lists = _list(data, "adjacency")
    if lists and (len(lists) != len(ids) or not all(isinstance(neighbors, list) for neighbors in lists)):
        raise Misfit('"adjacency" must hold one list for each node.', "adjacency")
    for node, neighbors in zip(ids, lists, strict=False):
        for other in neighbors:
            draft.ends += (
                node,
                node_id(other.get("id") if isinstance(other, dict) else other, "a neighbor", "adjacency"),
            )
    draft.note_undeclared()
    return draft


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
