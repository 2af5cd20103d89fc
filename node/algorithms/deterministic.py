"""Algorithm 3, Deterministic Gossip: at most log n iterations and 2 log³ n rounds (Lemma 4.1).

The printed box floods the accumulated R. That makes knowledge asymmetric, and the proof needs symmetry: so
each iteration floods a fresh set, as Algorithm 4 does.
"""

from collections.abc import Iterator
from itertools import count, repeat
from typing import Literal

from rumormill.node import Facts, Node, Parameter, declare
from rumormill.node.algorithms.choice import CHOICE, Choice, choose
from rumormill.node.algorithms.round_robin import flood
from rumormill.node.algorithms.schedule import Hops, Size, iterations, log, log_n_iterations, logs, size


async def deterministic(
    node: Node,
    n: Size | Literal["unknown"],
    k: Hops = 1,
    hops: int | None = None,
    choice: Choice = "smallest",
) -> None:
    R = node.own
    for i, d in zip(iterations(k, proven_for(n, hops)), distances(n, hops), strict=False):
        node.phase("link", iteration=i)
        unheard = node.neighbors - R
        if not unheard and k == 1:
            node.finish()
        if unheard and len(node.links) < i:
            node.link(choose(choice, node, unheard))
        R |= await flood(node, node.own, node.links, degree=i, hops=d, ride=k != 1)


def distances(n: Size | Literal["unknown"], hops: int | None) -> Iterator[int]:
    """How far each iteration floods: 2 log n, or 2i where n is unknown, since an i-tree is i deep."""
    if hops is not None:
        return repeat(hops)
    if n == "unknown":
        return count(2, 2)
    return (2 * L for L in logs(n, patience=lambda L: L))


def proven_for(n: Size | Literal["unknown"], hops: int | None) -> int | None:
    """n, if a node can rely on log n iterations being enough."""
    return n if isinstance(n, int) and (hops is None or hops >= 2 * log(n)) else None


def bound(f: Facts) -> int | None:
    n, hops, further = f.given["n"], f.given.get("hops"), f.hops - 1
    if isinstance(n, int):
        return (hops or 2 * f.L) * f.L * (f.L + further) if f.truthful and proven_for(n, hops) else None
    if hops is not None or (n == "guess" and further):
        return None
    if n == "unknown":
        return sum(2 * i * i for i in range(f.L + further + 1)) if further else 2 * f.L**3
    guesses = [2**s for s in range(log(max(1, f.L)) + 1) for _ in range(2**s)]
    return sum(2 * L * i for i, L in enumerate(guesses, 1))


declare(
    deterministic,
    "Algorithm 3, any link and flooding",
    k=1,
    bound=bound,
    formula="2L³ + 2L²(k-1)",
    stated=log_n_iterations,
    told="n, unless n=unknown; k if k > 1",
    parameters={
        "n": size("unknown", "guess"),
        "hops": Parameter.count("flooding distance (default 2L)"),
        "choice": CHOICE,
    },
    finishes=lambda f: f.k == 1 or proven_for(f.given["n"], f.given.get("hops")) is not None,
    patience=lambda f: f.n**2 * (f.given.get("hops") or 2 * f.L),
)
