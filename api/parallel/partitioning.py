"""Which rank hosts which node. This affects only the speed of a run."""

from array import array
from collections.abc import Sequence
from itertools import accumulate, chain, islice

from rumormill.coordinator.network import Adjacency

# METIS is not worth its time if few edges cross between the blocks, or if the ranks have few nodes.
FEW_CROSS = 0.05  # of the edges
MIN_NODES_PER_RANK = 200
SAMPLE = 10_000  # nodes, from which the fraction of crossing edges is estimated


def shares(graph: Adjacency, ranks: int) -> Sequence[int]:
    """The rank of each node, in the order of the UIDs: plain blocks, or else what METIS finds."""
    n = len(graph)
    blocks = array("I", (place * ranks // n for place in range(n)))
    if n < MIN_NODES_PER_RANK * ranks or (crossing := crossing_share(graph, blocks)) <= FEW_CROSS:
        return blocks
    try:
        import pymetis
    except ImportError:
        return blocks
    place = dict(zip(graph, range(n), strict=True))
    starts = array("q", accumulate(map(len, graph.values()), initial=0))
    ends = array("q", map(place.__getitem__, chain.from_iterable(graph.values())))
    found = array("I", pymetis.part_graph(ranks, pymetis.CSRAdjacency(starts, ends)).vertex_part)
    return found if crossing_share(graph, found) < crossing else blocks


def crossing_share(graph: Adjacency, ranks: Sequence[int]) -> float:
    owner = dict(zip(graph, ranks, strict=True))
    sample = islice(graph, 0, None, len(graph) // SAMPLE | 1)
    crosses = [owner[u] != owner[v] for u in sample for v in graph[u]]
    return sum(crosses) / max(1, len(crosses))
