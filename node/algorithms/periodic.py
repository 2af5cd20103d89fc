"""Corollary 6.2: a new link every α rounds, a call over each link every β, and rumors that last λ hops."""

from rumormill.node import Facts, Node, Parameter, RumorSet, declare
from rumormill.node.algorithms.choice import CHOICE, Choice, choose
from rumormill.node.algorithms.hop_limit import HOP_LIMIT, Hearsay
from rumormill.node.algorithms.schedule import Hops, Size, logs, size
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


def rounds_a_hop(f: Facts) -> int:
    alpha, beta, limit = (f.given.get(name) for name in ("alpha", "beta", "hop_limit"))
    return (alpha or f.L) * (beta or f.L) * (limit or 2 * f.L)


declare(
    periodic,
    "Corollary 6.2, periods and a hop limit",
    k=1,
    formula="αβλk, as stated",
    stated=lambda f: {"rounds": rounds_a_hop(f) * f.hops},
    told="n; k if k > 1",
    parameters={
        "n": size("guess"),
        "alpha": Parameter.count("α, rounds between new links (default L)"),
        "beta": Parameter.count("β, rounds between calls over one link (default L)"),
        "hop_limit": HOP_LIMIT,
        "choice": CHOICE,
    },
    finishes=lambda f: f.k == 1,
    patience=lambda f: f.n * rounds_a_hop(f),
)
