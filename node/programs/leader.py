"""Leader election: the smallest UID of each component wins, in O(diameter) steps, with no need for n."""

from rumormill.node import LocalNode, declare


async def leader(node: LocalNode) -> int:
    winner, _ = await elect(node, node.uid)
    return winner


async def elect(node: LocalNode, rank: int) -> tuple[int, int]:
    """The lowest rank in the component, and the distance to the node that has it.

    Every node starts a breadth-first wave, and lower waves replace higher ones. A node is `covered` once its
    neighbors are all in its wave and its children are covered. Only the lowest wave can cover its own root,
    which then announces the result.
    """
    best, distance, parent, covered, decided = rank, 0, None, False, False
    while not decided:
        node.state = {
            "role": "covered" if covered else "spreading",
            "best": best,
            "distance": distance,
            "parent": parent,
        }
        inbox = await node.step((best, distance, parent, covered, False))
        covered = True
        for sender, (their_best, their_distance, their_parent, their_covered, their_decided) in inbox:
            if their_best != best or (their_parent == node.uid and not their_covered):
                covered = False
            if their_best < best:
                best, distance, parent = their_best, their_distance + 1, sender
            decided |= their_decided
        decided |= covered and parent is None
    node.state |= {"role": "root" if parent is None else "decided"}
    await node.step((best, distance, parent, covered, True))
    return best, distance


declare(leader, "leader election in any network", model="local", formula="O(D)")
