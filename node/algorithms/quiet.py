"""Tree gossip that falls silent by itself, within L(L + 1) rounds. docs/algorithms.md has the proof.

It keeps tree-lean's schedule, in which iteration i is mirrored about round i²: slot j of PUSH is round
i² - j, and slot j of PULL is round i² + j - 1. Three things change.

1. A node whose R covers its neighbors only listens. If it is called in slot j of a PUSH, it joins in with
   its links below j, and PULL mirrors the calls that were made.
2. All that a node has heard rides along beside the fresh set S, and it finishes as soon as that covers its
   neighbors. It goes on linking until R does, since only R is symmetric.
3. It links to a neighbor that it has not heard at all, where there is one.
"""

from math import isqrt

from rumormill.node import Inbox, Node, RumorSet, declare
from rumormill.node.algorithms.choice import CHOICE, Choice, choose
from rumormill.node.algorithms.further_hops import beyond_one_hop, tree_bound
from rumormill.node.algorithms.schedule import log_n_iterations, size


@beyond_one_hop(halves=1)
async def quiet(node: Node, choice: Choice = "smallest") -> None:
    u: dict[int, int] = {}
    R = node.own
    if not node.neighbors:
        node.finish()
    while True:
        S = node.own
        if unheard := node.neighbors - R:
            i = iteration(node.round)
            node.phase("link", iteration=i)
            u[i] = node.link(choose(choice, node, unheard - node.rumors or unheard))
        else:
            node.phase("listen")
            S = hear(node, await node.listen((S, node.rumors)), S)
            i = iteration(node.round - 1)
        slots = range(1, i * i - node.round + 1)  # those of this PUSH that are still to come
        for j in reversed(slots):
            node.phase("PUSH", j, i)
            S = hear(node, await node.exchange((S, node.rumors), u.get(j)), S)
        for j in slots:
            node.phase("PULL", j)
            S = hear(node, await node.exchange((S, node.rumors), u.get(j)), S)
        while node.round < i * (i + 1):  # whoever called in PUSH will call again
            node.phase("listen")
            S = hear(node, await node.listen((S, node.rumors), until=i * (i + 1)), S)
        R |= S


def iteration(round: int) -> int:
    """The i with i(i - 1) ≤ round < i(i + 1)."""
    return (isqrt(4 * round + 1) + 1) // 2


def hear(node: Node, inbox: Inbox, S: RumorSet) -> RumorSet:
    """Returns S with the fresh sets of the inbox. What rides along goes to `node.rumors`."""
    heard = before = node.rumors
    for _, (fresh, riding) in inbox:
        S |= fresh
        heard |= riding
    if heard is not before:
        node.rumors = heard
        if not node.neighbors - heard:
            node.finish()
    return S


declare(
    quiet,
    "tree gossip that falls silent by itself",
    k=1,
    bound=tree_bound(halves=1),
    formula="L(L+1) + 2L(k-1)",
    stated=log_n_iterations,
    told="nothing; n and k if k > 1",
    n_beyond_one_hop=True,
    parameters={"n": size(), "choice": CHOICE},
)
