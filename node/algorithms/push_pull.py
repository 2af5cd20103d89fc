"""Uniform gossip: call a random neighbor, and both learn all that the other knows."""

from rumormill.node import Node, declare


async def push_pull(node: Node) -> None:
    while node.neighbors:
        for _, rumors in await node.exchange(node.rumors, call=node.random.choice(node.neighbors)):
            node.rumors |= rumors


declare(push_pull, "uniform random gossip", k=1, finishes=False)
