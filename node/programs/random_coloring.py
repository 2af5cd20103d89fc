"""Randomized (Δ + 1)-coloring: try a color that no neighbor has kept, and keep it if none tries it too.

A node of degree d needs only the colors 0 to d, so nobody is told Δ.
"""

from rumormill.node import LocalNode, declare


async def random_coloring(node: LocalNode) -> int:
    palette = set(range(len(node.neighbors) + 1))
    kept: dict[int, int] = {}
    node.state = "trying"
    while True:
        color = node.random.choice(sorted(palette.difference(kept.values())))
        inbox = await node.step((color, False))
        kept |= {sender: theirs for sender, (theirs, final) in inbox if final}
        if all(theirs != color for _, (theirs, _) in inbox):
            node.state = color
            await node.step((color, True))
            return color


declare(
    random_coloring, "(Δ+1)-coloring by random trials", model="local", formula="O(L), with high probability"
)
