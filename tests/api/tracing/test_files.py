import io
import os
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import msgpack
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rumormill as rm
from rumormill.testing import scenarios
from rumormill.tracing.frames import MAGIC, SIGNATURE, frame


@pytest.fixture
def file(tmp_path):
    rm.run("cycle:5", "tree", faults=[rm.Loss(0.3)], trace=tmp_path / "run.trace")
    return tmp_path / "run.trace"


async def call_in_turn(node, step=1):
    for round in range(6):
        callee = node.neighbors[round // step % len(node.neighbors)]
        for _, rumors in await node.exchange(node.rumors, call=callee):
            node.rumors |= rumors
    return len(node.rumors)


@given(scenarios(), st.sampled_from(["tree", "robust", "push", "round-robin"]))
def test_a_trace_adds_up_to_the_result_and_replays(scenario, algorithm):
    graph, faults = scenario
    result = rm.run(graph, algorithm, k=2, faults=faults, max_rounds=60)
    trace, heard = result.trace(), {v: {v} for v in graph}
    for round in trace:
        heard |= {f.node: {f.node} for f in round.faults if isinstance(f, rm.Crash) and f.forget}
        heard |= {v: heard[v] | new for v, new in round.learnt.items()}
    assert heard == dict(result.heard)
    assert (len(trace), trace.status) == (result.rounds, result.status)
    assert (sum(len(r.calls) for r in trace), sum(r.bytes for r in trace)) == (result.calls, result.bytes)
    assert rm.replay(trace).difference is None


def test_a_trace_is_self_contained_and_uses_labels(tmp_path):
    graph = nx.Graph([("Oslo", ("x", 1)), ("Oslo", 7)])
    cut = rm.Cut("Oslo", 7, at=1, until=2)
    rm.run(graph, seed=5, choice="largest", rumors={7: [1]}, faults=[cut], trace=tmp_path / "t")
    trace = rm.read_trace(tmp_path / "t")
    assert (trace.algorithm, trace.params, trace.seed) == ("tree", {"choice": "largest"}, 5)
    assert trace[0].calls == [(7, "Oslo"), ("Oslo", ("x", 1)), (("x", 1), "Oslo")]
    assert (trace.faults, trace[1].faults, trace[1].failed) == ([cut], [cut], [(7, "Oslo")])
    assert [(r.iteration, r.phase, r.slot) for r in trace[:2]] == [(1, "PUSH", 1), (1, "PULL", 1)]
    assert "PUSH" in trace[0].listing[trace[0].line - 1]
    assert rm.replay(trace)


def test_the_file_is_a_plain_msgpack_stream(file):
    signature, header, *frames = msgpack.Unpacker(io.BytesIO(file.read_bytes()), strict_map_key=False)
    assert signature == ["rumormill trace", 3]
    assert header[3]["edges"] == [0, 1, 0, 4, 1, 2, 2, 3, 3, 4]
    assert [body["round"] for *_, body in frames[:-1]] == list(range(frames[-1][3]["rounds"]))


def test_a_version_1_file_still_opens_whole_and_replays():
    trace = rm.read_trace(Path(__file__).parents[2] / "data" / "version-1.trace")
    assert (trace.algorithm, trace.k, trace.seed, trace.status) == ("robust", "all", 1, "complete")
    assert list(trace.network.labels.values()) == [7, "Oslo", "Tromsø", "Vardø", ("x", 1)]
    assert trace.faults[:2] == [rm.Loss(0.2), rm.Crash("Oslo", at=2, until=4, forget=True)]
    assert {type(f) for round in trace for f in round.faults} == {rm.Crash, rm.Cut, rm.Late, rm.Repeat}
    assert {v for round in trace for v in round.learnt.get(7, ())} == {"Oslo", "Tromsø", "Vardø", ("x", 1)}
    assert rm.replay(trace).rounds == len(trace) == trace.end["rounds"]
    assert rm.replay(trace)


def test_cut_short_anywhere_it_opens_to_its_last_whole_round(file):
    data, whole, lengths = file.read_bytes(), rm.read_trace(file).rounds, []
    for size in range(len(data)):
        try:
            trace = rm.Trace(data[:size])
        except rm.TraceError as error:
            assert "cut short before round 0" in str(error)
            assert not lengths
        else:
            assert trace.truncated
            assert trace.rounds == whole[: len(trace)]
            lengths.append(len(trace))
    assert sorted(set(lengths)) == list(range(len(whole) + 1))
    file.write_bytes(data[:-200])
    with pytest.warns(UserWarning, match="cut short. It holds"):
        assert rm.replay(rm.read_trace(file))


def test_a_flipped_bit_anywhere_is_noticed(file):
    data = file.read_bytes()
    for place in range(len(data)):
        with pytest.raises(rm.TraceError, match=r"damaged|not a rumormill trace|version"):
            rm.Trace(data[:place] + bytes([data[place] ^ 1 << place % 8]) + data[place + 1 :])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty"),
        (b"0 1\n1 2\n", "not a rumormill trace"),
        (MAGIC + b"\x04", "version 4.*Upgrade"),
        (SIGNATURE + frame({"uids": 3}), "damaged"),
    ],
)
def test_foreign_and_newer_files(file, data, words):
    file.write_bytes(data)
    with pytest.raises(rm.TraceError, match=rf"run\.trace .*{words}"):
        rm.read_trace(file)


def test_a_killed_run_leaves_its_whole_rounds(tmp_path):
    path = tmp_path / "t"
    run = ["run", "path:3", "--fault", "loss:1", "-a", "robust", "--max-rounds", "100000000", "--trace", path]
    with subprocess.Popen([sys.executable, "-m", "rumormill", *run]) as process:
        while process.poll() is None and not (path.exists() and path.stat().st_size > 20_000):
            time.sleep(0.01)
        process.kill()
    trace = rm.Trace(path)
    assert trace.truncated
    assert rm.replay(trace).rounds == len(trace) > 10


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full disk")
def test_a_full_disk_is_a_clear_error():
    with pytest.raises(rm.TraceError, match="No space left"):
        rm.run("path:3", trace="/dev/full")


@pytest.mark.parametrize(
    "options",
    [{"faults": [rm.Crash(99)]}, {"k": 0}, {"algorithm": "x"}, {"algorithm": print}, {"invariant": 1}],
)
def test_a_refused_run_leaves_an_existing_file_untouched(file, options):
    before = file.read_bytes()
    with pytest.raises(rm.RumormillError):
        rm.run("path:3", trace=file, **options)
    assert file.read_bytes() == before


def test_memory_does_not_grow_with_the_rounds(tmp_path):
    def peak(rounds):
        faults = [rm.Loss(0.5), rm.Crash(0, until=10**6)]
        tracemalloc.start()
        rm.run("cycle:6", "robust", faults=faults, max_rounds=rounds, trace=tmp_path / "t")
        assert sum(1 for _ in rm.read_trace(tmp_path / "t")) == rounds
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak(10)
    assert peak(1500) < peak(150) + 100_000


def test_a_trace_names_code_but_never_runs_it(file):
    rm.run("cycle:6", call_in_turn, trace=file)
    with pytest.raises(rm.OptionError, match="holds no code"):
        rm.replay(file)
    assert rm.replay(file, call_in_turn)

    rm.run("cycle:6", choice=lambda node, unheard: unheard[-1], trace=file)
    with pytest.raises(rm.OptionError, match="Give it again"):
        rm.replay(file)
    assert rm.replay(file, choice="largest")


def test_faults_that_are_code_replay_from_what_they_did(file):
    faults = [rm.Drop(lambda round, u, v, _: round < 5 and u < v), rm.Adversary(lambda _, calls: calls[:1])]
    rm.run("grid:3x3", "robust", faults=faults, max_rounds=20, trace=file)
    assert str(rm.replay(file)).startswith("The replay agrees")


def test_replay_reports_the_first_difference(file):
    async def other_output(node):
        return await call_in_turn(node) + (node.uid == 4)

    rm.run("cycle:6", call_in_turn, trace=file)
    outcome = rm.replay(file, call_in_turn, step=2)
    assert (outcome.agrees, outcome.rounds) == (False, 1)
    assert "in round 1: calls: only the trace has (0, 5)" in str(outcome)
    assert "node 4 had output 6, and now has 7" in str(rm.replay(file, other_output))


def test_a_run_that_raises_is_recorded(file):
    async def fragile(node):
        await call_in_turn(node)
        raise KeyError("late")

    with pytest.raises(rm.NodeError):
        rm.run("cycle:6", fragile, trace=file)
    trace = rm.read_trace(file)
    assert (trace.status, trace.truncated) == ("error", False)
    assert rm.replay(trace, fragile)
    assert not rm.replay(trace, call_in_turn)
