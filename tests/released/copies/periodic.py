"""Corollary 6.2: a new link every α rounds, a word with each link every β, and rumors that last λ hops."""

from rumormill.node import Node, RumorSet
from rumormill.node.algorithms.choice import Choice, choose
from rumormill.node.algorithms.hop_limit import Hearsay
from rumormill.node.algorithms.schedule import Hops, Size, logs
from rumormill.node.algorithms.template import template


async def periodic(
    node: Node,
    n: Size,
    k: Hops = 1,
    alpha: int | None = None,
    beta: int | None = None,
    hop_limit: int | None = None,
    choice: Choice = "smallest",
) -> None:
    """By default α = β = log n and λ = 2 log n."""
    hearsay = Hearsay(node, ride=k != 1)
    log_n = logs(n, patience=lambda L: 2 * L**2)

    def link(node: Node, unheard: tuple[int, ...]) -> int | None:
        linked = node.links
        new = tuple(v for v in unheard if v not in linked)
        return choose(choice, node, new) if new else None

    async def propagate(node: Node) -> RumorSet:
        L, links = next(log_n), node.links
        period = max(beta or L, len(links))  # with one call a round, more than β links need longer
        for _ in range(alpha or L):
            slot = node.round % period
            node.phase("propagate", slot + 1)
            await hearsay.talk(links[slot] if slot < len(links) else None, hop_limit or 2 * L)
        return hearsay.known

    await template(node, k, link, propagate)
