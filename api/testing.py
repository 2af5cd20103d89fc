"""Hypothesis strategies for graphs and fault plans. Both shrink: to few nodes, and to few, mild faults."""

from collections.abc import Collection
from typing import Any

import networkx as nx

from rumormill.coordinator.faults import Crash, Cut, Delay, Duplicate, Fault, Latency, Loss, Partition
from rumormill.coordinator.network import Network
from rumormill.topologies import Graph

from .errors import OptionError
from .planning.loading import Source, resolve

try:
    from hypothesis import strategies as st
except ImportError as error:
    raise ImportError(
        'rumormill.testing needs Hypothesis, from the "testing" extra: pip install ".[testing]" in a clone.'
    ) from error

__all__ = ["fault_plans", "graphs", "scenarios"]

KINDS = ("cut", "crash", "partition", "loss", "delay", "duplicate")
EVERY_KIND = (*KINDS, "latency")  # a kind added to the default would change what old tests draw


def graphs(min_nodes: int = 1, max_nodes: int = 12, connected: bool = False) -> st.SearchStrategy[Graph]:
    """Simple graphs on the nodes 0 to n - 1: forests, dense graphs and all between."""
    if not 1 <= min_nodes <= max_nodes:
        raise OptionError(f"need 1 <= min_nodes <= max_nodes, not {min_nodes} and {max_nodes}.")

    @st.composite
    def adjacency(draw: st.DrawFn) -> dict[int, list[int]]:
        # A row for each node, which is what lets Hypothesis take one away: its rank among the UIDs (since
        # algorithms look at their order), and how far back each of its earlier neighbors lies.
        small = st.integers(0, max_nodes)
        backs = st.lists(small, min_size=int(connected), max_size=draw(st.sampled_from([max_nodes, 2, 1])))
        least = draw(st.integers(min_nodes, max_nodes))
        rows = draw(st.lists(st.tuples(small, backs), min_size=least, max_size=max_nodes))
        uid = {v: uid for uid, v in enumerate(sorted(range(len(rows)), key=lambda v: rows[v][0]))}
        edges = {(uid[v - 1 - back % v], uid[v]) for v in range(1, len(rows)) for back in rows[v][1]}
        return {u: sorted(max(edge) for edge in edges if min(edge) == u) for u in range(len(rows))}

    return st.builds(nx.Graph, adjacency())  # so that a failing example prints as Graph({...})


def fault_plans(
    topology: Source,
    *,
    max_faults: int = 4,
    kinds: Collection[str] = KINDS,
    horizon: int = 20,
    max_rate: float = 0.6,
    permanent: bool = True,
) -> st.SearchStrategy[list[Fault]]:
    """Lists of faults for this network. Each begins by round `horizon`; with `permanent`, some never end."""
    if not set(kinds) <= set(EVERY_KIND):
        raise OptionError(f"kinds must be among {EVERY_KIND}, not {kinds!r}.")
    network = Network.of(dict(resolve(topology).graph.adjacency()))
    nodes = st.sampled_from(list(network.labels.values()))
    arcs = [(network.labels[u], network.labels[v]) for u, others in network.neighbors.items() for v in others]
    rates = st.sampled_from([round(max_rate * step / 12, 3) for step in range(1, 13)])
    usable = [kind for kind in EVERY_KIND if kind in kinds and (arcs or kind not in ("cut", "latency"))]

    @st.composite
    def fault(draw: st.DrawFn) -> Fault:
        kind, at = draw(st.sampled_from(usable)), draw(st.integers(0, horizon))
        until = None if permanent and draw(st.booleans()) else at + draw(st.integers(1, max(1, horizon)))
        match kind:
            case "cut":
                u, v = draw(st.sampled_from(arcs))
                return Cut(u, v, at, until, one_way=draw(st.booleans()))
            case "crash":
                return Crash(draw(nodes), at, until, forget=until is not None and draw(st.booleans()))
            case "partition":
                return Partition(draw(st.lists(nodes, min_size=1)), at, until, one_way=draw(st.booleans()))
            case "latency":
                return Latency(*draw(st.sampled_from(arcs)), draw(st.integers(1, 5)), at, until)
            case "delay":
                return Delay(draw(rates), draw(st.integers(1, 5)), at, until)
        return (Loss if kind == "loss" else Duplicate)(draw(rates), at, until)

    return st.lists(fault(), max_size=max_faults) if usable else st.builds(list)


def scenarios(
    networks: st.SearchStrategy[Graph] | None = None, **plan: Any
) -> st.SearchStrategy[tuple[Graph, list[Fault]]]:
    """Pairs of a graph and a fault plan for it. The keywords are those of `fault_plans`."""
    networks = graphs() if networks is None else networks
    return networks.flatmap(lambda graph: st.tuples(st.just(graph), fault_plans(graph, **plan)))
