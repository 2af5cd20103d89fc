"""Algorithm 2, Randomized Gossip: always correct, and with high probability done in 4 log n iterations.

The paper leaves the constants in its two Θ(log² n) open, so they are parameters.
"""

from math import ceil
from typing import Literal

from rumormill.node import Node
from rumormill.node.algorithms.round_robin import flood
from rumormill.node.algorithms.schedule import Hops, Size, logs


async def randomized(
    node: Node,
    n: Size,
    k: Hops = 1,
    over: Literal["all", "new"] = "all",
    edge_factor: float = 0.25,
    hop_factor: float = 0.25,
) -> None:
    R, degree = node.own, 0
    for i, L in enumerate(logs(n, patience=lambda L: 4 * L), 1):
        node.phase("link", iteration=i)
        edges, hops = ceil(edge_factor * L**2), ceil(hop_factor * L**2)
        unheard = node.neighbors - R
        if not unheard and k == 1:
            node.finish()
        links = [node.link(v) for v in node.random.sample(unheard, min(edges, len(unheard)))]
        degree = degree + edges if over == "all" else edges
        if over == "all":
            links = list(node.links)
        elif not links and k != 1:  # further hops need the old links again
            links = node.random.sample(node.links, min(edges, len(node.links)))
        R |= await flood(node, node.own, links, degree, hops, ride=k != 1)
