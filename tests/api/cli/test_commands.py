import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given

import rumormill as rm
from rumormill.cli import COMMANDS
from rumormill.cli.spanner_file import write_spanner
from rumormill.planning.catalog import CATALOG
from rumormill.planning.fault_specs import format_fault, parse_fault
from rumormill.testing import fault_plans

MINE = """
import random

async def once(node):
    for _, rumors in await node.exchange(node.rumors, call=node.neighbors[0]):
        node.rumors |= rumors
    return node.uid

async def broken(node):
    await node.exchange(None)
    return {}["key"]

async def lucky(node):
    return random.random()

async def busy(node):
    print("started", flush=True)
    while True:
        await node.exchange(None)

def last(node, unheard):
    return unheard[-1]

def divide(round, sender, receiver, message):
    return 1 / round
"""


@pytest.fixture(autouse=True)
def mine(shell):
    Path("mine.py").write_text(MINE)


def test_the_summary(shell):
    done = shell("run karate")
    assert (done.exit_code, done.stderr) == (0, "")
    for words in "34 nodes, 78 edges", "12 (the proven bound is 84)", "goal verified", "calls", "bytes":
        assert words in done.stdout


def test_json_is_the_same_run_as_from_python(shell):
    done = shell("run grid:4x4 -a tree-lean --k all --seed 3 -p choice=random --fault loss:0.2 --json")
    result = rm.run("grid:4x4", "tree-lean", k="all", seed=3, choice="random", faults=[rm.Loss(0.2)])
    keys = {"status", "nodes", "edges", "algorithm", "k", "seed", "rounds", "iterations", "bound", "calls"}
    assert json.loads(done.stdout) == result.as_dict()
    assert keys | {"bytes"} <= result.as_dict().keys()


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("run path:3 -a mine.py:once --k 1 --outputs", 0, "2: 2"),
        ("run path:3 -p choice=mine.py:last", 0, "choice=last"),
        ("run path:3 -a push --source 0 --k all --rumor 0=hello", 0, "0 was heard by every node"),
        ("run path:3 -a local -p program=bfs -p root=2 --outputs", 0, "0: 2"),
        ("run path:4 -a mine.py:once --k 2", 1, "incomplete"),
        ("run path:4 --max-rounds 1", 1, "timeout after 1 round"),
        ("run path:4 -a mine.py:onse", 2, "Did you mean 'once'?"),
        ("run path:4 -a absent.py:f", 2, "no file absent.py"),
        ("run path:4 --k two", 2, "--k must be"),
        ("run path:4 -p seed=1", 2, "its own option"),
        ("run gird:4x4", 2, "grid"),
        ("run path:4 --fault los:0.1", 2, "Did you mean 'loss'?"),
        ("run path:4 --fault loss:2", 2, "from 0 to 1"),
        ("run path:4 --fault cut:1", 2, "Write it like cut:3,4"),
        ("run path:4 --fault cut:0,2", 2, "not in the network"),
        ("run path:4 --fault crash:1@9..3", 2, "ends before it starts"),
        ("run path:4 --trace nowhere/t", 2, "no folder nowhere"),
        ("replay mine.py", 2, "not a rumormill trace"),
        ("check-local path:3 -a mine.py:once", 0, "Local"),
        ("check-local path:3 -a mine.py:lucky", 1, "node 0, round 0"),
        ("explore path:3 -a robust --runs 5", 0, "No failure in 5 runs"),
        ("explore path:2 --exhaustive 1 --only loss", 0, "No failure in all 5 placements"),
        ("explore path:3 -a mine.py:once --k 1 --fault loss:0.5", 1, "from mine import once"),
        ("algorithms periodic", 0, "--param alpha"),
    ],
)
def test_exit_status_and_message(shell, line, status, words):
    done = shell(line)
    assert done.exit_code == status
    assert words in done.output
    assert "Traceback" not in done.output


def test_the_only_traceback_is_the_user_s_own(shell):
    done = shell("run path:2 -a mine.py:broken")
    assert (done.exit_code, done.stdout, done.stderr.count('  File "')) == (1, "", 1)
    assert 'mine.py", line 11' in done.stderr
    assert "node 0, round 1" in done.stderr
    done = shell("run path:2 --fault drop:mine.py:divide")
    assert (done.exit_code, done.stderr.count('  File "'), "in divide" in done.stderr) == (2, 1, True)


@pytest.mark.parametrize("command", COMMANDS)
def test_help(shell, command):
    assert shell([command, "--help"]).exit_code == 0
    assert command in shell("--help").stdout


def test_algorithms_lists_bounds_and_what_nodes_are_told(shell):
    rows = {line.split()[0]: line for line in shell("algorithms").stdout.splitlines() if line}
    assert CATALOG.keys() <= rows.keys()
    assert "2L(L+1)" in rows["tree"]
    assert "nothing" in rows["tree"]


def test_explain_narrates_each_round(shell):
    text = shell("run path:3 --explain --fault cut:0,1@1..2").stdout
    assert "round 0: iteration 1, PUSH, slot 1\n  links     0 → 1, 1 → 0 and 2 → 1\n" in text
    assert "failed    0 → 1 and 1 → 0" in text


def test_explain_leaves_the_trace_complete(shell):
    shell("run path:3 --explain --fault cut:0,1@1..2 --trace t")
    assert rm.read_trace("t")[1].faults == [rm.Cut(0, 1, 1, 2)]


def test_trace_and_replay(shell):
    shell("run path:3 -a mine.py:once --trace t")
    assert shell("replay t").exit_code == 2
    assert "agrees" in shell("replay t -a mine.py:once").stdout
    assert shell("replay t -a mine.py:broken").exit_code == 1


def test_what_explore_prints_as_json_fails_again(shell):
    found = json.loads(shell("explore complete:3 --json").stdout)
    faults = [word for spec in found["faults"] for word in ("--fault", spec)]
    assert shell(["run", "complete:3", "--seed", found["seed"], *faults]).exit_code == 1


@pytest.mark.parametrize("suffix", ["txt", "csv", "gml", "graphml", "json"])
def test_the_spanner_file_reads_back(shell, suffix):
    graph = nx.relabel_nodes(nx.petersen_graph(), {0: "New York", 1: "#1", 2: 'a,"b"'})
    graph.add_node("alone")
    nx.write_graphml(graph, "in.graphml")
    assert shell(f"run in.graphml --spanner out.{suffix}").exit_code == 0
    assert nx.is_isomorphic(rm.load(f"out.{suffix}"), rm.run("in.graphml").spanner())


@pytest.mark.parametrize("suffix", ["txt", "csv"])
@pytest.mark.parametrize("name", ["//host", "# a", "%"])
def test_a_node_in_a_spanner_file_does_not_become_a_comment(name, suffix):
    graph, path = nx.path_graph([name, "x", "y"]), Path(f"out.{suffix}")
    write_spanner(graph, path)
    assert nx.utils.edges_equal(rm.load(path).edges, graph.edges)


def test_the_network_s_own_file_is_never_overwritten(shell):
    Path("net.txt").write_text("0 1\n")
    assert [shell(f"run net.txt {flag} net.txt").exit_code for flag in ("--trace", "--spanner")] == [2, 2]
    assert Path("net.txt").read_text() == "0 1\n"


@pytest.mark.parametrize(
    ("spec", "fault"),
    [
        ("loss:0.3", rm.Loss(0.3)),
        ("LOSS:30%@..9", rm.Loss(0.3, until=9)),
        ("crash:7@10", rm.Crash(7, at=10)),
        ("crash:7@10..20:forget", rm.Crash(7, 10, 20, forget=True)),
        ("cut:3,4@5..20", rm.Cut(3, 4, 5, 20)),
        ("cut:3, New York:one-way", rm.Cut(3, "New York", one_way=True)),
        ("partition:3,4,7@2", rm.Partition({3, 4, 7}, at=2)),
        ("delay:0.2,3", rm.Delay(0.2, 3)),
        ("random-crashes:0.1@5", rm.RandomCrashes(0.1, at=5)),
    ],
)
def test_fault_specs(spec, fault):
    assert parse_fault(spec, [3, 4, 7, "New York"]) == fault


AWKWARD = nx.path_graph([1, "a,b", "me@home", "x:y", 'say "hi"', "007"])


@given(fault_plans(AWKWARD))
def test_any_fault_can_be_written_as_a_spec(faults):
    assert [parse_fault(format_fault(fault), AWKWARD) for fault in faults] == faults


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and a pseudo-terminal")
def test_a_long_run_shows_progress_on_a_terminal_and_ctrl_c_ends_it():
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "rumormill", "run", "path:9", "-a", "mine.py:busy", "--max-rounds"]
    options = {"stdout": subprocess.DEVNULL, "stderr": terminal, "env": os.environ | {"TERM": "xterm"}}
    with subprocess.Popen([*command, "10000000"], **options) as process:
        os.close(terminal)
        shown = b""
        while b"0 of 9 nodes done" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):
            while more := os.read(screen, 4096):
                shown += more
    os.close(screen)
    assert process.returncode == 130
    assert b"Interrupted." in shown
    assert b"Traceback" not in shown


def test_a_run_on_a_family_imports_no_large_library_and_no_file_reader():
    script = "import sys, rumormill.cli as c; c.main(['run', 'karate'], standalone_mode=False)"
    done = subprocess.run([sys.executable, "-X", "importtime", "-c", script], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert imported >= {"trio", "rumormill.topologies.families"}
    assert imported.isdisjoint(f"rumormill.topologies.{name}" for name in ("files", "formats", "tables"))
    assert not imported & {"rich", "asyncio", "cloudpickle", "numpy", "matplotlib", "dask", "hypothesis"}
