"""A JSON object from each node to its neighbors, as in Maelstrom's topology message.

networkx.Graph(...) would make a graph of any object at all.
"""

import json
from typing import Any

from ..draft import Draft
from ..phrases import quoted, some
from .jsontext import Misfit, node_id

_FIELDS = [{"source", "target"}, {"from", "to"}, {"nodes", "edges"}, {"nodes", "links"}, {"x", "y"}]
_SHAPES = 'A JSON topology maps each node to its neighbors, or has "nodes" and "links".'


def draft_of(value: dict[str, Any], keeping: bool) -> Draft:
    draft = Draft(both_ways=True, dialect="neighbor-map")
    for key, neighbors in value.items():
        node, where = node_id(key, "a key", key), f"a neighbor of {quoted(key)}"
        # networkx's dict of dicts has an edge's data or weight under each neighbor.
        with_data = isinstance(neighbors, dict) and all(
            type(x) in (dict, int, float) for x in neighbors.values()
        )
        if not (with_data or isinstance(neighbors, list) or neighbors is None):
            found = quoted(json.dumps(neighbors))
            raise Misfit(f"{quoted(key)} must have a list of neighbors, not {found}. {_SHAPES}", key)
        if with_data and neighbors.keys() == value.keys():  # a full matrix, as pandas writes one
            neighbors = [other for other, weight in neighbors.items() if weight != 0]
        draft.declare(node)
        for neighbor in neighbors or ():
            if isinstance(neighbor, list) and str(tuple(neighbor)) not in value:
                raise Misfit(f"{where} must be a name or a number, not {quoted(json.dumps(neighbor))}.", key)
            draft.ends += node, node_id(neighbor, where, key)
            if keeping and with_data:
                data = value[key][neighbor]
                draft.describe_edge(data if isinstance(data, dict) else {"weight": data})
    _refuse_table(value, draft)
    draft.note_undeclared()
    return draft


def _refuse_table(value: dict[str, Any], draft: Draft) -> None:
    """Columns and records have the form of a map too."""
    neighbors = set(draft.ends[1::2])
    if neighbors.isdisjoint(value) and len(value) > 1:
        for fields in _FIELDS:
            columns = fields <= {key.lower() for key in value} and fields != {"x", "y"}
            if columns or all(isinstance(row, dict) and fields <= row.keys() for row in value.values()):
                raise Misfit(
                    f"{some(sorted(fields))} seem to be fields, not nodes. {_SHAPES}", next(iter(value))
                )
