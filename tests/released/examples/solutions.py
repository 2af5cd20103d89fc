"""Answers to the tutorial's exercises."""

from itertools import count, cycle

import rumormill as rm


async def talk(node: rm.Node, neighbor: int | None) -> None:
    for _, rumors in await node.exchange(node.rumors, call=neighbor):
        node.rumors |= rumors


async def thrifty(node: rm.Node) -> None:
    while unheard := node.neighbors - node.rumors:
        await talk(node, unheard[0])
    node.finish()
    while True:
        await talk(node, None)


async def downhill(node: rm.Node) -> None:
    larger: list[int | None] = [v for v in node.neighbors if v > node.uid]
    for neighbor in cycle(larger or [None]):
        await talk(node, neighbor)


async def curious(node: rm.Node) -> None:
    approached = []
    while unheard := node.neighbors - node.rumors:
        approached.append(node.random.choice(unheard))
        await talk(node, approached[-1])
    for neighbor in cycle(approached):
        await talk(node, neighbor)


async def lean(node: rm.Node) -> None:
    """The slots i, ..., 1, 1, ..., i are their own mirror image, so knowledge is symmetric already."""
    u: dict[int, int] = {}
    for i in count(1):
        if unheard := node.neighbors - node.rumors:
            u[i] = unheard[0]
        else:
            node.finish()
        R = node.own
        for j in [*range(i, 0, -1), *range(1, i + 1)]:
            for _, rumors in await node.exchange(R, call=u.get(j)):
                R |= rumors
        node.rumors |= R


async def patrol(node: rm.Node) -> None:
    """It can never stop: any neighbor may be about to come back, with news or with nothing."""
    for neighbor in cycle(node.neighbors):
        await talk(node, neighbor)
