"""Borůvka's minimum spanning tree: each node outputs its neighbors in the tree, as a list of UIDs.

In a phase, each fragment of the tree adds the lightest edge that leaves it, so L phases are enough. Ties go
by UIDs, or equal edges could close a cycle. Without weights, every edge weighs 1.
"""

from collections.abc import Collection
from typing import Any

from rumormill.node import LocalNode, declare
from rumormill.node.algorithms.schedule import log, size


async def mst(node: LocalNode, n: int) -> list[int]:
    weights = node.weights or dict.fromkeys(node.neighbors, 1)
    branches: set[int] = set()
    fragment = node.uid
    node.state = {"fragment": fragment, "branches": []}

    async def tell(receivers: Collection[int], kind: str, value: Any) -> dict[int, Any]:
        """One step. Returns the values of that kind which arrive, by sender."""
        inbox = await node.send(dict.fromkeys(receivers, (kind, value)))
        return {sender: theirs for sender, (their_kind, theirs) in inbox if their_kind == kind}

    async def least(kind: str, best: Any) -> Any:
        """The least value in the fragment, or None if it has none. No fragment is over n - 1 edges across."""
        improved = best is not None
        for _ in range(n - 1):
            offer = min((await tell(branches if improved else (), kind, best)).values(), default=None)
            if improved := offer is not None and (best is None or offer < best):
                best = offer
        return best

    for _ in range(log(n)):
        around = await tell(node.neighbors, "fragment", fragment)
        leaving = {(weights[v], *sorted((node.uid, v))): v for v in around if around[v] != fragment}
        lightest = await least("edge", min(leaving, default=None))
        if lightest is None:
            break
        chosen = [leaving[lightest]] if lightest in leaving else []
        branches.update(chosen, await tell(chosen, "join", None))
        fragment = await least("name", fragment)
        node.state = {"fragment": fragment, "branches": sorted(branches)}
    return sorted(branches)


declare(
    mst,
    "Borůvka's minimum spanning tree",
    model="local",
    bound=lambda f: 2 * f.n * f.L,
    formula="2nL",
    told="n; weights, if given",
    numeric_weights=True,
    parameters={"n": size()},
)
