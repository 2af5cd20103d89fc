import os
import pickle
import random
import subprocess
import sys
import threading
from dataclasses import dataclass

import networkx as nx
import pytest
from click.testing import CliRunner

import rumormill as rm
from rumormill.cli import main
from rumormill.planning.catalog import CATALOG
from rumormill.user_code.loading import load_function

BOARD = {}
GRAPH = nx.path_graph(4)
PRIMES = [2, 3, 5, 7]


@pytest.mark.parametrize("algorithm", CATALOG)
def test_every_built_in_is_local(algorithm):
    faults = [rm.Loss(0.1), rm.Crash(1, at=2, until=4, forget=True)]
    root = {"root": 0} if algorithm in ("convergecast", "bellman-ford") else {}
    ring = {"floodset": 3, "phase-king": 3, "bipartite-matching": 4}.get(algorithm, 5)
    result = rm.check_local(f"cycle:{ring}", algorithm, k=2, faults=faults, max_rounds=80, **root)
    assert result.rounds > 0


async def honest(node):
    callee = node.random.choice(node.neighbors)
    return PRIMES[node.uid], await node.exchange({"from": {str(node.uid), "x"}}, call=callee)


async def shares_a_global(node):
    BOARD[node.uid] = node.uid
    await node.exchange(None)
    await node.exchange(sorted(BOARD))


def shares_a_closure():
    arrived = []

    async def count(node):
        arrived.append(node.uid)
        await node.exchange(None)
        return len(arrived)

    return count


async def unseeded(node):
    await node.exchange(random.random())


async def through_a_library(node):
    vars(random).setdefault("board", set()).add(node.uid)
    await node.exchange(None)
    return len(random.board)


def test_an_honest_algorithm_may_read_constants():
    assert rm.check_local("path:4", honest).ok


@pytest.mark.parametrize(
    ("cheat", "round", "words"),
    [
        (shares_a_global, 1, r"message was \[0, 1, 2, 3\] in the network, but \[0\] alone"),
        (shares_a_closure(), 1, "output was 4 in the network, but 1 alone"),
        (unseeded, 0, "message was"),
        (through_a_library, 1, "output was 4"),
    ],
)
def test_cheats_are_caught_also_after_an_earlier_run(cheat, round, words):
    for expected in words, "alone":
        with pytest.raises(rm.RuleViolation, match=expected) as caught:
            rm.check_local("path:4", cheat)
        assert (caught.value.node, caught.value.round) == (0, round)
    vars(random).pop("board", None)


def distance(v):
    return nx.shortest_path_length(GRAPH, 0, v)


async def peeks_through_a_helper(node):
    return distance(node.uid)


def peeks_through_a_closure(graph):
    world = {"adjacency": graph.adj}

    async def peek(node):
        return len(world["adjacency"])

    return peek


@pytest.mark.parametrize("cheat", [peeks_through_a_helper, peeks_through_a_closure(GRAPH)])
def test_a_reference_to_a_graph_is_caught(cheat):
    with pytest.raises(rm.RuleViolation, match=r"networkx graph, through `(GRAPH|world)"):
        rm.check_local(GRAPH, cheat)


def test_what_cannot_be_sent_to_another_process_is_replayed_here():
    lock = threading.Lock()

    async def locked(node):
        with lock:
            return random.random()

    with pytest.raises(rm.RuleViolation):
        rm.check_local("path:2", locked)


@pytest.mark.parametrize("as_cell", [False, True])
def test_from_a_script_with_no_main_guard_and_from_a_notebook(tmp_path, as_cell):
    source = """
import rumormill as rm
print("top")
seen = set()
async def honest(node):
    return await node.exchange(node.uid, call=node.neighbors[0])
async def cheat(node):
    seen.add(node.uid)
    await node.exchange(None)
    return len(seen)
print(rm.check_local("path:3", honest).status)
try:
    rm.check_local("path:3", cheat)
except rm.RuleViolation as error:
    print(error.node, error.round)
"""
    if as_cell:
        source = f"import asyncio\nasync def cell(): exec({source!r}, globals())\nasyncio.run(cell())"
    (tmp_path / "script.py").write_text(source)
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("top\ncomplete\n0 1\n", "")


LOCKED = """
import threading
from dataclasses import dataclass
lock, seen = threading.Lock(), set()
async def honest(node):
    with lock:
        return node.uid
async def cheat(node):
    with lock:
        seen.add(node.uid)
    await node.exchange(None)
    return len(seen)
"""


def test_a_check_that_fell_back_to_one_process_never_says_local(tmp_path):
    (file := tmp_path / "locked.py").write_text(LOCKED)
    honest = CliRunner().invoke(main, ["check-local", "path:3", "-a", f"{file}:honest"])
    assert honest.exit_code == 2
    assert honest.stdout.startswith("Not checked in full: the algorithm cannot be sent")
    assert "Local" not in honest.output
    cheat = CliRunner().invoke(main, ["check-local", "path:3", "-a", f"{file}:cheat"])
    assert cheat.exit_code == 1
    assert "output was 3 in the network, but 1 alone" in cheat.stderr
    with pytest.warns(UserWarning, match="locality is not shown.*fresh process"):
        assert rm.check_local("path:3", load_function(f"{file}:honest")).ok


@pytest.mark.parametrize("name", ["script", "my-packages/script.py"])
def test_code_is_the_users_whatever_its_file_is_called(tmp_path, name):
    (tmp_path / "my-packages").mkdir()
    (tmp_path / name).write_text("""
import networkx as nx, rumormill as rm
GRAPH = nx.path_graph(3)
async def peek(node):
    return len(GRAPH)
rm.check_local(GRAPH, peek)
""")
    done = subprocess.run([sys.executable, name], cwd=tmp_path, capture_output=True, text=True)
    assert "refers to a networkx graph, through `GRAPH`" in done.stderr


@dataclass
class Tags:
    names: set


async def orders_strings(node):
    tags = Tags({f"tag {node.uid} {i}" for i in range(12)})
    inbox = await node.exchange(pickle.dumps(tags), call=node.neighbors[0])
    return tags, [list(pickle.loads(message).names) for _, message in inbox]


def test_the_order_of_a_set_of_strings_is_not_a_violation():
    assert rm.check_local("path:2", orders_strings).ok


def test_sharing_through_a_file_or_the_environment_is_caught(tmp_path, monkeypatch):
    name = str(tmp_path / "board")
    monkeypatch.setenv("BOARD", "")

    async def by_file(node):
        late = os.path.exists(name)
        await node.exchange(None)
        open(name, "w").close()
        return late

    async def by_environment(node):
        if node.uid == 1:
            os.environ["BOARD"] = "here"
        await node.exchange(None)
        return os.environ["BOARD"]

    for cheat in by_file, by_environment:
        with pytest.raises(rm.RuleViolation, match="output was"):
            rm.check_local("path:2", cheat)


def test_a_node_that_waits_for_ever_alone_is_named(monkeypatch):
    monkeypatch.setattr("rumormill.locality.check.MIN_REPLAY_SECONDS", 1)
    arrived = set()

    async def spin(node):
        arrived.add(node.uid)
        await node.exchange(None)
        while len(arrived) < 2:
            pass

    with pytest.raises(rm.RuleViolation, match=r"alone, it got stuck.*test_check.py, line \d+"):
        rm.check_local("path:2", spin)


@dataclass(frozen=True)
class Order:
    size: int


class Notebook:
    def __init__(self, drawn):
        self.drawn = drawn


async def uses_all(node, n):
    @dataclass
    class Hello:
        drawn: float

    node.disk["lives"] = [*node.disk.get("lives", []), Notebook(node.random.random())]
    node.state = seen = [node.input and node.input.size, node.weights, n]
    while True:
        inbox = await node.send({v: Hello(node.disk["lives"][0].drawn) for v in node.neighbors})
        seen += [isinstance(message, Hello) for _, message in inbox] + [r.size for r in node.requests()]
        await node.step((len(seen), node.random.random()))


async def liar(node):
    while True:
        await node.step(Order(random.randrange(9)))


def test_the_replay_gives_a_node_everything_that_it_had_in_the_run(recwarn):
    graph = nx.cycle_graph(4)
    nx.set_edge_attributes(graph, 2.5, "km")
    faults = [rm.Crash(1, at=2, until=3, forget=True), rm.Crash(0, at=1, until=5), rm.Byzantine(3, liar)]
    requests = [rm.Request(1, Order(7), at=1), rm.Request(1, Order(8), at=4), rm.Request(2, Order(9))]
    given = {"inputs": {1: Order(rm.Uid(2))}, "weights": "km", "uids": "shuffled", "requests": requests}
    result = rm.check_local(graph, uses_all, model="local", until=8, faults=faults, **given)
    assert len(result.disks[1]["lives"]) == 2
    assert 8 in result.states[1]
    assert not recwarn


@pytest.mark.parametrize("way", ["disk", "state", "output"])
def test_cheating_is_caught_in_the_disk_the_state_and_inside_an_object(way):
    seen = set()

    async def cheat(node):
        seen.add(node.uid)
        await node.step(None)
        found = Notebook(len(seen))
        node.disk["n"], node.state = (found if way == place else None for place in ("disk", "state"))
        return found if way == "output" else None

    with pytest.raises(rm.RuleViolation, match=f"{way} was .*'drawn': 2.* but .*'drawn': 1"):
        rm.check_local("path:2", cheat, model="local")
