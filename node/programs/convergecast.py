"""A breadth-first tree, and a sum up it. A wave goes out from the root, and an echo comes back.

Each node outputs its depth, its parent's UID and the total of the inputs in its subtree. A node with no input
counts 1, so the root then learns the size of its component. Nodes that the wave never reaches output None.
"""

from typing import Any

from rumormill.node import LocalNode, Parameter, declare
from rumormill.node.algorithms.schedule import size


async def convergecast(node: LocalNode, n: int, root: int) -> dict[str, Any] | None:
    depth = 0
    heard: dict[int, float] = {}  # 0 from a neighbor that passed the wave on, and its total from a child
    node.state = {"role": "unreached"}
    while node.uid != root and not heard:
        if (depth := depth + 1) >= n:
            return None
        heard.update(await node.send({}))
    parent = min(heard, default=None)

    node.state = {"role": "waiting", "depth": depth, "parent": parent}
    heard.update(await node.send({v: 0 for v in node.neighbors if v != parent}))
    while len(heard) < len(node.neighbors):
        heard.update(await node.send({}))

    total = (1 if node.input is None else node.input) + sum(heard.values())
    output = {"depth": depth, "parent": parent, "total": total}
    node.state = {"role": "done", **output}
    if parent is not None:
        await node.send({parent: total})
    return output


declare(
    convergecast,
    "a breadth-first tree, and a sum up it",
    model="local",
    formula="2D+1; n-1 to give up",
    told="n; the root",
    parameters={"n": size(), "root": Parameter.node("where the wave starts and the sum ends")},
)
