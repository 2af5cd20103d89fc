"""Playing, stepping, zooming and picking, by mouse and by keyboard."""

import math

import networkx as nx
import pytest

import rumormill as rm

KARATE = rm.run("karate")  # 12 rounds, in iterations of 4 and 8


def test_buttons_step_and_stop_at_the_ends(view):
    tab = view(KARATE)
    assert (tab.text("#title"), tab.text("#verdict")) == ("tree on karate", "complete in 12 rounds")
    assert tab.text("#facts") == "34 nodes · 78 edges · k = 1 · seed 0"
    seen = []
    for button in "back", "forward", "forward", "back", "last", "forward", "first":
        tab(f"#{button}").click()
        seen.append(tab.text("#round"))
    assert seen == ["start", "0", "1", "0", "11", "11", "start"]


def test_keys_step_by_round_and_by_iteration(view):
    tab = view(KARATE)
    steps = {"ArrowRight": "0", "PageDown": "1", "ArrowDown": "4", "ArrowLeft": "3", "ArrowUp": "0"}
    for key, round in (steps | {"End": "11", "PageUp": "10", "Home": "start"}).items():
        tab.press(key)
        assert tab.text("#round") == round, key
    tab("#scrub").focus()
    tab.press("ArrowRight")
    assert tab.text("#round") == "0"  # once, though the slider has arrow keys of its own
    tab.press("?")
    assert "next iteration" in tab("#keys").inner_text()
    tab.press("Escape")
    assert not tab("#keys").is_visible()


def test_it_plays_pauses_and_stops_at_the_end(view):
    tab = view(KARATE, motion=True)
    tab("#speed").select_option("0.5")
    tab("#first").click()
    tab.press("Space")  # plays, and does not press the last button again
    assert tab("#play").get_attribute("aria-label") == "Pause"
    tab.press("Space")
    paused = tab.text("#round")
    tab.press(*"]]]]]")
    tab.page.wait_for_timeout(200)
    assert tab.text("#round") == paused != "start"
    assert tab("#speed").input_value() == "30"
    tab("#play").click()
    tab('#play[aria-label="Play"]').wait_for()
    assert tab.text("#position") == "round 11 of 0–11"


def test_the_slider_and_the_chart_scrub(view):
    tab = view(KARATE)
    box = tab("#scrub").bounding_box()
    tab("#scrub").click(position={"x": box["width"] / 2, "y": box["height"] / 2})
    assert (tab.text("#round"), tab.text("#position")) == ("5", "round 5 of 0–11")
    box = tab("#chart text").filter(has_text="10").last.bounding_box()
    tab.page.mouse.click(box["x"] + box["width"] / 2, box["y"] - 30)
    assert tab.text("#position") == "round 10 of 0–11"


# A large picture is moved with CSS before it is repainted.
@pytest.mark.parametrize("topology", ["grid:4x6", "grid:20x25"])
def test_zoom_and_pan(view, topology):
    tab = view(rm.run(topology), "round=11")
    start, (x, y) = tab.spots(), tab.on_screen(8)
    tab.page.mouse.move(x, y)
    tab.page.mouse.wheel(0, -200)
    tab.page.wait_for_timeout(50)
    zoomed = tab.spots()
    assert zoomed["8"] == pytest.approx(start["8"], abs=1)
    assert math.dist(zoomed["8"], zoomed["9"]) > 1.3 * math.dist(start["8"], start["9"])

    tab.page.mouse.down()
    tab.page.mouse.move(x + 45, y + 33, steps=3)
    tab.page.mouse.up()
    tab('#nodes-layer:not([style*="scale"])').wait_for()
    x, y = tab.spots()["8"]
    assert (x, y) == pytest.approx((start["8"][0] + 45, start["8"][1] + 33), abs=1)
    assert tab.pixels("nodes", "rumor", [x - 8, y - 8, 16, 16]) > 20
    assert tab.text('#lenses [aria-pressed="true"]') == "Everything"  # a drag picks nothing

    tab("#fit").click()
    assert tab.spots() == start
    tab.press("+", "a")
    assert tab.spots() != start
    tab.press("0")
    assert tab.spots() == start


def test_picking(view):
    tab = view(rm.run("les-miserables"))
    tab.page.mouse.move(*tab.on_screen("Javert"))
    assert tab("#tip").inner_text().startswith("Javert\nUID")
    tab.click_node("Javert")
    assert tab.text("#details h2") == "What Javert knows"
    tab("#details .chip").filter(has_text="Cosette").click()
    tab.frame.get_by_role("button", name="One rumor").click()
    assert tab.text("#details h2") == "The rumor of Cosette"
    tab.find("napol")
    assert tab.text("#details h2") == "The rumor of Napoleon"
    tab.find("nobody at all")
    assert tab("#find").get_attribute("aria-invalid") == "true"
    tab.press("Escape", "Escape")
    assert tab.text('#lenses [aria-pressed="true"]') == "Everything"
    tab.press("n")
    assert tab.text("#details h2") == "What Anzelma knows"


def test_the_url_holds_the_round_lens_and_node(view):
    tab = view(KARATE, "round=5&lens=tree&node=33")
    assert (tab.text("#round"), tab.text("#witness-title")) == ("5", "The witness tree of 33")
    tab.press("ArrowRight", "2")
    tab.page.wait_for_url("**/*#round=6&lens=rumor&node=33")
    tab = view(KARATE, "round=99&lens=node&node=Oslo")
    assert (tab.text("#round"), tab("#find").get_attribute("aria-invalid")) == ("11", "true")


def test_the_legend_hides_a_kind_and_the_theme_repaints(view):
    tab = view(KARATE, "round=0", scheme="dark")
    dark = tab.pixels("arrows", "call")
    tab("#theme").click()
    assert tab.ask("getComputedStyle(document.body).backgroundColor") == "rgb(255, 255, 255)"
    assert tab.pixels("arrows", "call") == pytest.approx(dark, rel=0.05) and dark > 1000
    tab("#legend").get_by_role("button", name="call").click()
    assert tab.pixels("arrows", "call") == 0 < tab.pixels("lines", "link")


def test_given_positions_are_kept_and_can_be_untangled(view):
    graph = nx.cycle_graph(5)
    nx.set_node_attributes(graph, {0: (10, 50), 1: (14, 50), 2: (14, 52), 3: (11, 53)}, "pos")
    tab = view(rm.run(graph))
    spots = tab.spots()
    (x, y), unit = spots["0"], (spots["1"][0] - spots["0"][0]) / 4
    assert unit > 10
    assert spots["2"] == pytest.approx([x + 4 * unit, y - 2 * unit])  # y is up
    assert spots["3"] == pytest.approx([x + unit, y - 3 * unit])
    assert math.dist(spots["4"], (x + unit / 2, y - 1.5 * unit)) < unit / 2  # between its neighbors
    tab("#arrange").click()
    assert tab.spots() != spots
    tab.press("l")
    assert tab.spots() == spots


def test_the_force_layout_untangles_and_keeps_components_apart(view):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(7, 7))
    graph = nx.disjoint_union_all([grid, nx.cycle_graph(9), nx.empty_graph(3)])
    result = rm.run(graph)
    spots = {int(name): spot for name, spot in view(result).spots().items()}

    def side(a, b, c):
        (ax, ay), (bx, by), (cx, cy) = spots[a], spots[b], spots[c]
        return (bx - ax) * (cy - ay) > (by - ay) * (cx - ax)

    pairs = ((e, f) for e in graph.edges for f in graph.edges if not {*e} & {*f})
    assert not any(
        side(a, b, c) != side(a, b, d) and side(c, d, a) != side(c, d, b) for (a, b), (c, d) in pairs
    )
    assert min(math.dist(spots[u], spots[v]) for u in graph for v in graph if u < v) > 15
    assert view(result).spots() == {str(node): spot for node, spot in spots.items()}


@pytest.mark.parametrize("size", [(390, 700), (800, 600), (1920, 1080)])
def test_it_fits_the_window(view, size):
    tab = view(KARATE, "round=9&node=33", size=size)
    assert tab.ask("document.documentElement.scrollWidth") == size[0]
    picture, play = tab("#graph").bounding_box(), tab("#play").bounding_box()
    assert (
        size[1] / 3 < picture["height"] <= play["y"] - picture["y"] and play["y"] + play["height"] <= size[1]
    )
    assert all(0 < x < picture["width"] and 0 < y < picture["height"] for x, y in tab.spots().values())
    lit, listing = tab("#listing [aria-current]").bounding_box(), tab("#listing").bounding_box()
    assert listing["y"] <= lit["y"] <= listing["y"] + listing["height"] - lit["height"] + 1
