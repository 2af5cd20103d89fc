"""The families that networkx lacks, labels differently, or builds slowly without SciPy."""

import math
import random
from collections import defaultdict
from itertools import chain, pairwise

import networkx as nx

from .building import graph_of
from .model import Graph

Point = tuple[float, float]


def grid(rows: int, columns: int) -> Graph:
    nodes = list(range(rows * columns))  # one int object for each node, not one for each mention
    across = (edge for row in range(rows) for edge in pairwise(nodes[row * columns : (row + 1) * columns]))
    return graph_of(nodes, chain(across, zip(nodes, nodes[columns:], strict=False)))


def torus(rows: int, columns: int) -> Graph:
    graph = grid(rows, columns)
    if columns > 2:
        graph.add_edges_from((row * columns, (row + 1) * columns - 1) for row in range(rows))
    if rows > 2:
        graph.add_edges_from((column, (rows - 1) * columns + column) for column in range(columns))
    return graph


def hypercube(dimensions: int) -> Graph:
    nodes = list(range(2**dimensions))
    bits = [1 << d for d in range(dimensions)]
    return graph_of(nodes, ((v, nodes[v | bit]) for v in nodes for bit in bits if not v & bit))


def regular(n: int, degree: int, seed: int) -> Graph:
    # Random pairing rarely finishes for a dense graph, so build its sparse complement.
    if 2 * degree > n - 1:
        return nx.complement(regular(n, n - 1 - degree, seed))
    graph: Graph = nx.random_regular_graph(degree, n, seed=seed)
    return graph


def gnp(n: int, p: float, seed: int) -> Graph:
    # networkx divides by log(1 - p), which is zero for a p too small to give any edge.
    graph: Graph = nx.fast_gnp_random_graph(n, p if 1 - p < 1 else 0, seed=seed)
    return graph


def random_points(n: int, seed: int) -> list[Point]:
    """The positions of a geometric graph's nodes in the unit square."""
    rng = random.Random(seed)
    return [(rng.random(), rng.random()) for _ in range(n)]


def geometric(n: int, radius: float, seed: int) -> Graph:
    """Cells as wide as the radius leave each node nine cells to search, not the whole square."""
    points = random_points(n, seed)
    width = max(radius, 1 / n)
    cells: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    for v, (x, y) in enumerate(points):
        cells[int(x / width), int(y / width)].append(v)
    edges = []
    for (i, j), members in cells.items():
        near = [v for di in (-1, 0, 1) for dj in (-1, 0, 1) for v in cells.get((i + di, j + dj), ())]
        edges += [
            (u, v) for u in members for v in near if u < v and math.dist(points[u], points[v]) <= radius
        ]
    return graph_of(range(n), edges)


def probability_within(radius: float) -> float:
    """The probability that two points of the unit square are within the radius; an upper bound above 1."""
    return math.pi * radius**2 - 8 / 3 * radius**3 + radius**4 / 2 if radius < 1 else 1
