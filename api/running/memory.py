"""Warns before a run that will not fit, or whose trace will be huge.

Each node costs a task and a few sets. A set costs next to nothing on a grid, where a node hears of few
others. On an expander it holds a constant share of all nodes, so the run needs some n² bits.
"""

import os
import warnings
from contextlib import suppress
from itertools import islice
from pathlib import Path

from rumormill.coordinator.goal import layers
from rumormill.coordinator.setup import Setup
from rumormill.node.algorithms.schedule import log

from ..planning.job import Job

BYTES_A_NODE = 8_000
SETS_A_NODE = 6  # its own few, the message in bytes, and the decoded copy
SAMPLES = 3
HUGE_TRACE = 10**9  # bytes


def warn_if_too_big(setup: Setup) -> None:
    n = len(setup.network.neighbors)
    if n < 10_000 or (free := available()) is None or _need(n, n) < free:
        return
    if (need := estimate(setup)) > free:
        warnings.warn(
            f"this run may need about {need / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is available. "
            "Where each node hears of a large share of the network, memory grows as n² bits.",
            RuntimeWarning,
            stacklevel=2,
        )


def warn_of_huge_trace(job: Job) -> None:
    """Takes each node to send a new message in each round: a few bytes, and half its last rumor set."""
    setup, n = job.setup, job.facts.nodes
    if n < 1_000:
        return
    rounds = setup.ending.rule if isinstance(setup.ending.rule, int) else 8 * log(n)
    size = 16 + (0 if setup.k is None else min(2 * _heard(setup), n // 8) // 2)
    messages = 2 * setup.network.edge_count if setup.model == "local" else 2 * n
    if (total := min(rounds, setup.ending.max_rounds) * (n * size + 8 * messages)) > HUGE_TRACE:
        warnings.warn(
            f"this run's trace may take about {total / 1e9:,.1f} GB. To leave the messages out of it, pass "
            "trace_messages=False (--no-trace-messages).",
            RuntimeWarning,
            stacklevel=2,
        )


def estimate(setup: Setup) -> int:
    return _need(len(setup.network.neighbors), _heard(setup))


def _heard(setup: Setup) -> int:
    """Takes a node to hear of all within k log n hops, and looks at a few nodes."""
    graph = setup.network.neighbors
    radius = None if setup.k == "all" else min(len(graph), (setup.k or 1) * log(len(graph))) + 1
    roots = list(islice(graph, 0, None, max(1, len(graph) // SAMPLES)))
    heard = sum(len(layer) for root in roots for layer in islice(layers(graph, root), radius))
    return heard // len(roots)


def available() -> int | None:
    """Bytes, within the container's limit if there is one. None where the system does not say."""
    limits = []
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, ValueError, IndexError):
        limits.append(int(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0]) * 1024)
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits, default=None)


def _need(nodes: int, heard: int) -> int:
    return nodes * (BYTES_A_NODE + SETS_A_NODE * min(2 * heard, nodes // 8))
