"""The paper's claims. Each is a function of a graph that yields (what was seen, what is claimed at most)."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from math import ceil, log2
from typing import Any, TypeAlias

import networkx as nx

import rumormill as rm

Graph: TypeAlias = "nx.Graph[Any]"
Samples: TypeAlias = Iterator[tuple[int, int]]
CHOICES = ("smallest", "largest", "random")


@dataclass(frozen=True)
class Claim:
    name: str
    bound: str
    measure: Callable[[Graph], Samples]
    proven: bool = True  # False if it holds with high probability, up to a constant, or not as printed
    max_nodes: int = 1100


def log(graph: Graph) -> int:
    return ceil(log2(len(graph)))


def run(graph: Graph, algorithm: str, **options: Any) -> rm.Result:
    result = rm.run(graph, algorithm, **options)
    result.check()
    return result


def diameter(graph: Graph) -> int:
    parts = (graph.subgraph(part).copy() for part in nx.connected_components(graph))
    return max(int(nx.diameter(part, usebounds=True)) for part in parts)


def figure(
    name: str, algorithm: str, bound: Callable[[int], int], **options: Any
) -> Callable[[Graph], Samples]:
    """Rounds or iterations against a function of L, over three seeds and, where there is one, each choice."""

    def measure(graph: Graph) -> Samples:
        for seed, choice in enumerate(CHOICES):
            chosen = {} if algorithm in ("randomized", "natural", "template") else {"choice": choice}
            yield getattr(run(graph, algorithm, seed=seed, **chosen, **options), name), bound(log(graph))

    return measure


def further_hops(algorithm: str, bound: Callable[[int, int], int], graph: Graph) -> Samples:
    for k in 2, 8:
        yield run(graph, algorithm, k=k).rounds, bound(k, log(graph))


def everyone(graph: Graph) -> Samples:
    yield run(graph, "tree-lean", k="all").rounds, 2 * (diameter(graph) * log(graph) + log(graph) ** 2)


def swift_everyone(graph: Graph) -> Samples:
    L = log(graph)
    yield run(graph, "swift", k="all").rounds, L * (L + 1) + 2 * L * (diameter(graph) - 1)


def flooding(graph: Graph) -> Samples:
    result = run(graph, "round-robin", k=3)
    yield sum(result.heard[v] != set(nx.single_source_shortest_path_length(graph, v, 3)) for v in graph), 0
    yield result.rounds, 3 * max(len(graph[v]) for v in graph)


def i_tree(links: Mapping[Any, list[Any]], root: Any, i: int) -> set[Any]:
    return i_tree(links, root, i - 1) | i_tree(links, links[root][i - 1], i - 1) if i else {root}


def disjoint_trees(graph: Graph) -> Samples:
    """Counts the nodes that link in iteration i + 1, and whose two i-trees are not whole and disjoint."""
    for algorithm in "tree", "deterministic" if len(graph) < 300 else "tree-lean":
        links = dict(run(graph, algorithm).links)
        yield sum(len(i_tree(links, v, len(links[v]))) != 2 ** len(links[v]) for v in graph), 0


def pipelining(graph: Graph) -> Samples:
    """Counts the nodes of an i-tree that have not heard its root when iteration i's first PUSH ends."""
    result = run(graph, "tree")
    links = dict(result.links)
    for i in range(1, (result.iterations or 0) + 1):
        heard = dict(rm.run(graph, "tree", max_rounds=2 * i * (i - 1) + i).heard)
        yield sum(v not in heard[u] for v in graph if len(links[v]) >= i for u in i_tree(links, v, i)), 0


def symmetry(graph: Graph) -> Samples:
    for algorithm in "tree", "tree-lean":
        heard = dict(run(graph, algorithm, choice="random").heard)
        yield sum(v not in heard[u] for v in graph for u in heard[v]), 0


def spanner(stretch: bool, graph: Graph) -> Samples:
    for algorithm in "tree", "deterministic":
        links = run(graph, algorithm).spanner()
        if stretch:
            yield max(int(nx.shortest_path_length(links, u, v)) for u, v in graph.edges), 2 * log(graph)
        else:
            yield len(links.edges), len(graph) * log(graph)


def local_steps(graph: Graph) -> Samples:
    async def greet(node: rm.LocalNode) -> list[list[int]]:
        return [[sender for sender, _ in await node.step(None)] for _ in range(3)]

    result, L = run(graph, "local", program=greet), log(graph)
    yield sum(result.outputs[v] != [sorted(result.uids[u] for u in graph[v])] * 3 for v in graph), 0
    yield result.rounds, L * (L + 1) + 2 * L * 3


def template(graph: Graph) -> Samples:
    """Lemma 6.1 where a propagation step floods 2 hops: paths of 2L links then take T = L steps."""
    L = log(graph)

    async def two_hops(node: rm.Node) -> None:
        await rm.flood(node, node.rumors, node.links, degree=min(len(graph), L * L), hops=2)

    yield run(graph, "template", propagate=two_hops).iterations or 0, L * L


def periods(alpha: Callable[[int], int], limit: Callable[[int], int], graph: Graph) -> Samples:
    L = log(graph)
    result = run(graph, "periodic", alpha=alpha(L), beta=L, hop_limit=limit(L))
    yield result.rounds, alpha(L) * max(L, *map(len, result.links.values())) * limit(L)


CLAIMS = [
    Claim(
        "Theorem 1.1, `tree-lean`, k = 2 and 8",
        "2(kL + L²) rounds",
        partial(further_hops, "tree-lean", lambda k, L: 2 * (k * L + L * L)),
        max_nodes=300,
    ),
    Claim(
        "Theorem 1.1 as printed, `tree`",
        "2(kL + L²) rounds",
        partial(further_hops, "tree", lambda k, L: 2 * (k * L + L * L)),
        proven=False,
        max_nodes=70,
    ),
    Claim(
        "Theorem 1.1 as corrected, `tree`",
        "2L(L+1) + 4L(k-1) rounds",
        partial(further_hops, "tree", lambda k, L: 2 * L * (L + 1) + 4 * L * (k - 1)),
        max_nodes=70,
    ),
    Claim("Corollary 1.2, `tree-lean`", "2(DL + L²) rounds", everyone, max_nodes=300),
    Claim("Section 2.2, 3 LOCAL steps", "L(L+1) + 6L rounds, none lost", local_steps, max_nodes=300),
    Claim("Lemma 3.1, `round-robin`, d = 3", "Δd rounds, exactly d hops", flooding, max_nodes=300),
    *(
        Claim(
            f"Lemma 3.2, `randomized` over {over} links",
            "4L iterations, with high probability",
            figure("iterations", "randomized", lambda L: 4 * L, over=over),
            proven=False,
            max_nodes=130,
        )
        for over in ("all", "new")
    ),
    *(
        Claim(f"Lemma 4.1, `deterministic`{form}", text, figure(name, "deterministic", bound, **n), True, 300)
        for form, n in [("", {}), (", n unknown", {"n": "unknown"})]
        for name, text, bound in [
            ("iterations", "L iterations", lambda L: L),
            ("rounds", "2L³ rounds", lambda L: 2 * L**3),
        ]
    ),
    Claim("Lemma 4.2, i-trees", "none overlap", disjoint_trees),
    Claim("Theorem 5.1, `tree`", "L iterations", figure("iterations", "tree", lambda L: L)),
    Claim("Theorem 5.1, `tree`", "2L(L+1) rounds", figure("rounds", "tree", lambda L: 2 * L * (L + 1))),
    Claim("Theorem 5.1, `tree-lean`", "L(L+1) rounds", figure("rounds", "tree-lean", lambda L: L * (L + 1))),
    Claim(
        "`quiet`, until silent",
        "L(L+1) rounds",
        figure("rounds", "quiet", lambda L: L * (L + 1), until="silent"),
    ),
    Claim("`swift`, to everyone", "L(L+1) + 2L(D-1) rounds", swift_everyone, max_nodes=300),
    Claim("Theorem 5.1, symmetry", "none heard one way", symmetry, max_nodes=300),
    Claim("Lemma 5.2, PUSH", "none of a tree missed", pipelining, max_nodes=300),
    Claim("Spanner, Algorithms 3 and 4", "nL edges", partial(spanner, False), max_nodes=300),
    Claim("Spanner, Algorithms 3 and 4", "stretch 2L", partial(spanner, True), max_nodes=300),
    Claim("Lemma 6.1, `template`, T = L", "TL iterations", template, max_nodes=300),
    Claim(
        "Corollary 6.2, α = L, λ = 2L",
        "αβλ rounds",
        partial(periods, lambda L: L, lambda L: 2 * L),
        proven=False,
        max_nodes=300,
    ),
    Claim(
        "Corollary 6.2, α = 1, λ = L + 1",
        "αβλ rounds",
        partial(periods, lambda L: 1, lambda L: L + 1),
        proven=False,
        max_nodes=300,
    ),
    Claim(
        "Corollary 6.3, `natural`",
        "L⁴ rounds, up to a constant",
        figure("rounds", "natural", lambda L: L**4),
        proven=False,
        max_nodes=130,
    ),
]
