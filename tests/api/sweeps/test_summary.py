"""A sweep says why runs failed, and when its rows cannot be compared."""

import networkx as nx

import rumormill as rm


async def lazy(node):
    await node.exchange(None)


def test_it_names_an_algorithm_that_alone_has_no_goal_and_explains_a_failure():
    text = str(rm.sweep("path:3", [lazy, "push-pull"], out="a.csv", workers=1))
    assert "No goal was checked for lazy." in text
    text = str(rm.sweep("path:3", [lazy, "push-pull"], k=1, out="b.csv", workers=1))
    assert "No goal" not in text
    assert "First incomplete: all finished, but rumors are missing" in text


def test_it_notes_a_disconnected_network(capfd):
    rm.sweep({"whole": "path:2", "apart": nx.empty_graph(3)}, k="all", out="runs.csv", workers=1)
    assert [line for line in capfd.readouterr().err.splitlines() if "components" in line] == [
        "Note: apart has 3 components. A node hears only its own."
    ]
