"""Tree gossip for k > 1 (section 5.2): grow the links for log n iterations, then repeat the last one.

From round 0, each message also holds all that its sender has heard. That carries rumors beyond one hop.
"""

from collections.abc import Awaitable, Callable
from functools import wraps
from inspect import signature  # noqa: TID251

from rumormill.node import Algorithm, Facts, Node
from rumormill.node.algorithms.choice import Choice, choose
from rumormill.node.algorithms.schedule import Hops, iterations
from rumormill.node.algorithms.slots import pull, push


async def far_tree(node: Node, k: Hops, n: int | None, choice: Choice, halves: int) -> None:
    u: dict[int, int] = {}
    R = node.own
    for i in iterations(k, n):
        node.phase("link", iteration=i)
        if i not in u and (unheard := node.neighbors - R):
            u[i] = node.link(choose(choice, node, unheard))
        fresh = await push(node, node.own, u, i, ride=True)  # PUSH with R'
        R |= await pull(node, fresh, u, i, ride=True)  # PULL with R'
        if halves == 2:
            fresh = await pull(node, node.own, u, i, ride=True)  # PULL with R''
            R |= await push(node, fresh, u, i, ride=True)  # PUSH with R''


def beyond_one_hop(halves: int) -> Callable[[Algorithm], Algorithm]:
    """Gives an algorithm for k = 1 the parameters k and n. For any other k, `far_tree` runs in its place."""

    def decorate(one_hop: Algorithm) -> Algorithm:
        # Not async, because one more coroutine on the stack would slow down every round.
        @wraps(one_hop)
        def any_k(
            node: Node, k: Hops = 1, n: int | None = None, choice: Choice = "smallest"
        ) -> Awaitable[None]:
            return one_hop(node, choice) if k == 1 else far_tree(node, k, n, choice, halves)

        vars(any_k)["__signature__"] = signature(any_k, follow_wrapped=False)
        return any_k

    return decorate


def tree_bound(halves: int) -> Callable[[Facts], int | None]:
    return lambda f: halves * (f.L * (f.L + 1) + 2 * f.L * (f.hops - 1)) if f.truthful else None
