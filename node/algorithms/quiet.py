"""Tree gossip that falls silent by itself, within L(L + 1) rounds. docs/guides/algorithms.md has the proof.

It keeps tree-lean's schedule, in which iteration i is mirrored about round i²: slot j of PUSH is round
i² - j, and slot j of PULL is round i² + j - 1. Three things change.

1. A node whose R covers its neighbors only listens. If it is called in slot j of a PUSH, it joins in with
   its links below j, and PULL mirrors the calls that were made.
2. A node sends all that it has heard beside the fresh set S, and it finishes as soon as that covers its
   neighbors. It goes on linking until R does, since only R is symmetric.
3. It links to a neighbor that it has not heard at all, where there is one.
"""

from math import isqrt

from rumormill.node import Inbox, Node, declare
from rumormill.node.algorithms.choice import CHOICE, Choice, choose
from rumormill.node.algorithms.further_hops import beyond_one_hop, tree_bound
from rumormill.node.algorithms.schedule import log_n_iterations, size


@beyond_one_hop(halves=1)
async def quiet(node: Node, choice: Choice = "smallest") -> None:
    u: dict[int, int] = {}
    R = S = node.own
    heard = node.rumors
    strangers = node.neighbors - heard  # not heard at all

    def hear(inbox: Inbox) -> None:
        nonlocal S, heard, strangers
        for _, (fresh, their_heard) in inbox:
            S |= fresh
            heard |= their_heard
        node.rumors = heard
        if strangers and not (strangers := strangers - heard):
            node.finish()

    if not strangers:
        node.finish()
    while True:
        S = node.own
        if unheard := node.neighbors - R:
            i = iteration(node.round)
            node.phase("link", iteration=i)
            u[i] = node.link(choose(choice, node, strangers or unheard))
        else:
            node.phase("listen")
            hear(await node.listen((S, heard)))
            i = iteration(node.round - 1)
        slots = range(1, i * i - node.round + 1)  # those still to come in this PUSH
        for j in reversed(slots):
            node.phase("PUSH", j, iteration=i)
            hear(await node.exchange((S, heard), u.get(j)))
        for j in slots:
            node.phase("PULL", j)
            hear(await node.exchange((S, heard), u.get(j)))
        while node.round < i * (i + 1):  # whoever called in PUSH calls again
            node.phase("listen")
            hear(await node.listen((S, heard), until=i * (i + 1)))
        R |= S


def iteration(round: int) -> int:
    """The i with i(i - 1) ≤ round < i(i + 1)."""
    return (isqrt(4 * round + 1) + 1) // 2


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
