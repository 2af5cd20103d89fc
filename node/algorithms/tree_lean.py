"""Algorithm 4 without the second half of each iteration: 2i rounds in place of 4i.

R'' is there to make knowledge symmetric. But the slots i, ..., 1, 1, ..., i read the same backwards, so
every path that a rumor takes is also open the other way, and R' is symmetric already.
"""

from rumormill.node import Node
from rumormill.node.algorithms.choice import Choice, choose
from rumormill.node.algorithms.schedule import Hops, iterations
from rumormill.node.algorithms.slots import pull, push


async def tree_lean(node: Node, k: Hops = 1, n: int | None = None, choice: Choice = "smallest") -> None:
    u: dict[int, int] = {}
    ride = k != 1
    R = node.own
    for i in iterations(k, n):
        node.phase("link", iteration=i)
        unheard = node.neighbors - R
        if not unheard and k == 1:
            node.finish()
        if unheard and i not in u:
            u[i] = node.link(choose(choice, node, unheard))
        R1 = await push(node, node.own, u, i, ride)
        R1 = await pull(node, R1, u, i, ride)
        R |= R1
