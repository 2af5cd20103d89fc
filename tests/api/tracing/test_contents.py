"""Format 2: messages, states, logs and requests, and how replay compares them."""

import enum
import io
import tracemalloc
from dataclasses import dataclass
from pathlib import Path

import msgpack
import pytest

import rumormill as rm
from rumormill.running import memory

DATA = Path(__file__).parents[2] / "data"


class Role(enum.Enum):
    IDLE = 1
    BUSY = 2


@dataclass(frozen=True)
class Job:
    owner: int
    text: str


async def work(node, word="job", role=Role.BUSY, note="got"):
    """Passes each request on, and keeps on its disk all that it gets."""
    node.state, job = {"role": Role.IDLE}, None
    node.log(f"up with {node.input}")
    while node.round < 12:
        for request in node.requests():
            job, node.state["role"] = Job(node.uid, f"{word} {request}"), role
        if isinstance(node, rm.LocalNode):
            inbox = (
                await node.send({v: (job, v) for v in node.neighbors}) if node.uid else await node.step(job)
            )
        else:
            inbox = await node.exchange(job, call=node.random.choice(node.neighbors))
        node.log(f"{note} {inbox}")


OPTIONS = {"inputs": {0: "x"}, "requests": [rm.Request(1, "a", 0), rm.Request(2, "b", 5)], "until": 12}


@pytest.mark.parametrize("model", ["gossip", "local"])
@pytest.mark.parametrize("seed", range(15))
def test_a_trace_holds_what_the_nodes_got_and_showed(model, seed):
    result = rm.run("cycle:4", work, model=model, seed=seed, faults=[rm.Chaos(10)], **OPTIONS)
    trace, states = result.trace(), dict.fromkeys(range(4))
    for round in trace:
        states |= round.states
        for when, v, text in round.logs:
            if text.startswith("got"):
                assert (when, text) == (
                    round.number + 1,
                    f"got {[(u, m) for u, to, m in round.messages if to == v]}",
                )
    assert (states, [line for round in trace for line in round.logs]) == (dict(result.states), result.logs)
    assert [trace.requests[i] for round in trace for i in round.requests] == result.requests
    assert (trace.model, trace.inputs) == (model, {0: "x"})
    assert rm.replay(trace, work)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"word": "bob"}, "messages: only the trace has 1 → "),
        ({"role": Role.IDLE}, "states: "),
        ({"note": "had"}, "logs: "),
    ],
)
def test_replay_compares_them(change, words):
    trace = rm.run("cycle:4", work, **OPTIONS).trace()
    assert f"in round 0: {words}" in str(rm.replay(trace, work, **change))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"lines": 2}, "logs: the same lines"),
        ({"omitted": 24}, "a state has other bytes"),
        ({"failing": 2}, "at the end: the trace has"),
    ],
)
def test_replay_notices_a_repeated_log_a_long_state_and_another_failing_node(change, words, tmp_path):
    async def hub(node, lines=1, omitted=23, failing=1):
        for _, rumors in await node.exchange(node.own, call=node.neighbors[0]):
            node.rumors |= rumors
        if node.uid == 0:
            node.state = {"heard": node.rumors - {omitted}}  # its repr shows only the first 20
        for _ in range(lines):
            node.log("hello")
        await node.exchange(None)
        assert node.uid != failing
        await node.exchange(None)

    with pytest.raises(rm.NodeError, match="AssertionError"):
        rm.run("star:26", hub, trace=tmp_path / "t")
    assert rm.replay(tmp_path / "t", hub)
    assert words in str(rm.replay(tmp_path / "t", hub, **change))


def test_an_unchanged_message_is_stored_once_or_not_at_all(tmp_path):
    async def drone(node):
        while True:
            await node.step(f"drone of {node.uid}")

    for messages in True, False:
        rm.run("cycle:4", drone, model="local", until=20, trace=tmp_path / "t", trace_messages=messages)
        assert (tmp_path / "t").read_bytes().count(b"drone of 1") == messages
        trace = rm.read_trace(tmp_path / "t")
        assert (trace.has_messages, len(trace[19].messages), trace[19].inboxes[0]) == (
            messages,
            8 * messages,
            [1, 3],
        )
        assert rm.replay(trace, drone)


def test_memory_does_not_grow_with_ever_new_messages(tmp_path):
    async def chatter(node):
        while True:
            node.state = await node.step(str(node.round) * 50)

    def peak(rounds):
        tracemalloc.start()
        rm.run("path:2", chatter, model="local", until=rounds, trace=tmp_path / "t")
        assert sum(len(round.messages) for round in rm.read_trace(tmp_path / "t")) == 2 * rounds
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak(10)
    assert peak(800) < peak(100) + 100_000


def test_a_huge_trace_is_announced(tmp_path, monkeypatch, recwarn):
    monkeypatch.setattr(memory, "HUGE_TRACE", 10_000)
    rm.run("cycle:1000", until=1, trace=tmp_path / "t", trace_messages=False)
    assert not recwarn
    with pytest.warns(RuntimeWarning, match="--no-trace-messages"):
        rm.run("cycle:1000", until=1, trace=tmp_path / "t")


def test_a_doubled_message_has_not_failed():
    round = rm.run("path:2", faults=[rm.Repeat(0, 1, at=0)]).trace()[0]
    assert (round.failed, "doubled   0 → 1" in str(round), "failed" in str(round)) == ([], True, False)


def test_the_round_whose_messages_made_a_node_fail_is_recorded(tmp_path):
    async def fragile(node):
        [(_, word)] = await node.step("poison" if node.uid else "water")
        assert word == "water"

    with pytest.raises(rm.NodeError):
        rm.run("path:2", fragile, model="local", trace=tmp_path / "t")
    trace = rm.read_trace(tmp_path / "t")
    assert (trace[0].messages[1], trace.witness) == ((1, 0, "poison"), [0])


def test_the_listing_is_that_of_the_program_that_runs_over_gossip():
    async def mine(node):
        await node.step(1)

    trace = rm.run("path:3", "local", program=mine).trace()
    assert {round.listing[0] for round in trace} == {"async def mine(node):"}
    assert (trace[0].line, trace[-1].line) == (None, 1)


def test_the_listing_is_the_code_that_a_wrapper_calls():
    class Server:
        async def run(self, node):
            await self.talk(node)
            await node.step(2)

        async def talk(self, node):
            await node.step(1)

    async def wrapper(node):
        server = Server()
        return await server.run(node)

    async def repeats(node):
        for _ in range(2):
            await Server().talk(node)

    for how in {"algorithm": wrapper, "model": "local"}, {"algorithm": "alpha", "program": wrapper}:
        lines = [(round.listing[0], round.line) for round in rm.run("path:2", **how).trace()]
        assert lines == [("async def run(self, node):", 1), ("async def run(self, node):", 2)]
    assert rm.run("path:2", repeats, model="local").trace()[0].listing[0] == "async def repeats(node):"


def test_the_stepper_shows_them_with_their_own_classes():
    with rm.Stepper("cycle:4", work, model="local", **OPTIONS) as stepper:
        round, node = stepper.step(), stepper.node(1)
    assert type(round.messages[2][2][0]) is Job
    assert (node.state, node.logs[0], set(node.message)) == ({"role": Role.BUSY}, (0, "up with None"), {0, 2})
    for row in "messages  0 → 1: None", "states    0: {'role': <Role.IDLE: 1>}", "logs      0: up with x":
        assert row in str(round)


def test_a_version_2_file_still_opens_whole_and_replays():
    data = (DATA / "version-2.trace").read_bytes()
    assert next(msgpack.Unpacker(io.BytesIO(data))) == ["rumormill trace", 2]
    trace = rm.Trace(data)
    assert (len(trace), trace.model, trace.requests[1]) == (12, "local", rm.Request(2, "b", 5))
    assert {mishap.fate for round in trace for mishap in round.mishaps} == {
        "lost",
        "late",
        "doubled",
        "altered",
    }
    assert (1, 2, (Job(1, "job a"), 2)) in trace[0].messages
    assert rm.replay(trace, work)


async def draws(node):
    while node.round < 6:
        await node.exchange(None, call=node.random.choice(node.neighbors))


def test_replay_says_when_a_fix_since_the_first_release_changes_the_run():
    assert "The releases differ" in str(rm.replay(DATA / "version-1-restart.trace", draws))
    assert "releases" not in str(rm.replay(DATA / "version-1-restart.trace", "tree"))
