"""What the page shows, against what a stepped run's nodes really hold."""

import networkx as nx
import pytest

import rumormill as rm

FAULTS = [
    rm.Loss(0.15),
    rm.Delay(0.15, 2),
    rm.Duplicate(0.1),
    rm.Crash(5, at=2, until=5, forget=True),
    rm.Crash(10, at=6),
    rm.Cut(0, 1, at=1, until=4),
    rm.Cut(6, 7, at=3, one_way=True),
]


def names(labels):
    return {str(label) for label in labels}


def arcs(pairs):
    return {(str(u), str(v)) for u, v in pairs}


def stepped(topology, algorithm, watched, **options):
    """The result, and for each round: the Round, the state after it, and the watched node's view."""
    with rm.Stepper(topology, algorithm, **options) as stepper:
        steps = [(round, stepper.state, stepper.node(watched)) for round in stepper]
        return stepper.run(), steps


def test_calls_links_and_the_highlighted_line(view):
    result, steps = stepped("hypercube:4", "tree", 0)
    tab = view(result)
    assert tab("#listing [aria-current]").count() == 0 and "call" not in tab.scene()
    # The paper's schedule: in iteration i, PUSH, PULL, PULL, PUSH, over i slots each.
    schedule = [
        (i, phase, slot, comment)
        for i in range(1, result.iterations + 1)
        for comment in ["PUSH: j = i down to 1", "PULL: j = 1 to i", "PULL with R''", "PUSH with R''"]
        for phase in [comment[:4]]
        for slot in (range(i, 0, -1) if phase == "PUSH" else range(1, i + 1))
    ]
    for (round, _, _), (i, phase, slot, line) in zip(steps, schedule, strict=True):
        tab.press("ArrowRight")
        *now, lit = tab("#now dd, #listing [aria-current]").all_text_contents()
        assert now == [str(round.number), str(i), phase, str(slot)] and "await node.exchange(" in lit
        assert tab.text("#listing li:has(+ li + [aria-current]) .comment") == f"# {line}"
        scene = tab.scene()
        links = {(str(u), str(v), j) for u, vs in result.links.items() for j, v in enumerate(vs[:i], 1)}
        assert scene["link"] == links
        assert scene["call"] == {(u, v) for u, v, j in links if j == slot}
    assert scene["finished"] == names(range(16))


def test_link_numbers_and_arrows_are_painted(view):
    tab = view(rm.run("path:2"), "round=0")
    (ax, y), (bx, _) = tab.spots().values()
    assert tab.ask("viewer.graph.labels.numbers.map((link) => link.number)") == [1]
    assert tab.pixels("nodes", "link-ink", [(ax + bx) / 2 - 12, y - 12, 24, 24]) > 10
    heads = [tab.pixels("arrows", "call", [x, y - 60, 45, 57]) for x in (ax, bx - 45)]
    assert heads[1] > 1.3 * heads[0] > 0  # the arrow that bows upwards has its head at the callee


def test_faults_are_marked(view):
    faults = [
        rm.Cut(0, 1, until=2),
        rm.Cut(3, 2, at=1, one_way=True),
        rm.Crash(4, at=1, until=3),
        rm.Late(7, 6, at=1),
        rm.Repeat(8, 7, at=1),
        rm.Adversary(lambda round, calls: [(9, 8)], at=1, until=2),
    ]
    tab = view(
        rm.run("path:10", k="all", faults=faults), "round=1"
    )  # each node calls the one before it, and 0 calls 1
    scene = tab.scene()
    assert scene["lost"] == arcs([(0, 1), (1, 0), (3, 2), (9, 8)])
    assert (scene["late"], scene["unanswered"]) == (arcs([(7, 6)]), arcs([(5, 4)]))
    assert scene["call"] == arcs([(2, 1), (6, 5), (8, 7)])
    assert (scene["cut"], scene["oneWay"], scene["crashed"]) == (arcs([(0, 1)]), arcs([(3, 2)]), {"4"})
    assert tab.text('[data-row="Traffic"]') == "9 calls (4 lost, 1 delayed, 1 unanswered, 1 duplicated)"
    assert tab.text('[data-row="Crashed"]') == "node 4"
    assert tab.text('[data-reading="failed"]') == "6"
    assert all(tab.pixels(layer, "fault") > 30 for layer in ("lines", "arrows"))
    assert tab.pixels("arrows", "delay") > 30
    legend = tab("#legend > *").all_text_contents()
    assert {"lost call", "delayed call", "no answer", "cut", "cut one way", "crashed"} <= set(legend)
    tab.go(3)
    assert not {"cut", "crashed"} & tab.scene().keys()


@pytest.mark.parametrize("watched", [5, 6])
def test_a_node_shows_only_what_it_knows(view, watched):
    result, steps = stepped("grid:4x4", "robust", watched, k="all", faults=FAULTS, max_rounds=14)
    neighbors = set(rm.load("grid:4x4")[watched])
    tab = view(result, "round=start")
    tab.click_node(watched)
    for round, state, node in steps:
        tab.press("ArrowRight")
        heard, scene = state.heard[watched], tab.scene()
        assert set(tab.row("Heard")) == names(neighbors & heard)
        assert set(tab.row("Not heard")) == names(neighbors - heard) == scene.get("unheard", set())
        assert tab.row("Inbox") == [str(sender) for sender, _ in node.inbox if watched in round.inboxes]
        assert scene.get("afar", set()) == names(heard - neighbors - {watched})
        assert scene.get("fogged", set()) == names(set(range(16)) - heard - neighbors)
        assert not {"cut", "oneWay", "lost", "late"} & scene.keys()  # a node is never told of a fault
        assert scene.get("crashed", set()) <= {str(watched)}
        assert all(str(watched) in arrow for arrow in scene.get("call", ()))
    assert tab.row("Links") == [str(link) for link in result.links[watched]] != []


def test_nodes_unknown_to_the_selected_one_have_no_names(view):
    tab = view(rm.run("path:8"), "node=3")
    assert tab.ask("viewer.graph.labels.names") == ["2", "3", "4"]
    x, y = tab.spots()["7"]
    assert tab.pixels("nodes", "fog", [x - 2, y - 2, 4, 4]) == 16


def test_a_rumor_spreads_and_the_chart_follows_the_goal(view):
    result, steps = stepped("grid:4x4", "tree", 0, k=2, faults=FAULTS, max_rounds=20)
    tab = view(result, "round=start&lens=rumor&node=6")
    before = {6}
    for round, state, _ in steps:
        tab.press("ArrowRight")
        holders = {node for node, heard in state.heard.items() if 6 in heard}
        scene = tab.scene()
        up = names(range(16)) - scene.get("crashed", set())
        assert scene.get("holder", set()) | scene.get("fresh", set()) == names(holders) & up
        assert set(tab.row("Just heard by")) == names(holders - before)
        assert set(tab.row("Must still reach")) == names(
            v for v, lacks in state.missing.items() if 6 in lacks
        )
        told = {(u, v) for v in holders - before for u in round.inboxes[v] if u in before}
        assert arcs(told) <= scene.get("trail", set())

        graph = rm.load("grid:4x4").subgraph(state.survivors).copy()
        graph.remove_edges_from(state.severed)
        wanted = sum(len(nx.ego_graph(graph, node, 2)) - 1 for node in graph)
        heard = wanted - sum(map(len, state.missing.values()))
        assert tab("#readings b").all_text_contents()[:2] == [
            f"{100 * heard // wanted}%",
            str(len(state.survivors) - len(state.missing)),
        ]
        before = holders
    assert len(before) > 8


def test_a_run_with_a_source_opens_on_its_rumor(view):
    tab = view(rm.run("path:6", "push-pull", k="all", source=2, rumors={2: {"fire": True}}))
    assert tab.text("#details h2") == "The rumor of 2"
    assert tab.text('[data-row="Payload"]') == "{'fire': True}"
    assert tab.row("Must still reach") == ["0", "1", "3", "4", "5"]
    assert tab.text("#chart .bound") == "no proven bound"
    assert not tab('[data-lens="tree"]').is_visible()


def test_a_rumor_need_not_reach_or_pass_a_byzantine_node(view):
    async def mute(node):
        pass

    result = rm.run("path:5", "push-pull", k="all", faults=[rm.Byzantine(2, mute)])
    assert view(result, "round=start&lens=rumor&node=0").row("Must still reach") == ["1"]


def test_the_chart_puts_the_bound_to_scale_or_breaks_its_axis(view):
    tab = view(rm.run("hypercube:5"), "round=23")
    assert tab.text("#chart .bound") == "bound: 60 rounds"
    end, bound = (float(tab(f"#chart {line}").get_attribute("x1")) for line in (".cursor", ".bound line"))
    tab.press("Home")
    start = float(tab("#chart .cursor").get_attribute("x1"))
    assert (end - start) / (bound - start) == pytest.approx(24 / 60)
    assert tab("#chart .break").count() == 0
    tab = view(rm.run("karate"))
    assert (tab.text("#chart .bound"), tab("#chart .break").count()) == ("bound: 84 rounds", 1)


async def ask_around(node):
    """Says "hello" # to each in turn."""
    for slot, neighbor in enumerate(node.neighbors, 1):
        node.phase("ask", slot)
        for _, rumors in await node.exchange(node.rumors, call=neighbor):  # 1 < 2
            node.rumors |= rumors
    node.phase("forget")
    await node.exchange(None)
    node.rumors = node.own
    node.link(node.neighbors[-1])
    return "bye"


def test_a_users_algorithm(view):
    tab = view(rm.run("cycle:4", ask_around), "round=1&node=0")
    assert tab("#now dd").all_text_contents() == ["1", "–", "ask", "2"]
    assert (
        tab.text("#listing [aria-current] code").strip().startswith("for _, rumors in await node.exchange(")
    )
    assert tab("#listing .comment").all_text_contents() == [
        '"""Says "hello" # to each in turn."""',
        "# 1 < 2",
    ]
    assert (
        tab.row("Heard") == ["1", "3"]
        and tab("#readings li").first.text_content() == "100% of neighbors heard"
    )
    tab.press("End")
    assert (tab.text("#phase"), tab.row("Heard"), tab.row("Links")) == ("forget", [], ["3"])
    assert [tab.text(f'[data-row="{row}"]') for row in ("Identity", "Status", "output")] == [
        "UID 0",
        "halted",
        "'bye'",
    ]
    assert not tab("#witness").is_visible()
