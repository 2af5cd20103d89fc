"""Algorithm 1, round-robin flooding: exactly d hops in Δ·d rounds (Lemma 3.1)."""

from collections.abc import Sequence
from itertools import count

from rumormill.node import Node, Parameter, RumorSet, declare
from rumormill.node.algorithms.schedule import Hops


async def flood(
    node: Node, R: RumorSet, links: Sequence[int], degree: int, hops: int, ride: bool = False
) -> RumorSet:
    """Floods R for `hops` hops along the links, and returns all that came within that distance.

    Every node must call this in the same round with the same `degree`, a bound on the number of any node's
    links. With `ride`, all that the node has ever heard travels beside R, with no limit on hops.
    """
    for _ in range(hops):
        start, reached = node.round, R
        while (t := node.round - start) < degree:
            message = (R, node.rumors) if ride else R
            node.phase("flood", t + 1)
            if t < len(links):
                inbox = await node.exchange(message, call=links[t])
            else:
                inbox = await node.listen(message, until=start + degree)
            for _, received in inbox:
                reached |= received[0] if ride else received
                node.rumors |= received[1] if ride else received
        R = reached  # only now, or a rumor could make two hops in one pass
    return R


async def round_robin(node: Node, max_degree: int, k: Hops = 1) -> None:
    """The baseline: every edge is a link."""
    for neighbor in node.neighbors:
        node.link(neighbor)
    if not node.neighbors:
        return
    for hop in count(1) if k == "all" else range(1, k + 1):
        node.phase("flood", iteration=hop)
        await flood(node, node.rumors, node.neighbors, max_degree, hops=1)


declare(
    round_robin,
    "Algorithm 1, flooding over all edges",
    k=1,
    bound=lambda f: f.given["max_degree"] * (f.k if isinstance(f.k, int) else f.hops),
    formula="Δk",
    told="Δ; k if k > 1",
    parameters={"max_degree": Parameter.count("a bound on the degree (default: Δ)")},
)
