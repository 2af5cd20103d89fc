"""The page's data, played to its end, against the run's own result."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rumormill as rm
from rumormill.coordinator.faults import KINDS
from rumormill.viewer.fault_summary import FAULTS_BY_FATE
from rumormill.viewer.page_data import build_page_data

GRAPH = rm.load("les-miserables").subgraph(sorted(rm.load("les-miserables"))[20:40]).copy()
NODES, EDGES = sorted(GRAPH), sorted(GRAPH.edges)


@st.composite
def faults(draw):
    at = draw(st.integers(0, 6))
    when = {"at": at, "until": draw(st.none() | st.integers(at + 1, 9))}
    kinds = [
        rm.Loss(0.3, **when),
        rm.Delay(0.3, 2, **when),
        rm.Duplicate(0.3, **when),
        rm.Cut(*draw(st.sampled_from(EDGES)), one_way=draw(st.booleans()), **when),
        rm.Crash(draw(st.sampled_from(NODES)), forget=draw(st.booleans()), **when),
        rm.RandomCrashes(0.3, forget=True, **when),
        rm.Partition(NODES[:7], **when),
    ]
    return draw(st.sampled_from(kinds))


@given(
    algorithm=st.sampled_from(["tree", "robust", "push", "round-robin", "natural"]),
    k=st.sampled_from([1, 2, "all"]),
    source=st.none() | st.sampled_from(NODES),
    plan=st.lists(faults(), max_size=4),
    rounds=st.integers(1, 25),
)
def test_the_last_frame_is_the_result(algorithm, k, source, plan, rounds):
    result = rm.run(GRAPH, algorithm, k=k, source=source, faults=plan, max_rounds=rounds)
    data = build_page_data(result.trace())
    network, last = data["network"], data["frames"][-1]
    assert [node["name"] for node in network["nodes"]] == NODES
    assert sum(frame["calls"] for frame in data["frames"]) == result.calls
    if result.rounds:  # a trace of no rounds does not say which faults struck
        assert last["survivors"] == len(result.survivors)
        assert last["satisfied"] == len(result.survivors) - len(result.missing)
        assert last["finished"] == len(result.survivors) - len(result.unfinished)
        assert last["wanted"] - last["heard"] == sum(map(len, result.missing.values()))
    for i, node in enumerate(NODES):
        heard = {i}
        for _, gained, lost in network["heard"][i]:
            heard = heard - set(lost) | set(gained)
        assert {NODES[j] for j in heard} == result.heard[node]
        links = [NODES[link["to"]] for link in network["links"] if link["node"] == i and not link["until"]]
        assert links == result.links[node]


async def chatter(node):
    """Logs what it gets: a record that the page's messages do not come from."""
    for _ in range(10):
        message = node.uid, node.round
        if node.input == "local":
            inbox = await node.step(message)
        else:
            inbox = await node.exchange(message, call=node.random.choice([*node.neighbors, None]))
        for sender, (signed, sent) in inbox:
            node.log(f"{sender} {signed} {sent}")


@settings(max_examples=25)
@given(model=st.sampled_from(["gossip", "local"]), plan=st.lists(faults(), max_size=4), lag=st.integers(1, 3))
def test_the_messages_that_arrive_are_those_that_the_nodes_got(model, plan, lag):
    plan = [
        fault for fault in plan if not isinstance(fault, rm.Crash | rm.RandomCrashes) or fault.until is None
    ]
    plan += [rm.Latency(*EDGES[0], lag), rm.Tamper(lambda r, u, v, m: (-1, m[1]) if r % 4 == 0 else m)]
    result = rm.run(GRAPH, chatter, model=model, inputs=dict.fromkeys(NODES, model), faults=plan, until=10)
    network, bare = (build_page_data(result.trace(messages))["network"] for messages in (True, False))

    def arrivals(network):
        for sent, frame in enumerate(network["messages"]):
            plain = frame.get("plain", [])
            yield from ((sent, *plain[i : i + 2], sent, plain[i + 2]) for i in range(0, len(plain), 3))
            hits = (hit for hit in frame.get("hit", []) if (hit["arrives"] or 99) <= result.rounds)
            yield from ((hit["arrives"], hit["from"], hit["to"], sent, hit["text"]) for hit in hits)

    dead = {(span["node"], span["from"]) for span in network["down"]}  # these never read their last messages
    shown = [
        (frame, NODES[v], f"{u} {network['texts'][text]['text'][1:-1].replace(',', '')}")
        for frame, u, v, sent, text in arrivals(network)
        if (v, frame + 1) not in dead and network["texts"][text]["text"].endswith(f" {sent - 1})")
    ]
    assert sorted(shown) == sorted(
        log for log in result.logs if (NODES.index(log[1]), log[0] + 1) not in dead
    )

    implied = {
        (frame, *arc, frame)
        for frame, calls in enumerate(bare["calls"])
        for call in zip(*[iter(calls.get("answered", []))] * 2, strict=True)
        for arc in (call, call[::-1])
    }
    assert sorted([*implied, *(one[:4] for one in arrivals(bare))]) == sorted(
        one[:4] for one in arrivals(network)
    )


def test_every_fault_on_single_messages_has_a_fate():
    listed = {kind for kinds in FAULTS_BY_FATE.values() for kind in kinds}
    assert {kind for kind in KINDS.values() if kind.stage is not None} <= listed


def test_a_long_weight_is_not_shown_as_a_smaller_number():
    graph = rm.load("path:2")
    graph.edges[0, 1]["km"] = 10**13
    network = build_page_data(rm.run(graph, weights="km").trace())["network"]
    assert network["weights"] == ["10000000000…"]


def test_a_large_page_drops_the_contents_of_messages_before_the_drawing(monkeypatch):
    monkeypatch.setattr("rumormill.viewer.page_data.MAX_MESSAGES", 100)
    network = build_page_data(rm.run("karate").trace())["network"]
    assert not network["contents"] and not network["texts"] and len(network["calls"]) == 13


@pytest.mark.parametrize(
    ("topology", "program", "color", "scale", "pointer"),
    [
        ("karate", "bfs", "distance", True, "parent"),
        ("karate", "matching", "role", False, "mate"),
        ("complete:5", "greedy-coloring", "state", False, None),  # every color is also a neighbor's UID
    ],
)
def test_it_guesses_what_a_run_is_about(topology, program, color, scale, pointer):
    network = build_page_data(rm.run(topology, program).trace())["network"]
    fields = dict(enumerate(network["fields"])) | {None: {"name": None}}
    chosen = fields[network["color"]]
    assert (chosen["name"], chosen["scale"], fields[network["pointer"]]["name"]) == (color, scale, pointer)
