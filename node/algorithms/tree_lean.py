"""Algorithm 4 without the second half of each iteration: 2i rounds in place of 4i.

R'' is there to make knowledge symmetric. But the slots i, ..., 1, 1, ..., i read the same backwards, so
every path that a rumor takes is also open the other way, and R' is symmetric already.
"""

from rumormill.node import Node, declare
from rumormill.node.algorithms.choice import CHOICE, Choice, choose
from rumormill.node.algorithms.schedule import Hops, iterations, log_n_iterations, size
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


declare(
    tree_lean,
    "Algorithm 4 without its second half",
    k=1,
    bound=lambda f: f.L * (f.L + 1) + 2 * f.L * (f.hops - 1) if f.truthful else None,
    formula="L(L+1) + 2L(k-1)",
    stated=log_n_iterations,
    told="nothing; n and k if k > 1",
    n_beyond_one_hop=True,
    parameters={"n": size(), "choice": CHOICE},
)
