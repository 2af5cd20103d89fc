"""Corollary 6.3: curious but shy people, who seldom approach a stranger and mostly talk to acquaintances."""

from math import ceil

from rumormill.node import Node, Parameter, RumorSet, declare
from rumormill.node.algorithms.hop_limit import HOP_LIMIT, Hearsay
from rumormill.node.algorithms.schedule import Hops, Size, logs, size
from rumormill.node.algorithms.template import template


async def natural(
    node: Node, n: Size, k: Hops = 1, p: float | None = None, hop_limit: int | None = None
) -> None:
    """An iteration is one round. By default p = 1 / log² n, and rumors last 2 log n hops."""
    hearsay = Hearsay(node, ride=k != 1)
    log_n = logs(n, patience=lambda L: L**4)
    L = next(log_n)
    stranger: int | None = None

    def link(node: Node, unheard: tuple[int, ...]) -> int | None:
        nonlocal stranger
        if node.random.random() < (p or 1 / L**2):
            stranger = node.random.choice(unheard)
        return stranger

    async def propagate(node: Node) -> RumorSet:
        nonlocal stranger, L
        node.phase("chat" if stranger is None else "approach")
        partner = node.random.choice(node.links or [None]) if stranger is None else stranger
        await hearsay.talk(partner, hop_limit or 2 * L)
        stranger, L = None, next(log_n)
        return hearsay.known

    await template(node, k, link, propagate)


declare(
    natural,
    "Corollary 6.3, the shy social process",
    k=1,
    formula="O(L⁴k), with high probability",
    stated=lambda f: {"rounds": f.L**4 * f.hops},
    told="n; k if k > 1",
    parameters={
        "n": size("guess"),
        "p": Parameter(
            "chance of approaching a stranger (default 1/L²)",
            "a number above 0, up to 1",
            lambda v: isinstance(v, int | float) and 0 < v <= 1,
        ),
        "hop_limit": HOP_LIMIT,
    },
    finishes=lambda f: f.k == 1,
    patience=lambda f: ceil(100 * f.L / f.given.get("p", 1)) + 20 * f.L**4 + 10 * f.n * f.L,
)
