"""Algorithm 2, Randomized Gossip: always correct, and with high probability done in 4 log n iterations.

The paper leaves the constants in its two Θ(log² n) open, so they are parameters.
"""

from math import ceil
from typing import Literal

from rumormill.node import Facts, Node, Parameter, declare
from rumormill.node.algorithms.round_robin import flood
from rumormill.node.algorithms.schedule import Hops, Size, logs, size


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


def patience(f: Facts) -> int:
    L = 2 * f.L  # a guess may be the square of n
    edges, hops = (ceil(f.given.get(name, 1) * L**2) for name in ("edge_factor", "hop_factor"))
    return int(edges * L * (hops * L + f.n))


declare(
    randomized,
    "Algorithm 2, random links and flooding",
    k=1,
    formula="4L iterations, with high probability",
    stated=lambda f: {"iterations": 4 * f.L} if f.k == 1 else {},
    told="n; k if k > 1",
    parameters={
        "n": size("guess"),
        "over": Parameter("which links to flood over", "all or new", lambda v: v in ("all", "new")),
        "edge_factor": Parameter.factor("new links in an iteration, in units of L² (default 0.25)"),
        "hop_factor": Parameter.factor("flooding distance, in units of L² (default 0.25)"),
    },
    finishes=lambda f: f.k == 1,
    patience=patience,
)
