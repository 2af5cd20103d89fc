"""Algorithm 4, Deterministic Tree Gossip: at most log n iterations, the i-th of 4i rounds.

Two things differ from the printed box. A node that has heard all its neighbors makes no more links but keeps
the schedule, because it is part of other nodes' trees. And R accumulates, so a lost call undoes nothing.
"""

from rumormill.node import Node
from rumormill.node.algorithms.choice import Choice, choose
from rumormill.node.algorithms.schedule import Hops, iterations
from rumormill.node.algorithms.slots import pull, push


async def tree(node: Node, k: Hops = 1, n: int | None = None, choice: Choice = "smallest") -> None:
    u: dict[int, int] = {}
    ride = k != 1
    # fmt: off
    R = node.own                                     # R = v
    for i in iterations(k, n):                       # FOR i = 1, 2, ...
        node.phase("link", iteration=i)
        unheard = node.neighbors - R                 # Γ(v) \ R
        if not unheard and k == 1:                   # UNTIL that is empty
            node.finish()
        if unheard and i not in u:                   # link to any new u_i
            u[i] = node.link(choose(choice, node, unheard))
        R1 = node.own                                # R' = v
        R1 = await push(node, R1, u, i, ride)        # PUSH: u_i, ..., u_1
        R1 = await pull(node, R1, u, i, ride)        # PULL: u_1, ..., u_i
        R2 = node.own                                # R'' = v
        R2 = await pull(node, R2, u, i, ride)        # PULL with R''
        R2 = await push(node, R2, u, i, ride)        # PUSH with R''
        R |= R1 | R2                                 # R = R' ∪ R''
    # fmt: on
