"""The space-time diagram, and the highlighting of what could have caused an event."""

import networkx as nx

import rumormill as rm

FAULTS = [rm.Loss(0.2), rm.Delay(0.2, 3), rm.Duplicate(0.15), rm.Crash(5, at=2, until=5)]
PAST = "Array.from(viewer.diagram.selection.reach, (frame) => frame - 1)"


async def tell_the_time(node):
    """Its output says what it got and when: the test's own record, apart from the trace."""
    got = []
    while node.round < 9:
        round = node.round
        inbox = await node.exchange((round, node.rumors), call=node.random.choice(node.neighbors))
        for sender, (sent, rumors) in inbox:
            got.append((sender, sent, round))
            node.rumors |= rumors
    return got


def test_each_message_has_an_arrow_and_a_click_highlights_the_causal_past(view):
    result = rm.run("grid:3x4", tell_the_time, faults=[*FAULTS[:3], rm.Cut(0, 1, one_way=True)], seed=3)
    got = [(u, v, sent, came) for v, inbox in result.outputs.items() for u, sent, came in inbox]
    tab = view(result, "view=time&color=")
    tab.press("-", "-", "-")
    drawn = [arrow for arrow in tab.arrows() if arrow[-1] is not None and arrow[-1] < 9]
    assert sorted(arrow[1:] for arrow in drawn) == sorted((str(u), str(v), *when) for u, v, *when in got)
    assert {kind for kind, *_, sent, came in drawn if came > sent} == {"late", "doubled"}

    # An event is (node, round): its state after that round.
    events = nx.DiGraph(((v, r - 1), (v, r)) for v in range(12) for r in range(9))
    events.add_edges_from(((u, sent - 1), (v, came)) for u, v, sent, came in got)
    for event in (0, 2), (6, 4), (11, 8):
        tab.page.mouse.click(*tab.event(*event))
        past = nx.ancestors(events, event) | {event}
        assert tab.text("#round") == str(event[1])
        assert tab.ask(PAST) == [max((r for u, r in past if u == v), default=-2) for v in range(12)]
        lit = {(str(u), str(v), sent, came) for u, v, sent, came in got if (v, came) in past}
        assert {arrow[1:] for arrow in tab.arrows("arrow.highlighted && arrow.kind === 'message'")} == lit - {
            arrow[1:] for arrow in drawn if arrow[0] != "message"
        }
    # It passed on all that it knew, so it has heard exactly those who can have influenced it.
    assert {v for v, _ in past} == result.heard[11]
    assert tab.scene().get("unrelated", set()) == {str(v) for v in set(range(12)) - result.heard[11]}
    assert tab.text('[data-row="Causes"]').startswith(f"{len(result.heard[11]) - 1} of the 11 other nodes")


def test_faults_are_marked_and_a_crash_is_a_gap(view):
    faults = [rm.Cut(1, 0, until=1, one_way=True), rm.Late(2, 1, at=0, rounds=2), rm.Crash(3, at=1, until=3)]
    tab = view(rm.run("path:5", k="all", faults=faults))  # each calls the one before it, and 0 calls 1
    tab.frame.get_by_role("button", name="Space-time").click()
    assert set(tab.arrows("arrow.kind !== 'message'")) == {
        ("lost", "1", "0", 0, None),
        ("late", "2", "1", 0, 2),
        ("lost", "4", "3", 1, None),
        ("lost", "4", "3", 2, None),
    }
    left, top = (tab("#time").bounding_box()[axis] for axis in "xy")

    def line(node, round):
        (x0, y), (x1, _) = tab.event(node, round - 1), tab.event(node, round)
        return tab.pixels("time", "soft", [(x0 + x1) / 2 - left - 4, y - top - 2, 8, 4]) > 0

    assert [line(3, round) for round in range(4)] == [True, False, False, True] and line(0, 1)
    assert tab.pixels("time", "fault") > 100 and "down" in tab.words()

    (ax, ay), (bx, by) = tab.event(2, -1), tab.event(1, 2)
    tab.page.mouse.click(0.15 * ax + 0.85 * bx, 0.15 * ay + 0.85 * by)
    assert tab.text("#details h2") == "A message from 2 to 1"
    assert tab.text('[data-row="Delivery"]') == "sent in round 0, delayed, and delivered in round 2"
    assert tab.ask(PAST) == [-2, -2, -1, -2, -2]


def test_many_rows_scroll_and_a_causal_past_is_shown_by_itself(view):
    tab = view(rm.run("path:120", k=3), "view=time&round=3")
    assert tab.event(119, 0)[1] > 720
    tab.page.mouse.move(400, 400)
    tab.page.mouse.wheel(0, 5000)
    tab.page.wait_for_timeout(50)
    tab.page.mouse.click(*tab.event(115, 3))
    rows = tab.ask("viewer.diagram.view.rows")
    assert 115 in rows and rows == list(range(rows[0], rows[-1] + 1)) and rows[0] >= 115 - 4


def test_with_many_nodes_only_one_round_or_one_node_has_arrows(view):
    result = rm.run("torus:6x6", faults=[rm.Loss(0.1)], seed=2)
    trace, tab = result.trace(), view(result, "view=time&round=5")

    def delivered(rounds):
        return {(str(u), str(v), r.number) for r in rounds for u, v, _ in r.messages}

    def drawn():
        return {arrow[1:4] for arrow in tab.arrows("arrow.kind === 'message'")}

    tab.press("-", "-", "-")
    assert drawn() == delivered([trace[5]])
    lost = {(str(m.sender), str(m.receiver), m.sent) for r in trace for m in r.mishaps if m.sent != 5}
    assert {arrow[1:4] for arrow in tab.arrows("arrow.signOnly")} == lost != set()
    tab.find(14)
    assert drawn() == {message for message in delivered(trace) if "14" in message[:2]}
    tab("#legend").get_by_role("button", name="arrows of all rounds").click()
    tab.press("-", "-", "-")
    assert drawn() == delivered(trace)


async def announce(node):
    for term in range(8):
        node.state = {"role": "candidate", "term": term}
        await node.step(("RequestVote", term))


def test_no_label_covers_another_or_the_sign_of_a_fault(view):
    tab = view(rm.run("complete:4", announce, model="local", faults=FAULTS[:3]), "view=time&color=role")
    labels = tab.ask("viewer.diagram.drawn.labels")
    signs = tab.ask("viewer.diagram.drawn.arrows.filter((a) => a.sign && a.significant).map((a) => a.sign)")
    assert len(labels) > 30 and len(signs) > 10
    for i, a in enumerate(labels):
        for b in labels[:i] + [sign | {"width": 8, "height": 8} for sign in signs]:
            gaps = [
                abs(a[at] - b[at]) - (a[size] + b[size]) / 2 for at, size in (("x", "width"), ("y", "height"))
            ]
            assert max(gaps) > -4, (a, b)  # the grid's cells are 4 pixels wide
