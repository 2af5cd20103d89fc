"""Algorithm 5, the Gossip Template: link to a neighbor not yet heard, propagate, and repeat.

Lemma 6.1 bounds the iterations for any two such steps. `periodic`, `natural` and `robust` are instances.
"""

from collections.abc import Awaitable, Callable
from itertools import count
from typing import TypeAlias

from rumormill.node import Node, Parameter, RumorSet, declare
from rumormill.node.algorithms.choice import CHOICES
from rumormill.node.algorithms.schedule import Hops

LinkStep: TypeAlias = Callable[[Node, tuple[int, ...]], int | None]
PropagationStep: TypeAlias = Callable[[Node], Awaitable[RumorSet | None]]


async def call_each_link(node: Node) -> None:
    for slot, link in enumerate(node.links or [None], 1):
        node.phase("propagate", slot)
        for _, received in await node.exchange(node.rumors, call=link):
            node.rumors |= received


async def template(
    node: Node, k: Hops = 1, link: LinkStep | str = "smallest", propagate: PropagationStep = call_each_link
) -> None:
    """`link(node, unheard)` returns a neighbor to link to, or None.

    `await propagate(node)` takes at least one round. It may return the rumors that count as known for the
    next link; otherwise all of `node.rumors` do.
    """
    pick = CHOICES[link] if isinstance(link, str) else link
    known = node.own
    for iteration in count(1):
        node.phase("link", iteration=iteration)
        if unheard := node.neighbors - known:
            neighbor = pick(node, unheard)
            if neighbor is not None and neighbor not in node.links:
                node.link(neighbor)
        elif k == 1:
            node.finish()
        start = node.round
        known = await propagate(node) or node.rumors
        if node.round == start:
            raise ValueError("the propagation step took no round. It must await node.exchange at least once.")


declare(
    template,
    "Algorithm 5, with your own two steps",
    k=1,
    told="k if k > 1",
    parameters={
        "link": Parameter.function("the linking step", CHOICES),
        "propagate": Parameter("the propagation step", "an async function", callable),
    },
    finishes=lambda f: f.k == 1,
)
