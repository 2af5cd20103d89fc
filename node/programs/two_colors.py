"""A 2-colored network: each node's input is "white" or "black". This code runs before round 0."""

from collections.abc import Mapping
from typing import Any

from rumormill.errors import OptionError

COLORS = "white", "black"


def two_colors(
    neighbors: Mapping[int, tuple[int, ...]], labels: Mapping[int, Any], given: Mapping[int, Any] | None
) -> Mapping[int, str]:
    """The user's colors, checked. By default, the first node of each component is white."""
    colors = _alternating(neighbors) if given is None else given
    for v in neighbors:
        if (color := colors.get(v)) not in COLORS:
            raise OptionError(f'the input of node {labels[v]!r} must be "white" or "black", not {color!r}.')
    for v, others in neighbors.items():
        for u in sorted(others):
            if colors[u] == colors[v]:
                edge = f"{labels[v]!r} and {labels[u]!r}"
                raise OptionError(
                    f"neighbors {edge} are both {colors[v]}. With no inputs, the network is colored for you."
                    if given
                    else f"this algorithm needs a bipartite network, but nodes {edge} are on an odd cycle."
                )
    return colors


def _alternating(neighbors: Mapping[int, tuple[int, ...]]) -> dict[int, str]:
    depth: dict[int, int] = {}
    for root in neighbors:
        queue = [] if root in depth else [root]
        depth.setdefault(root, 0)
        for v in queue:
            found = [u for u in neighbors[v] if u not in depth]
            depth |= dict.fromkeys(found, depth[v] + 1)
            queue += found
    return {v: COLORS[depth[v] % 2] for v in neighbors}
