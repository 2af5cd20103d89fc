"""Uniform pull: call a random neighbor and learn all it knows. What callers say is ignored."""

from rumormill.node import Node, declare


async def pull(node: Node) -> None:
    while node.neighbors:
        neighbor = node.random.choice(node.neighbors)
        for sender, rumors in await node.exchange(node.rumors, call=neighbor):
            if sender == neighbor:
                node.rumors |= rumors


declare(pull, "uniform random pull", k=1, finishes=False)
