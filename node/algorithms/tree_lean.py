"""Algorithm 4 without the second half of each iteration: 2i rounds in place of 4i.

R'' is there to make knowledge symmetric. But the slots i, ..., 1, 1, ..., i read the same backwards, so
every path that a rumor takes is also open the other way, and R' is symmetric already.
"""

from itertools import count

from rumormill.node import Node, declare
from rumormill.node.algorithms.choice import CHOICE, Choice, choose
from rumormill.node.algorithms.further_hops import beyond_one_hop, tree_bound
from rumormill.node.algorithms.schedule import log_n_iterations, size


@beyond_one_hop(halves=1)
async def tree_lean(node: Node, choice: Choice = "smallest") -> None:
    u: dict[int, int] = {}
    R = node.own
    for i in count(1):
        node.phase("link", iteration=i)
        if unheard := node.neighbors - R:
            u[i] = node.link(choose(choice, node, unheard))
        else:
            node.finish()
        S = node.own
        for j in range(i, 0, -1):
            node.phase("PUSH", j)
            S = node.hear(await node.exchange(S, u.get(j)), S)
        for j in range(1, i + 1):
            node.phase("PULL", j)
            S = node.hear(await node.exchange(S, u.get(j)), S)
        R |= S


declare(
    tree_lean,
    "Algorithm 4 without its second half",
    k=1,
    bound=tree_bound(halves=1),
    formula="L(L+1) + 2L(k-1)",
    stated=log_n_iterations,
    told="nothing; n and k if k > 1",
    n_beyond_one_hop=True,
    parameters={"n": size(), "choice": CHOICE},
)
