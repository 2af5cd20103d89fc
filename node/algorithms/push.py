"""Uniform push: call a random neighbor and tell it everything. The answer is ignored."""

from rumormill.node import Node, declare


async def push(node: Node) -> None:
    while node.neighbors:
        await tell(node, node.random.choice(node.neighbors))


async def tell(node: Node, neighbor: int) -> None:
    # Both ends of a call get a message, so each says whom it is meant for.
    for _, (addressee, rumors) in await node.exchange((neighbor, node.rumors), call=neighbor):
        if addressee == node.uid:
            node.rumors |= rumors


declare(push, "uniform random push", k=1, finishes=False)
