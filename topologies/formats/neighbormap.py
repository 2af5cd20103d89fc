"""A JSON object from each node to its neighbors, as in Maelstrom's topology message."""

import json
from typing import Any

from rumormill.topologies.draft import Draft
from rumormill.topologies.formats.jsontext import Misfit, node_id
from rumormill.topologies.phrases import quoted


def draft_of(value: dict[str, Any]) -> Draft:
    draft = Draft(both_ways=True)
    for key, neighbors in value.items():
        node, where = node_id(key, "a key", key), f"a neighbor of {quoted(key)}"
        # networkx's dict of dicts has an edge's data or weight under each neighbor.
        with_data = isinstance(neighbors, dict) and all(
            type(x) in (dict, int, float) for x in neighbors.values()
        )
        if not (with_data or isinstance(neighbors, list) or neighbors is None):
            raise Misfit(
                f"{quoted(key)} must have a list of neighbors, not {quoted(json.dumps(neighbors))}. "
                'A JSON topology maps each node to its neighbors, or has "nodes" and "links".',
                key,
            )
        draft.declare(node)
        for neighbor in neighbors or ():
            if isinstance(neighbor, list) and str(tuple(neighbor)) not in value:
                raise Misfit(f"{where} must be a name or a number, not {quoted(json.dumps(neighbor))}.", key)
            draft.ends += node, node_id(neighbor, where, key)
    draft.note_undeclared()
    return draft
