"""Runs scenarios in one process and on all the ranks, and prints what differs.

mpiexec -n 3 python same_results.py FIRST COUNT, with tests/ on PYTHONPATH
"""

import enum
import json
import sys
import tempfile
import warnings
from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random
from typing import NamedTuple

import networkx as nx
import trio

import rumormill as rm
from rumormill.coordinator.ranks import communicator
from rumormill.parallel.world import join
from semantics import scenarios

MAPPINGS = ["heard", "payloads", "links", "outputs", "states", "disks", "missing"]
MEMBERS = [
    "history",
    "logs",
    "requests",
    "down",
    "struck",
    "severed",
    "unstruck",
    "survivors",
    "unfinished",
    "witness",
]


def outcome(folder, topology, algorithm, traced, **options):
    """All that a user can see of a run."""
    trace = Path(folder, "trace")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = rm.run(topology, algorithm, trace=trace if traced else None, **options)
            seen = result.as_dict() | {name: getattr(result, name) for name in MEMBERS}
            seen |= {name: list(getattr(result, name).items()) for name in MAPPINGS}
            seen |= {"text": repr(result), "spanner": list(result.spanner().edges(data=True))}
        except rm.RumormillError as error:
            seen = {"status": type(error).__name__, "text": str(error), "cause": repr(error.__cause__)}
    return seen | {"warnings": [str(w.message) for w in caught], "trace": traced and trace.read_bytes()}


def random_protocol(number):
    """Tiny networks, so that some ranks have no node. A rank sees all the calls in a traced run."""
    drawn = scenarios.draw(number)
    refused = rm.Drop | rm.Tamper | rm.Adversary
    options = drawn.options | {"faults": [f for f in drawn.options["faults"] if not isinstance(f, refused)]}
    if drawn.judged:
        options["check"] = lambda result: sum(map(len, result.heard.values())) % 2 == 0
    options["trace_messages"] = number % 8 != 1
    return drawn.graph, scenarios.protocol(drawn.habits, {}), number % 2 == 1, options


def random_built_in(number):
    dice = Random(number)
    graph = nx.gnm_random_graph(n := dice.randint(8, 24), dice.randint(n, 2 * n), seed=number)
    graph = nx.relabel_nodes(graph, dice.choice([{}, str, lambda v: v * 9973]))
    kinds = [kind for kind in scenarios.KINDS if kind not in ("Drop", "Tamper", "Adversary", "Altered")]
    options = {
        "seed": number,
        "max_rounds": 40,
        "uids": dice.choice([None, "shuffled"]),
        "faults": [scenarios.draw_fault(dice, graph, dice.choice(kinds)) for _ in range(dice.randint(0, 2))],
    }
    if number % 3 == 0:
        options["faults"].append(rm.Storm(until=12, at=number % 2))
    algorithm = dice.choice(["tree", "tree", "robust", "push-pull", "quiet", "mis", "local"])
    if algorithm not in ("mis", "local"):
        options["k"] = dice.choice([1, 2, 3, "all"])
        options["rumors"] = dice.choice([None, {v: [v] for v in graph}])
    return graph, algorithm, dice.random() < 0.5, options


class Role(enum.Enum):
    LEADER, FOLLOWER = 1, 2


@dataclass(frozen=True)
class Vote:
    term: int
    role: Role


class Plain:
    """msgpack cannot carry it."""

    def __init__(self, value):
        self.value = value

    def __eq__(self, other):
        return type(other) is Plain and other.value == self.value

    def __repr__(self):
        return f"Plain({self.value})"


class Refusal(Exception):
    def __init__(self, who, why):
        super().__init__(f"{who} refuses: {why}")


def twin():
    @dataclass(frozen=True)
    class Twin:
        value: int

    return Twin


FIRST, SECOND = twin(), twin()


async def typed(node):
    class Own(NamedTuple):
        uid: int

    node.state, node.disk["plain"] = Vote(node.uid, Role.FOLLOWER), Plain(node.uid)
    inbox = await node.step((node.input, Own(node.uid), FIRST(1), SECOND(2), node.own))
    for sender, (vote, own, first, second, rumors) in inbox:
        assert (type(vote), type(own), type(first), type(second)) == (Vote, Own, FIRST, SECOND)
        assert type(rumors[sender]) is SECOND
        node.rumors |= rumors
    return [vote for _, (vote, *_) in inbox], Plain(node.weights), FIRST(0)


async def repeats_what_it_hears(node):
    message = ("same", node.uid)
    for _ in range(3):
        node.finish((await node.step(message))[0][1])
    await node.step(None)


async def misbehaves(node, how):
    node.link(node.neighbors[0])
    node.disk["life"] = (x for x in ()) if how == "disk" and node.uid > 2 else 1
    await node.exchange(1, call=node.neighbors[0])
    if how == "raise" and node.uid in (4, 7):
        raise Refusal(node.uid, "no")
    if how == "timeout" and node.uid > 3:
        with trio.move_on_after(0):
            await node.exchange(1)
    message = "long" * 9 if node.uid in (1, 8) else 1
    await node.exchange(message, call=99 if node.uid == 5 and how in ("raise", "call") else node.neighbors[0])
    await node.exchange(1)


def particular():
    ring = nx.cycle_graph(9)
    nx.set_edge_attributes(ring, {edge: sum(edge) for edge in ring.edges}, "weight")
    given = {"inputs": {v: Vote(v, Role.LEADER) for v in ring}, "rumors": {v: SECOND(v) for v in ring}}
    yield ring, typed, True, {"model": "local", "weights": "weight", "faults": [rm.Late(2, 3, at=0)], **given}
    yield ring, repeats_what_it_hears, True, {"model": "local"}
    yield "karate", "matching", True, {"uids": "anonymous", "faults": [rm.Delay(0.2, 2)], "until": 9}
    yield "karate", "tree", True, {"uids": "sparse", "k": 2}
    for how in "raise", "call", "timeout":
        yield ring, misbehaves, how != "timeout", {"how": how}
    wipes = [rm.Crash(v, at=1, until=2, forget=True) for v in (8, 4)]
    for how in "size", "disk":
        yield ring, misbehaves, True, {"how": how, "max_bytes": 9, "faults": wipes}
    yield (
        ring,
        "tree",
        False,
        {
            "faults": [rm.Cut(2, 3, 1, 4, one_way=True), rm.Loss(0.5, 3, 5), rm.Latency(5, 6, 2, 7, 8)],
            "until": "settled",
        },
    )
    yield "grid:30x30", "push-pull", False, {"uids": "shuffled", "k": 2, "until": 3}  # METIS, and many pages


async def interfere():
    """A second run at once is refused, and the ranks still work after the first is cancelled."""
    async with trio.open_nursery() as nursery:
        nursery.start_soon(partial(rm.arun, "path:4", "push-pull", until=10**6, mpi=True))
        for _ in range(20):
            await trio.lowlevel.checkpoint()
        try:
            await rm.arun("path:4", mpi=True)
        except rm.OptionError:
            nursery.cancel_scope.cancel()
        else:
            raise AssertionError("two runs had the ranks at once")


def main(first, count):
    communicator.MOST_BYTES = 6000  # so that larger parts go in several passes
    join()
    numbers = range(first, first + count)
    groups = {
        "protocols": zip(numbers, map(random_protocol, numbers), strict=True),
        "built-ins": ((number, random_built_in(number)) for number in numbers[::8]),
        "particular": enumerate(particular()),
    }
    trio.run(interfere)
    report = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, group in groups.items():
            differences, statuses = [], Counter()
            for number, (topology, algorithm, traced, options) in group:
                alone = outcome(folder, topology, algorithm, traced, **options)
                shared = outcome(folder, topology, algorithm, traced, mpi=True, **options)
                statuses[alone["status"]] += 1
                if key := next((key for key in alone if alone[key] != shared.get(key)), None):
                    differences.append(
                        f"{number}, {key}: {alone[key]!r:.400} / {shared.get(key, shared)!r:.400}"
                    )
            report[name] = {"differences": differences, "statuses": statuses}
    print(json.dumps(report))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
