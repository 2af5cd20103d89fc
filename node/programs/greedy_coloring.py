"""Greedy (Δ + 1)-coloring: wait for the neighbors with smaller UIDs, then take the first color left.

It is as slow as the longest path of rising UIDs: n steps on path:n, and far fewer if the UIDs are shuffled.
"""

from itertools import count

from rumormill.node import LocalNode, declare


async def greedy_coloring(node: LocalNode) -> int:
    earlier = {v for v in node.neighbors if v < node.uid}
    colors: dict[int, int] = {}
    node.state = "waiting"
    while not earlier <= colors.keys():
        colors.update(await node.send({}))
    taken = set(colors.values())
    node.state = color = next(c for c in count() if c not in taken)
    await node.step(color)
    return color


declare(greedy_coloring, "(Δ+1)-coloring in order of UIDs", model="local", bound=lambda f: f.n, formula="n")
