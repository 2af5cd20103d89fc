"""PUSH and PULL as subroutines, for further_hops.py and for variants of tree gossip of your own."""

from collections.abc import Awaitable, Iterable, Mapping

from rumormill.node import Node, RumorSet


def push(node: Node, R: RumorSet, u: Mapping[int, int], i: int, ride: bool) -> Awaitable[RumorSet]:
    """For j = i down to 1: carries a rumor from the root of a tree to its leaves."""
    return sweep(node, R, u, range(i, 0, -1), "PUSH", ride)


def pull(node: Node, R: RumorSet, u: Mapping[int, int], i: int, ride: bool) -> Awaitable[RumorSet]:
    """For j = 1 to i: carries a rumor from the leaves of a tree to its root."""
    return sweep(node, R, u, range(1, i + 1), "PULL", ride)


async def sweep(
    node: Node, R: RumorSet, u: Mapping[int, int], slots: Iterable[int], phase: str, ride: bool
) -> RumorSet:
    """A round for each slot j. A node with no link u_j waits, and still answers its callers.

    With `ride`, all that the node has ever heard travels beside R, which is what takes rumors beyond one
    hop. R is kept apart because the links must be chosen from symmetric knowledge.
    """
    for j in slots:
        node.phase(phase, j)
        if ride:
            for _, (received, heard) in await node.exchange((R, node.rumors), call=u.get(j)):
                R |= received
                node.rumors |= heard
        else:
            R = node.hear(await node.exchange(R, call=u.get(j)), R)
    return R
