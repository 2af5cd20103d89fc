"""A deterministic instance of Algorithm 5 that survives loss, crashes, cuts and amnesia.

A node is never told of a fault, so it treats silence as no news:

- A dead neighbor is never heard. So the link goes to the unheard neighbor that was tried longest ago, and
  only links that have answered are called in the propagation step.
- A neighbor heard through a relay may lose that relay, or forget everything. So each iteration ends with a
  patrol: one call to the neighbor that has gone longest without contact, heard or not.

The patrol alone makes it correct: every surviving edge is tried again and again, and every call carries all
that both ends know. The links make it fast. No node can know that it is done, so none finishes.
"""

from rumormill.node import Node
from rumormill.node.algorithms.template import template


async def robust(node: Node) -> None:
    turns = dict.fromkeys(node.neighbors)  # a queue: whoever is called or heard from goes to the back
    working: list[int] = []
    new: list[int] = []

    def link(node: Node, unheard: tuple[int, ...]) -> int:
        new.append(next(filter(set(unheard).__contains__, turns)))
        return new[0]

    async def call(neighbor: int | None, phase: str) -> bool:
        node.phase(phase)
        inbox = dict(reversed(await node.exchange(node.rumors, call=neighbor)))
        for received in inbox.values():
            node.rumors |= received
        for other in [*inbox, neighbor]:
            if other is not None:
                turns[other] = turns.pop(other)
        return neighbor in inbox

    async def propagate(node: Node) -> None:
        if new:
            neighbor = new.pop()
            if await call(neighbor, "link") and neighbor not in working:
                working.append(neighbor)
        for neighbor in working:
            await call(neighbor, "propagate")
        await call(next(iter(turns), None), "patrol")

    await template(node, "all", link, propagate)
