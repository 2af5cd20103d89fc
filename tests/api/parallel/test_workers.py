"""Runs on real ranks, with workers= and under mpiexec. Starting ranks is slow, so there are few tests."""

import pickle
import signal
import sys
import threading

import pytest

import rumormill as rm

CODE = """\
import os

async def divides(node):
    await node.exchange(0)
    print("round", node.round, "at", node.uid)
    return 1 / (node.uid - 5)

async def spins(node):
    print("ready")
    await node.exchange(0)
    while node.uid == 5: pass
    await node.exchange(0)

async def dies(node):
    await node.exchange(0)
    if node.uid == 5:
        os.kill(os.getpid(), 9)
    await node.exchange(0)
"""
RUN = [sys.executable, "-m", "rumormill", "run", "path:6"]


@pytest.fixture(autouse=True)
def code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(CODE)


def test_the_command_prints_and_writes_the_same(ranks, shell, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")  # as when the environment has not been activated
    line = "run karate --fault delay:0.2,2 --explain --outputs --no-trace-messages"
    files = "--trace {0}.trace --spanner {0}.csv --html {0}.html"
    alone, shared = shell(f"{line} {files.format('a')}"), shell(f"{line} {files.format('b')} --workers 2")
    assert (shared.exit_code, shared.output) == (alone.exit_code, alone.output)
    for suffix in "trace", "csv", "html":
        assert (tmp_path / f"b.{suffix}").read_bytes() == (tmp_path / f"a.{suffix}").read_bytes()


def test_a_verdict_names_what_is_missing_although_rumor_sets_are_not_sent_back(ranks, shell):
    line = "run path:300 --k 3 --until 1"
    alone, shared = shell(line), shell(f"{line} --workers 2")
    assert (shared.exit_code, shared.output) == (1, alone.output)
    assert "rumors are missing at 300 nodes" in shared.output


async def test_a_result_from_within_an_event_loop(ranks):
    async def keeps(node):
        node.hear(await node.exchange(node.rumors, call=node.neighbors[0]))
        return threading.Lock() if node.uid == 3 else node.uid

    with pytest.warns(RuntimeWarning, match="an output cannot be sent"):
        result = await rm.arun("path:4", keeps, workers=2)
    assert dict(result.heard) == {0: {0, 1}, 1: {0, 1, 2}, 2: {1, 2, 3}, 3: {2, 3}}
    assert (result.outputs[2], "lock" in result.outputs[3]) == (2, True)
    assert pickle.loads(pickle.dumps(result._shown)).rumors[0] == {0, 1}


def test_an_exception_on_one_rank_is_reported_once_as_in_one_process(ranks, shell):
    alone = shell("run path:6 -a mine.py:divides --json")
    process = ranks.start(*ranks.mpiexec, "-n", 2, *RUN, "-a", "mine.py:divides", "--json", "--mpi")
    out, err = process.communicate(timeout=120)
    assert (process.returncode, out) == (1, "")
    assert sorted(err.splitlines()) == sorted(line for line in alone.stderr.splitlines() if "^" not in line)


def test_the_time_limit_names_the_stuck_node(ranks, shell):
    done = shell("run path:6 -a mine.py:spins --time-limit 1 --workers 2")
    assert done.exit_code == 1
    assert "node 5, round 1: the run has passed its time limit of 1 s (mine.py, line 11)" in done.stderr


def test_a_killed_rank_ends_the_run(ranks, shell):
    done = shell("run path:6 -a mine.py:dies --workers 2")
    assert (done.exit_code, done.stdout) == (2, "")
    assert done.stderr.startswith("Error: a worker process was killed")
    assert ranks.alive() == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_the_ranks_open_no_port_and_end_with_the_caller(ranks, number, monkeypatch):
    monkeypatch.delenv("UCX_TLS")
    process = ranks.start(*RUN, "-a", "mine.py:spins", "--workers", 2)
    assert process.stdout.readline() == "ready\n"
    assert len(everybody := ranks.alive()) >= 4
    if "gforker" in ranks.launcher[0]:
        assert [port for each in everybody for port in each.net_connections("inet")] == []
    process.send_signal(number)
    _, err = process.communicate(timeout=60)
    if number == signal.SIGINT:
        assert (process.returncode, err.count("Interrupted")) == (130, 1)
        assert ranks.alive() == []
