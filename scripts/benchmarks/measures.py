"""The engine's measurements. Each runs in a process of its own, and prints JSON for engine.py."""

import gc
import json
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Generator
from pathlib import Path
from statistics import median
from typing import Any

import trio

import rumormill as rm


def cpu(work: Callable[[], object]) -> float:
    gc.collect()
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def load(topology: str) -> Any:
    graph = rm.load(topology)
    gc.freeze()  # or the floor would pay for the collector's walks over a graph that it never uses
    return graph


async def floor(tasks: int, rounds: int) -> None:
    async def bare() -> None:
        for _ in range(rounds):
            await trio.lowlevel.checkpoint()

    async with trio.open_nursery() as nursery:
        for _ in range(tasks):
            nursery.start_soon(bare)


def against_floor(topology: str, repeats: str, algorithm: str = "tree") -> dict[str, Any]:
    """Run and floor take turns, so that a busy spell of the machine hits both."""
    graph, runs, floors, rounds = load(topology), [], [], 0

    def run() -> None:
        nonlocal rounds
        result = rm.run(graph, algorithm)
        result.check()
        rounds = result.rounds

    peak = 0
    for _ in range(int(repeats)):
        runs.append(cpu(run))
        peak = peak or peak_bytes()
        floors.append(cpu(lambda: trio.run(floor, len(graph), rounds)))
    ratio = median(a / b for a, b in zip(runs, floors, strict=True))
    return {
        "nodes": len(graph),
        "rounds": rounds,
        "run": median(runs),
        "floor": median(floors),
        "ratio": ratio,
        "peak": peak,
    }


def extras(topology: str, repeats: str) -> dict[str, Any]:
    """The time a round with loss, and with a trace, over the plain time a round."""
    graph = load(topology)

    def a_round(**options: Any) -> float:
        rounds: list[int] = []
        return cpu(lambda: rounds.append(rm.run(graph, "tree", **options).rounds)) / rounds[0]

    loss, trace, full = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(int(repeats)):
            plain = a_round()
            loss.append(a_round(faults=[rm.Loss(0.1)]) / plain)
            trace.append(a_round(trace=Path(folder, "trace"), trace_messages=False) / plain)
            full.append(a_round(trace=Path(folder, "trace")) / plain)
    return {"loss": median(loss), "trace": median(trace), "messages": median(full)}


def against_tree(topology: str, repeats: str, algorithm: str) -> dict[str, Any]:
    graph = load(topology)

    def seconds(name: str) -> float:
        return cpu(lambda: rm.run(graph, name).check())

    return {"ratio": median(seconds(algorithm) / seconds("tree") for _ in range(int(repeats)))}


def alone(topology: str, algorithm: str = "tree") -> dict[str, Any]:
    """One run. Its memory is the peak less what Python and the graph took before it."""
    graph, results = load(topology), []
    before = peak_bytes()
    seconds = cpu(lambda: results.append(rm.run(graph, algorithm)))
    results[0].check()
    return {"run": seconds, "rounds": results[0].rounds, "peak": peak_bytes(), "added": peak_bytes() - before}


def simpy_chatter(topology: str, rounds: str) -> dict[str, Any]:
    """`chatter` as SimPy processes that put objects in each other's lists: no rules, and no encoding."""
    import simpy

    graph = load(topology)
    inboxes: dict[int, list[tuple[int, int]]] = {v: [] for v in graph}
    received = 0

    def talk(world: simpy.Environment, v: int, neighbors: list[int]) -> Generator[simpy.Event, None, None]:
        nonlocal received
        for round in range(int(rounds)):
            callee = neighbors[round % len(neighbors)]
            inboxes[callee].append((v, round))
            inboxes[v].append((callee, round))
            yield world.timeout(1)
            received += len(inboxes[v])
            inboxes[v] = []

    def run() -> None:
        world = simpy.Environment()
        for v in graph:
            world.process(talk(world, v, sorted(graph[v])))
        world.run()

    seconds = sum(cpu(run) for _ in range(5))
    return {"rate": received / seconds}


def chatter(topology: str, rounds: str) -> dict[str, Any]:
    """Each node calls its neighbors in turn, with the round's number for a message."""

    async def talk(node: rm.Node) -> int:
        received = 0
        for round in range(int(rounds)):
            received += len(await node.exchange(round, call=node.neighbors[round % len(node.neighbors)]))
        return received

    graph, results = load(topology), []
    seconds = median(cpu(lambda: results.append(rm.run(graph, talk))) for _ in range(5))
    return {"rate": sum(results[0].outputs.values()) / seconds, "edges": list(graph.edges)}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
