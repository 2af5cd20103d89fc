"""Bellman and Ford's shortest paths: each node outputs its distance from the root, or None if it has none.

After t steps, every path of t edges has been tried. No node can tell that its distance is final, so all wait
for n - 1 steps. Without weights, every edge weighs 1.
"""

from rumormill.node import LocalNode, Parameter, declare
from rumormill.node.algorithms.schedule import size


async def bellman_ford(node: LocalNode, n: int, root: int) -> float | None:
    weights = node.weights or dict.fromkeys(node.neighbors, 1)
    if min(weights.values(), default=0) < 0:
        raise ValueError("an edge has a negative weight, so crossing it back and forth shortens any path")
    improved = node.uid == root
    distance: float | None = 0 if improved else None
    node.state = {"distance": distance, "parent": None}
    for _ in range(n - 1):
        inbox = await (node.step(distance) if improved else node.send({}))
        improved = False
        for sender, theirs in inbox:
            if distance is None or theirs + weights[sender] < distance:
                distance, improved = theirs + weights[sender], True
                node.state = {"distance": distance, "parent": sender}
    return distance


declare(
    bellman_ford,
    "weighted distances from a root",
    model="local",
    bound=lambda f: f.n - 1,
    formula="n-1",
    told="n; the root; weights, if given",
    numeric_weights=True,
    parameters={"n": size(), "root": Parameter.node("from where distances count")},
)
