import os
import random
import subprocess
import sys

import networkx as nx
import pytest
import trio

import rumormill as rm

FAULTS = [
    rm.Loss(0.2),
    rm.Delay(0.2, 3),
    rm.Duplicate(0.1),
    rm.RandomCrashes(0.2, at=3, until=9, forget=True),
]

SCRIPT = """
import sys, networkx as nx, rumormill as rm

async def talk(node):
    for _ in range(6):
        inbox = await node.exchange({"a", "b", "c", str(node.uid)}, call=node.random.choice(node.neighbors))
    return inbox

graph = nx.Graph(list({("a", "b"), ("b", 3), (3, (1, 2)), (frozenset("xy"), "a"), (frozenset("yz"), 3)}))
faults = [rm.Loss(0.3), rm.Partition({"a", "b"}, at=2, until=4), rm.RandomCuts(0.3, at=4)]
rm.run(graph, talk, faults=faults, rumors={"a": {"p", "q", "r"}}, trace=sys.argv[1])
"""


def trace_of(path, graph, algorithm):
    rm.run(graph, algorithm, k=2, seed=3, faults=FAULTS, max_rounds=60, trace=path)
    return path.read_bytes()


@pytest.mark.parametrize("algorithm", ["tree", "randomized", "robust", "push"])
def test_the_order_in_which_trio_schedules_does_not_matter(algorithm, tmp_path, monkeypatch):
    usual = trace_of(tmp_path / "trace", "grid:4x4", algorithm)
    monkeypatch.setattr(trio._core._run, "_ALLOW_DETERMINISTIC_SCHEDULING", True)  # a full shuffle
    for seed in range(4):
        monkeypatch.setattr(trio._core._run, "_r", random.Random(seed))
        assert trace_of(tmp_path / "trace", "grid:4x4", algorithm) == usual


def test_the_order_of_nodes_and_edges_does_not_matter(tmp_path):
    edges = list(nx.les_miserables_graph().edges)[:60]
    backwards = nx.Graph([(v, u) for u, v in reversed(edges)])
    assert trace_of(tmp_path / "a", nx.Graph(edges), "push") == trace_of(tmp_path / "b", backwards, "push")


def test_the_hash_seed_does_not_matter(tmp_path):
    for seed in "123":
        environment = os.environ | {"PYTHONHASHSEED": seed}
        subprocess.run([sys.executable, "-c", SCRIPT, tmp_path / seed], env=environment, check=True)
    assert len({(tmp_path / seed).read_bytes() for seed in "123"}) == 1


@pytest.mark.parametrize(
    ("labels", "uids"),
    [
        ([7, 0, 2**32 - 1], [7, 0, 2**32 - 1]),
        ([7, 0, 2**32], [1, 0, 2]),
        ([7, -1, 3], [2, 0, 1]),
        (["b", "a", "10"], [2, 1, 0]),
        (["a", 5, (1, 2), 2.5], [2, 1, 3, 0]),
        ([(1, "a"), (1, 2), (0,)], [2, 1, 0]),
    ],
)
def test_uids_are_the_labels_or_their_places_in_sorted_order(labels, uids):
    async def who(node):
        return node.uid

    outputs = rm.run(nx.path_graph(labels), who).outputs
    assert [outputs[label] for label in labels] == uids
