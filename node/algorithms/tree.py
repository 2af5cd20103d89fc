"""Algorithm 4, Deterministic Tree Gossip: at most log n iterations, the i-th of 4i rounds.

Two things differ from the printed box. A node that has heard all its neighbors makes no more links but keeps
the schedule, because it is part of other nodes' trees. And R accumulates, so a lost call undoes nothing.
"""

from rumormill.node import Node, declare
from rumormill.node.algorithms.choice import CHOICE, Choice, choose
from rumormill.node.algorithms.schedule import Hops, iterations, log_n_iterations, size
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


declare(
    tree,
    "Algorithm 4, deterministic tree gossip",
    k=1,
    bound=lambda f: 2 * f.L * (f.L + 1) + 4 * f.L * (f.hops - 1) if f.truthful else None,
    formula="2L(L+1) + 4L(k-1)",
    stated=log_n_iterations,
    told="nothing; n and k if k > 1",
    n_beyond_one_hop=True,
    parameters={"n": size(), "choice": CHOICE},
)
