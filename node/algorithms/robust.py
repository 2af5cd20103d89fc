"""A deterministic instance of Algorithm 5 that survives loss, crashes, cuts and amnesia.

A node is never told of a fault, so it treats silence as no news:

- A dead neighbor is never heard. So the link goes to the unheard neighbor that has gone longest without
  contact, and only links that have answered once are called again, down and up as in tree gossip.
- A neighbor heard through a relay may lose that relay, or forget everything. So each propagation step ends
  with a patrol: one call to the neighbor that has gone longest without contact, heard or not.

The patrol alone makes it correct: every surviving edge is tried again and again, and every call carries all
that both ends know. The links make it fast. No node can know that it is done, so none finishes.
"""

from rumormill.node import Node, declare
from rumormill.node.algorithms.template import template

TRIES = 4  # after this many unanswered links a node propagates anyway, because those neighbors may be dead


async def robust(node: Node) -> None:
    queue = dict.fromkeys(node.neighbors)  # whoever is called or heard from goes to the back
    working: list[int] = []
    stranger: int | None = None
    misses = 0

    def link(node: Node, unheard: tuple[int, ...]) -> int:
        nonlocal stranger
        stranger = next(filter(set(unheard).__contains__, queue))
        return stranger

    async def propagate(node: Node) -> None:
        nonlocal stranger, misses
        new, stranger = stranger, None
        if new is not None:
            if await answers(node, new, "link", queue):
                working.append(new)
            elif (misses := misses + 1) % TRIES:
                return
        for neighbor in [*reversed(working), *working]:
            await answers(node, neighbor, "propagate", queue)
        await answers(node, next(iter(queue), None), "patrol", queue)

    await template(node, "all", link, propagate)


async def answers(node: Node, neighbor: int | None, phase: str, queue: dict[int, None]) -> bool:
    """One round: calls the neighbor, takes in all that arrives, and says whether it answered."""
    node.phase(phase)
    inbox = await node.exchange(node.rumors, call=neighbor)
    for sender, received in inbox:
        node.rumors |= received
        queue[sender] = queue.pop(sender)
    if neighbor is not None:
        queue[neighbor] = queue.pop(neighbor)
    return any(sender == neighbor for sender, _ in inbox)


declare(robust, "Algorithm 5, made to survive faults", k=1, finishes=False)
