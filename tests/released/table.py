"""Runs of every built-in, and what is kept of each. Under release 5d820ff, this script printed results.tsv.

It leaves out the results that have been corrected since: bytes, crashes of one node that adjoin or overlap,
random numbers drawn after `forget`, and `until="finished"` after a permanent fault.
"""

import hashlib
import random
import runpy
from functools import cache
from itertools import product
from pathlib import Path

import networkx as nx

import rumormill as rm

HERE = Path(__file__).parent
LETTERS = "ab ac ad bc be cf df dg eh fh gh hi ij jk ik lm"  # labels that are no UIDs, in two components
NETWORKS = ["path:6", "cycle:9", "grid:3x4", "barbell:5", "hypercube:3", "star:7", "complete:6", LETTERS]


def every_third(round, sender, receiver, message):
    return round % 3 == 0 and sender < receiver


def first_two_calls(round, calls):
    return sorted(calls)[:2] if round < 9 else []


# Of two neighbors u and v, and a third node w.
PLANS = {
    "none": lambda u, v, w: [],
    "loss": lambda u, v, w: [rm.Loss(0.3)],
    "cut": lambda u, v, w: [rm.Cut(u, v, at=1)],
    "one-way": lambda u, v, w: [rm.Cut(u, v, until=9, one_way=True)],
    "partition": lambda u, v, w: [rm.Partition({u, w}, at=1, until=7)],
    "crash": lambda u, v, w: [rm.Crash(w, at=2)],
    "pause": lambda u, v, w: [rm.Crash(u, until=3), rm.Crash(w, at=1, until=6)],
    "forget": lambda u, v, w: [rm.Crash(u, at=2, until=5, forget=True)],
    "delay": lambda u, v, w: [rm.Delay(0.4, 3)],
    "duplicate": lambda u, v, w: [rm.Duplicate(0.4)],
    "random": lambda u, v, w: [rm.RandomCrashes(0.2, at=1), rm.RandomCuts(0.2, at=2)],
    "chosen": lambda u, v, w: [rm.Drop(every_third), rm.Adversary(first_two_calls)],
    "single": lambda u, v, w: [rm.Late(u, v, at=0, rounds=2), rm.Repeat(v, u, at=0)],
    "mix": lambda u, v, w: [rm.Loss(0.2), rm.Delay(0.3, 2), rm.Duplicate(0.3), rm.Crash(w, at=3, until=5)],
}

# The last word says whether it draws random numbers.
ALGORITHMS = [
    ("tree", {}, False),
    ("tree", {"choice": "random"}, True),
    ("tree-lean", {}, False),
    ("tree-lean", {"choice": "largest", "until": "goal"}, False),
    ("round-robin", {}, False),
    ("randomized", {}, True),
    ("randomized", {"n": "guess", "over": "new"}, True),
    ("deterministic", {}, False),
    ("deterministic", {"n": "unknown"}, False),
    ("template", {}, False),
    ("periodic", {}, False),
    ("natural", {"p": 0.3}, True),
    ("robust", {}, False),
    ("push", {}, True),
    ("pull", {}, True),
    ("push-pull", {}, True),
    ("quasirandom", {}, True),
    ("local", {"program": "bfs"}, False),
    ("local", {"program": "leader"}, False),
    ("local", {"program": "mis"}, True),
]

# Files of the release, run as a student's own.
COPIES = [
    ("tree.py", {}, False),
    ("deterministic.py", {}, False),
    ("robust.py", {}, False),
    ("periodic.py", {}, False),
    ("quasirandom.py", {}, True),
    ("local.py", {"program": "leader"}, False),
    ("local", {"program": "bfs.py"}, False),
    ("local", {"program": "mis.py"}, True),
]


def title(algorithm, options):
    return " ".join([algorithm, *(f"{name}={value}" for name, value in options.items())])


@cache
def resolve(name):
    """The function of a copied file. Any other value is itself."""
    if str(name).endswith(".py"):
        return runpy.run_path(str(HERE / "copies" / name))[name.removesuffix(".py")]
    return name


@cache
def network(name):
    return nx.Graph([tuple(edge) for edge in name.split()]) if name == LETTERS else rm.load(name)


def digest(mapping, tidy):
    text = repr([(label, tidy(mapping[label])) for label in sorted(mapping)])
    return hashlib.sha256(text.encode()).hexdigest()[:6]


def table(algorithm, options, draws):
    """A line for each run. Graphs, seeds and places of faults are drawn, so that the lines differ in all."""
    name = title(algorithm, options)
    dice = random.Random(name)
    given = {option: resolve(value) for option, value in options.items()}
    plans = ["none", "loss", "crash", "mix"] if ".py" in name else ["none", *PLANS]
    for plan, k in product(plans, [None] if algorithm.startswith("local") else [1, 2, "all"]):
        if plan == "forget" and draws:
            continue
        topology, seed = dice.choice(NETWORKS), dice.randrange(100)
        graph = network(topology)
        u, v = dice.choice(sorted(map(sorted, graph.edges)))
        faults = PLANS[plan](u, v, dice.choice(sorted(graph.nodes - {u, v})))
        source = u if k and dice.random() < 0.15 else None
        result = rm.run(
            graph, resolve(algorithm), k=k, seed=seed, faults=faults, source=source, max_rounds=150, **given
        )
        cells = [name, "letters" if topology == LETTERS else topology, plan, k, seed, source]
        cells += [result.status, result.rounds, result.calls, result.iterations, result.bound]
        cells += [digest(result.links, list), digest(result.heard, sorted), digest(result.outputs, repr)]
        yield "\t".join(map(str, cells))


if __name__ == "__main__":
    columns = (
        "algorithm network faults k seed source status rounds calls iterations bound links heard outputs"
    )
    print(columns.replace(" ", "\t"))
    for entry in ALGORITHMS + COPIES:
        print(*table(*entry), sep="\n")
