"""`swift` against the diameter: its rounds and costs, and the networks on which it is slowest."""

from pathlib import Path
from random import Random
from statistics import median
from typing import NamedTuple

import networkx as nx
from claims import Graph, diameter, log

import rumormill as rm

FIGURE = Path(__file__).resolve().parents[2] / "docs" / "images" / "swift.png"
ALGORITHMS = ("tree", "push-pull", "swift")
SEEDS = 5
FAMILIES = {  # the last network of each family is also in the table
    "paths": [f"path:{n}" for n in (32, 64, 128, 256, 512)],
    "square grids": [f"grid:{side}x{side}" for side in (4, 8, 16, 24, 32)],
    "rings of 12-cliques": [f"clique-ring:{cliques},12" for cliques in (6, 12, 24, 36, 48)],
}
COMBS = [(64, depth) for depth in (1, 2, 3, 4, 5, 6)]
SEARCH_NODES, SEARCH_STEPS, SEARCH_STARTS = 32, 3_000, 4


class Cost(NamedTuple):
    """Medians over the seeds, each of which shuffles the UIDs."""

    network: str
    algorithm: str
    diameter: int
    rounds: int
    most_rounds: int
    calls: int
    bytes: int


def cost(network: str, algorithm: str) -> Cost:
    graph = rm.load(network)
    results = [rm.run(graph, algorithm, k="all", uids="shuffled", seed=seed) for seed in range(SEEDS)]
    for result in results:
        result.check()
    rounds, calls, sent = zip(*((r.rounds, r.calls, r.bytes) for r in results), strict=True)
    return Cost(network, algorithm, diameter(graph), median(rounds), max(rounds), median(calls), median(sent))


def comb(length: int, depth: int) -> Graph:
    """A path whose nodes each carry binomial trees of the orders 1 to `depth`. See docs/reference/swift.md.

    Nodes are numbered by the order of their subtree and the path comes last, so that with the default
    choice every node links to its children first, from the smallest subtree up.
    """
    graph: Graph = nx.path_graph(length)
    order = dict.fromkeys(graph, depth + 1)

    def hang(parent: int, orders: range) -> None:
        for j in orders:
            child = len(graph)
            graph.add_edge(parent, child)
            order[child] = j
            hang(child, range(j))

    for node in range(length):
        hang(node, range(1, depth + 1))
    return nx.relabel_nodes(graph, {v: uid for uid, v in enumerate(sorted(graph, key=order.__getitem__))})


class Slowness(NamedTuple):
    """How `swift` does on one network. The search maximises `score`, which is rounds / (D + L)."""

    score: float
    nodes: int
    diameter: int
    rounds: int
    bound: int


def slowness(graph: Graph) -> Slowness:
    result = rm.run(graph, "swift", k="all")
    result.check()
    D, L = diameter(graph), log(graph)
    return Slowness(result.rounds / (D + L), len(graph), D, result.rounds, L * (L + 1) + 2 * L * (D - 1))


def search(seed: int) -> tuple[Slowness, Graph]:
    """Hill climbing from a random tree. A step adds or removes an edge, moves one, or swaps two UIDs."""
    rng = Random(seed)
    worst: Graph = nx.random_labeled_tree(SEARCH_NODES, seed=seed)
    record = slowness(worst)
    for _ in range(SEARCH_STEPS):
        graph = worst.copy()
        a, b = rng.sample(range(SEARCH_NODES), 2)
        step = rng.choice(["add", "remove", "move", "swap"])
        if step in ("remove", "move"):
            graph.remove_edge(a, rng.choice(sorted(graph[a])))
        if step in ("add", "move"):
            graph.add_edge(a, b)
        if step == "swap":
            graph = nx.relabel_nodes(graph, {a: b, b: a})
        if nx.is_connected(graph) and (found := slowness(graph)).score >= record.score:
            worst, record = graph, found
    return record, worst


def draw(costs: list[Cost]) -> None:
    from matplotlib.figure import Figure

    styles = {"tree": ("#666666", "^--"), "push-pull": ("#d55e00", "s-"), "swift": ("#0072b2", "o-")}
    figure = Figure(figsize=(9, 3.6), dpi=150, layout="constrained")
    panels = figure.subplots(1, len(FAMILIES))
    for axes, (family, networks) in zip(panels, FAMILIES.items(), strict=True):
        for algorithm, (color, style) in styles.items():
            points = [c for c in costs if c.network in networks and c.algorithm == algorithm]
            diameters = [c.diameter for c in points]
            axes.plot(diameters, [c.rounds for c in points], style, color=color, label=algorithm, ms=4)
        axes.plot(diameters, diameters, ":", color="black", label="D, the least possible")
        axes.set(xlabel="diameter D", xlim=0, ylim=0)
        axes.set_title(family, loc="left")
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.3)
    panels[0].set_ylabel("rounds until all have heard all")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper left", ncols=4, frameon=False)
    figure.savefig(FIGURE)
