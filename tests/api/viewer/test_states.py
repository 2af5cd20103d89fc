"""States, outputs, messages and logs, and a run that failed, against what the run's own Result says."""

import runpy
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

import networkx as nx
import pytest

import rumormill as rm

FILLS = "Object.fromEntries(viewer.graph.scene.discs.map((disc, i) => [viewer.network.name(i), disc.fill]))"
RINGED = """(ring) => viewer.graph.scene.discs.flatMap((disc, i) =>
  disc.rings?.includes(ring) ? [viewer.network.name(i)] : [])"""


class Role(Enum):
    FOLLOWER = 1
    CANDIDATE = 2
    LEADER = 3


@dataclass(frozen=True)
class Ask:
    term: int


@dataclass(frozen=True)
class Vote:
    term: int


async def forgetful(node):
    """A node becomes a candidate when a client asks it to. Nobody writes its vote to disk."""
    role, voted, out = Role.FOLLOWER, None, {}
    while True:
        if node.requests():
            role, voted, out = Role.CANDIDATE, node.uid, dict.fromkeys(node.neighbors, Ask(1))
        node.state = {"role": role, "voted_for": voted}
        inbox, out = await node.send(out), {}
        for sender, message in inbox:
            if isinstance(message, Vote):
                role = Role.LEADER
            elif voted is None:
                voted, out[sender] = sender, Vote(message.term)
                node.log(f"<b>votes</b> for {sender}")


def one_leader(now):
    leaders = [name for name, state in now.states.items() if state and state["role"] is Role.LEADER]
    if len(leaders) > 1:
        raise rm.Wrong("<i>two</i> leaders", leaders)


@pytest.fixture(scope="module")
def two_leaders(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two-leaders")
    faults = [
        rm.Cut("a", "c", until=4),
        rm.Crash("b", at=3, until=4, forget=True),
        rm.Cut("a", "b", at=3, until=4),  # hits nothing
        rm.Crash("a", at=50),  # comes too late
    ]
    options = {
        "model": "local",
        "until": 60,
        "requests": [rm.Request("a", "go", 1), rm.Request("c", "go", 5)],
    }
    with pytest.raises(rm.InvariantError):
        rm.run(
            nx.complete_graph("abc"),
            forgetful,
            faults=faults,
            invariant=one_leader,
            trace=folder / "t",
            **options,
        )
    return rm.read_trace(folder / "t")


def test_a_broken_invariant_opens_at_its_round_with_its_faults_and_witnesses(view, two_leaders):
    tab = view(two_leaders)
    assert (tab.text("#round"), tab.text("#verdict")) == ("6", "failed in round 6")
    assert "<i>two</i> leaders" in tab.text("#warning") and tab("#warning i").count() == 0
    assert tab("#faults button").all_text_contents() == [
        "a ↔ c is cut in rounds 0–3",
        "node b is down in round 3 and loses its memory",
    ]
    assert tab.ask(RINGED, "witness") == tab.row("Failed at") == ["a", "c"]
    assert tab.ask("viewer.graph.labels.labels") == {
        "0": ["role LEADER", "voted_for a"],
        "1": ["role FOLLOWER", "voted_for c"],
        "2": ["role LEADER", "voted_for c"],
    }
    assert {"LEADER", "Vote(term=1)", "voted_for None"} <= set(tab.words())
    assert tab.arrows("arrow.kind === 'lost'") == [("lost", "a", "c", 1, None)]
    assert "async def forgetful" in tab.text("#listing")
    assert not tab('[data-lens="rumor"]').is_visible() and "heard" not in tab("body").inner_text()

    tab("#faults button").last.click()
    assert tab.text("#round") == "3" and tab.scene()["crashed"] == {"b"} and not tab.ask(RINGED, "witness")
    tab.press("Home")
    tab.page.wait_for_url("**/*#round=start*")


def test_the_raft_example_shows_the_vote_that_was_counted_twice(view, tmp_path):
    raft = runpy.run_path(str(Path(__file__).parents[3] / "scripts" / "examples" / "raft.py"))
    faults = [rm.Cut(1, 3, at=8), rm.Cut(4, 3, at=8), rm.Crash(4, at=10, until=11, forget=True)]
    options = {"model": "local", "until": 100, "seed": 4, "invariant": raft["one_leader_a_term"], "bug": True}
    with pytest.raises(rm.InvariantError) as broken:
        rm.run("complete:5", raft["raft"], faults=faults, trace=tmp_path / "trace", **options)
    tab = view(trace := rm.read_trace(tmp_path / "trace"))
    last, second = broken.value.round, trace.witness[-1]
    votes = [
        (u, r.number)
        for r in trace[-2:]
        for u, v, m in r.messages
        if (v, repr(m)) == (second, "Vote(term=2)")
    ]
    assert len(votes) == 2 and votes[0][0] == votes[1][0] and tab.text("#round") == str(last)
    bold = tab.arrows("arrow.significant")
    assert all(("message", str(u), str(second), round, round) in bold for u, round in votes)
    assert 0 < len([arrow for arrow in bold if arrow[3] >= last - 1]) < 4 < len(tab.scene()["repeat"])
    for keys in "", "m":
        tab.press(*keys)
        assert len(tab.ask("viewer.graph.labels.labels")) == 5


def test_a_node_shows_its_state_changes_and_log_and_a_message_its_contents(view, two_leaders):
    tab = view(two_leaders, "round=5")
    tab.click_node("b")
    assert tab("#details dt.changed").all_text_contents() == ["voted_for"]
    assert tab.text('[data-row="voted_for"]') == "2 cwas None"
    assert tab.text('[data-row="role"]') == "Role.FOLLOWER"
    assert tab('[data-row="Log"] code').all_text_contents() == ["<b>votes</b> for 2", "<b>votes</b> for 0"]
    assert tab('[data-row="History"] div').all_text_contents() == ["3voted_for None", "1voted_for a"]
    tab('[data-row="Inbox"] .message').click()
    assert (tab.text("#details h2"), tab.text('[data-row="Contents"]')) == (
        "A message from c to b",
        "Ask(term=1)",
    )
    assert "voted_for None → c" in tab.text('[data-row="Effect"]')

    tab.press("Escape", "End", "v", "v")
    middle = """() => {
      const box = viewer.graph.element.getBoundingClientRect(), [a, b] = viewer.graph.view.ways(1, 2)[0];
      const bend = 8 * 2.6 / Math.hypot(b.x - a.x, b.y - a.y);
      return [box.x + (a.x + b.x) / 2 + (b.y - a.y) * bend, box.y + (a.y + b.y) / 2 - (b.x - a.x) * bend];
    }"""
    tab.page.mouse.click(*tab.ask(middle))
    assert (tab.text("#details h2"), tab.text('[data-row="Contents"]')) == (
        "A message from b to c",
        "Vote(term=1)",
    )
    tab("#legend").get_by_role("button", name="Vote", exact=True).click()
    assert "message" not in tab.scene()


async def first_fit(node):
    taken, waiting = set(), {other for other in node.neighbors if other < node.uid}
    while waiting:
        for sender, color in await node.step(None):
            if color is not None:
                taken.add(color)
                waiting.discard(sender)
    color = min(set(range(len(taken) + 1)) - taken)
    await node.step(color)
    return color


@pytest.mark.parametrize(
    "how", [{"algorithm": first_fit, "model": "local"}, {"algorithm": "local", "program": first_fit}]
)
def test_a_coloring_is_colored_beside_the_users_own_program(view, how):
    result = rm.run("karate", **how)
    tab = view(result, "round=9999")
    fills = tab.ask(FILLS)
    pairs = {(color, fills[str(node)]) for node, color in result.outputs.items()}
    assert len(pairs) == len(set(fills.values())) == len(set(result.outputs.values())) > 3
    assert tab("#legend .value").all_text_contents() == sorted(map(str, set(result.outputs.values())))
    labels = tab.ask("viewer.graph.labels.labels")
    assert len(labels) > 30 and all(lines == [str(result.outputs[int(v)])] for v, lines in labels.items())
    assert tab.text("#listing").startswith("async def first_fit") and tab.text("#title").startswith(
        "first_fit"
    )
    assert "heard" not in tab("body").inner_text() and "pointer" not in tab.scene()


def test_a_failed_check_marks_its_witness(view):
    def proper(result):
        for u, v in result.graph.edges:
            if result.outputs[u] == result.outputs[v]:
                raise rm.Wrong(f"{u} and {v} are alike", [u, v])

    faults = [rm.Tamper(lambda round, u, v, color: 9 if (u, v, color) == (1, 2, 1) else color)]
    result = rm.run("complete:3", first_fit, model="local", faults=faults, check=proper)
    tab = view(result)
    assert tab.text("#verdict") == f"wrong after {result.rounds} rounds" and "1 and 2 are alike" in tab.text(
        "#warning"
    )
    assert tab.ask(RINGED, "witness") == ["1", "2"] and tab.pixels("nodes", "fault") > 200
    tab.go(1)
    tab.click_node(2)
    tab('[data-row="Inbox"] .message').click()
    assert (tab.text('[data-row="Contents"]'), tab.text('[data-row="As sent"]')) == ("9", "1")
    assert tab.scene()["tampered"] == {("1", "2")}


async def shortest_paths(node):
    distance, parent = (0 if node.input == "root" else None), None
    for _ in range(8):
        node.state = {"distance": distance, "parent": parent, "mate": node.uid ^ 1}
        for sender, theirs in await node.step(distance):
            if theirs is not None and (distance is None or theirs + node.weights[sender] < distance):
                distance, parent = theirs + node.weights[sender], sender


def test_numbers_get_a_scale_and_parents_mates_and_weights_are_on_the_edges(view):
    graph = rm.load("grid:3x4")
    nx.set_edge_attributes(graph, {edge: 2**i for i, edge in enumerate(graph.edges)}, "weight")
    tab = view(rm.run(graph, shortest_paths, model="local", weights="weight", inputs={0: "root"}), "round=7")
    parents, distances = nx.dijkstra_predecessor_and_distance(graph, 0)
    assert tab.scene()["pointer"] == {(str(v), str(parents[v][0])) for v in range(1, 12)}
    assert tab("#legend > *").all_text_contents()[:4] == [
        "distance:",
        "0",
        f"{max(distances.values()):,}",
        "parent",
    ]
    fills = tab.ask(FILLS)
    assert (fills["0"], fills[str(max(distances, key=distances.get))]) == ("#fde725", "#5c2a7a")
    tab("#legend").get_by_role("button", name="message", exact=True).click()
    written = tab.ask("viewer.graph.labels.weights.map(({ from, to, text }) => [from, to, text])")
    assert sorted(written) == sorted([u, v, str(weight)] for u, v, weight in graph.edges(data="weight"))

    tab("#by-pointer").select_option("mate")
    assert tab.scene()["pair"] == {(str(v), str(v + 1)) for v in range(0, 12, 2)}
    tab("#as-scale").click()
    assert len(set(tab.ask(FILLS).values())) == tab("#legend .value").count() == 12
    tab("#by-color").select_option("input")
    assert [name for name, fill in tab.ask(FILLS).items() if fill != "paper"] == ["0"]
    tab.page.wait_for_url("**/*color=input*edges=mate")
    tab.press("3")
    assert [name for name, fill in tab.ask(FILLS).items() if fill not in ("paper", None)] == ["0"]
    assert len(tab.scene()["fogged"]) == 9


async def verbose(node):
    node.state = {"<img src=x>": "</script>" + "x" * 100_000, "wide": 10**5000, "\ud7ff\x00": float("nan")}
    node.log("<b>" * 1000)
    await node.step(["<b>"] * 10_000)


async def liar(node):
    await node.step("\x1b[31m")


def test_users_values_stay_text_and_huge_ones_are_folded(view):
    tab = view(rm.run("path:3", verbose, model="local", faults=[rm.Byzantine(2, liar)]), "round=0&node=1")
    assert len(tab.text("#details")) < 900 and tab("img, #details b").count() == 0
    row = tab('[data-row="<img src=x>"]')
    row.get_by_role("button", name="show all").click()
    assert row.text_content().startswith("'</script>xxx") and "95,011 more characters" in row.text_content()
    assert "too large" in tab.text('[data-row="wide"]') and r"'\x1b[31m'" in tab.text('[data-row="Inbox"]')
    assert tab.ask(RINGED, "byzantine") == ["2"]
    assert tab.save("i")[1].startswith(b"\x89PNG")


def test_of_many_values_only_the_shared_ones_get_a_color(view):
    async def pair_up(node):
        return f"group {node.uid // 2 if node.uid < 6 else node.uid}"

    fills = view(rm.run("path:30", pair_up, model="local")).ask(FILLS)
    assert [fills[str(v)] == fills[str(v + 1)] for v in range(6)] == [True, False] * 3
    assert {v for v in range(30) if fills[str(v)] != "neutral"} == set(range(6))


def test_a_flag_that_starts_true_has_another_color_than_false(view):
    async def drop_out(node):
        node.state = {"active": True}
        await node.step(None)
        node.state = {"active": node.uid == 0}

    fills = view(rm.run("path:2", drop_out, model="local"), "round=0").ask(FILLS)
    assert fills["0"] != fills["1"] == "neutral"


def test_true_among_the_numbers_of_a_scale_has_no_color(view):
    async def measure(node):
        node.state = {"depth": node.uid or True}

    fills = view(rm.run("path:3", measure, model="local")).ask(FILLS)
    assert fills == {"0": "neutral", "1": "#fde725", "2": "#5c2a7a"}


def test_labels_and_uids_are_told_apart(view):
    result = rm.run("cycle:32", "cole-vishkin", uids="shuffled")
    tab = view(result, "round=3", size=(1400, 840))
    tags = tab.ask("Object.entries(viewer.graph.labels.uids).map(([i, t]) => [viewer.network.name(i), t])")
    assert dict(tags) == {str(label): f"UID {uid}" for label, uid in result.uids.items()}
    tab.find(f"uid {result.uids[5]}")
    assert tab.text("#details h2") == "Node 5 after round 3"
    assert tab.text('[data-row="Identity"]') == f"label 5, UID {result.uids[5]}"
    assert tab.text('[data-row="input"]') == f"{result.uids[6]} node 6"
    assert "UID" not in view(rm.run("cycle:32", "cole-vishkin"))("body").inner_text()


def test_an_anonymous_network_shows_ports_and_no_uids(view):
    ports = rm.Ports({"a": ["b"], "b": ["c", "a"], "c": ["d", "b"], "d": ["c"]})
    tab = view(rm.run(nx.path_graph("abcd"), "bipartite-matching", uids=ports), "view=network")
    tab.go(1)
    written = tab.ask("viewer.graph.labels.ports.map(([i, port]) => viewer.network.name(i) + port)")
    assert sorted(written) == ["a0", "b0", "b1", "c0", "c1", "d0"]
    assert set(map(frozenset, tab.scene()["pair"])) == {frozenset("ab"), frozenset("cd")}
    tab.go(0)
    tab.find("b")
    assert (tab.row("Ports"), tab.text('[data-row="mate"]')) == (["c", "a"], "1 awas None")
    assert tab.text('[data-row="Inbox"]') == "aport 1 'propose'"
    assert "UID" not in tab("body").inner_text()
