"""Quasirandom push, after Doerr, Friedrich and Sauerwald: the neighbors in turn, from a random start."""

from itertools import cycle

from rumormill.node import Node, declare
from rumormill.node.algorithms.push import tell


async def quasirandom(node: Node) -> None:
    start = node.random.randrange(len(node.neighbors) or 1)
    for neighbor in cycle(node.neighbors[start:] + node.neighbors[:start]):
        await tell(node, neighbor)


declare(quasirandom, "push in cyclic order from a random start", k=1, finishes=False)
