"""The witness tree, against the paper's other definition: an (i+1)-tree joins the roots of two i-trees."""

from collections import Counter
from itertools import count
from math import comb

import networkx as nx
import pytest

import rumormill as rm
from rumormill.node.algorithms.slots import pull, push

# Reads the diagram by its geometry alone: a line joins the two boxes at its ends.
DIAGRAM = """() => {
  const boxes = [...document.querySelectorAll("#tree .member")];
  const at = (line, end) => boxes.find((box) => {
    const { x, y, width, height } = box.querySelector("rect").getBBox();
    const [px, py] = ["x", "y"].map((axis) => line[axis + end].baseVal.value);
    return x <= px && px <= x + width && y <= py && py <= y + height;
  }).querySelector("title").textContent;
  return [...document.querySelectorAll("#tree .branch")].map(({ firstChild: line, textContent }) => {
    return [at(line, 1), at(line, 2), Number(textContent)];
  });
}"""

# For each highlighted link, which way its arrow heads point.
HEADS = """() => [...document.querySelectorAll("#tree .active")].map((link) => {
  const middle = ({ y, height }) => y + height / 2;
  const side = (head) => (middle(head.getBBox()) > middle(link.firstChild.getBBox()) ? "down" : "up");
  return [...link.querySelectorAll("path")].map(side);
})"""


def joined(links, root, order):
    """The edges (parent, child, iteration) of the root's tree of this order."""
    if order == 0:
        return set()
    other = links[root][order - 1]
    return joined(links, root, order - 1) | {(str(root), str(other), order)} | joined(links, other, order - 1)


async def my_tree(node):
    u = {}
    for i in count(1):
        node.phase("link", iteration=i)
        if unheard := node.neighbors - node.rumors:
            u[i] = node.link(unheard[-1])
        else:
            node.finish()
        await pull(node, await push(node, node.own, u, i, False), u, i, False)


@pytest.mark.parametrize(
    ("topology", "algorithm", "options", "least_order"),
    [
        ("hypercube:7", "tree", {}, 4),
        ("regular:100,5", "tree-lean", {"choice": "random", "k": 2}, 4),
        ("les-miserables", "tree", {}, 3),
        ("grid:5x5", "deterministic", {"n": "unknown"}, 2),
        ("hypercube:5", my_tree, {"k": 1}, 3),
    ],
)
def test_it_is_the_binomial_tree_of_the_proof(view, topology, algorithm, options, least_order):
    result, graph = rm.run(topology, algorithm, **options), rm.load(topology)
    links, rounds = result.links, result.trace().rounds
    roots = sorted(graph, key=lambda node: -len(links[node]))
    assert len(links[roots[0]]) >= least_order
    tab = view(result, "lens=tree")
    for root in roots[0], roots[len(roots) // 2]:
        tab.find(root)
        for order in range(1, len(links[root]) + 1):
            tab.go(next(round.number for round in rounds if round.iteration == order))
            drawn = {tuple(edge) for edge in tab.frame.evaluate(DIAGRAM)}
            assert drawn == joined(links, root, order) == tab.scene()["branch"]
            tree = nx.Graph(edge[:2] for edge in drawn)
            depths = Counter(nx.shortest_path_length(tree, str(root)).values())
            assert depths == {depth: comb(order, depth) for depth in range(order + 1)}
            assert nx.is_isomorphic(tree, nx.binomial_tree(order))
            assert f"one {order}-tree of {2**order} nodes" in tab.text("#proof")
            assert tab("#tree .member.other").count() == 2 ** (order - 1)


def test_the_slot_highlights_its_links_and_a_member_can_be_picked(view):
    result = rm.run("hypercube:5")
    tab = view(result, "round=12")  # the first of iteration 3
    tab.frame.get_by_role("button", name="Witness tree").click()
    for slot, links in (3, 1), (2, 2), (1, 4):
        assert tab("#tree .branch.active").all_text_contents() == [str(slot)] * links
        assert tab.frame.evaluate(HEADS) == [["down"]] * links and "PUSH" in tab.text("#flow")
        tab.press("ArrowRight")
    assert tab.frame.evaluate(HEADS) == [["up"]] * 4 and "PULL" in tab.text("#flow")
    name = tab("#tree .member text").last.text_content()
    tab("#tree .member").last.click()
    assert tab.text("#witness-title") == f"The witness tree of {name}"
    tab.press("1")  # the tree stays beside the whole network
    assert tab("#witness").is_visible() and len(tab.scene()["link"]) > 32
    tab.press("Home")
    assert tab("#tree .member").count() == 1 and "has made no link" in tab.text("#proof")


def test_it_says_when_faults_break_the_proof(view):
    tab = view(rm.run("path:4", faults=[rm.Cut(0, 1, until=200)]), "round=4&lens=tree&node=0")
    assert "A full 2-tree has 4 nodes, and this has 2." in tab.text("#proof")
    assert tab("#tree .member.again").count() == 2
    tab.press("End")
    assert "more than the proof allows" in tab.text("#proof") and tab("#tree .member").count() == 4
