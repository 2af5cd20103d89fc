"""FloodSet and phase king, each against its theorem and against the case that the theorem excludes."""

from functools import partial
from itertools import combinations, pairwise, product

import networkx as nx
import pytest

import rumormill as rm

CONSENSUS = rm.checks.consensus()


def crash_search(n, f, rounds, kind="mid-crash"):
    return rm.explore_all(f"complete:{n}", "floodset", f, kinds=[kind], crashes=rounds - 1, check=CONSENSUS)


@pytest.mark.parametrize(("n", "f"), [(3, 1), (4, 1), (3, 2)])
def test_floodset_survives_every_f_crashes_in_f_plus_1_rounds(n, f):
    survey = crash_search(n, f, rounds=f + 1)
    assert survey.found is None and survey.tried > n * 2 ** (n - 1)


@pytest.mark.parametrize("f", [1, 2])
def test_f_rounds_are_too_few_but_only_if_nodes_crash_in_the_middle_of_a_round(f):
    found = crash_search(f + 2, f, rounds=f).found
    assert [(crash.at, len(crash.sent)) for crash in found.faults] == [(round, 1) for round in range(f)]
    assert crash_search(f + 2, f, rounds=f, kind="crash").found is None


def test_floodset_survives_chains_of_three_crashes_in_any_rounds():
    for order, rounds in product([(0, 1, 2, 3), (0, 4, 3, 2), (1, 0, 4, 2)], combinations(range(4), 3)):
        chain = [rm.Crash(v, at, sent=[u]) for (v, u), at in zip(pairwise(order), rounds, strict=True)]
        rm.run("complete:5", "floodset", faults=chain, crashes=3, check=CONSENSUS).check()


def test_a_chain_of_crashes_needs_the_last_round():
    chain = [rm.Crash(v, at=v, sent=[v + 1]) for v in range(5)]
    right, too_short = (rm.run("complete:7", "floodset", faults=chain, crashes=f) for f in (5, 4))
    assert (right.outputs[5], right.outputs[6], right.rounds, right.bound) == (0, 0, 6, 6)
    assert (too_short.outputs[5], too_short.outputs[6]) == (0, 1)


async def scripted(node, script):
    for row in script:
        await node.send(dict(zip(node.neighbors, row, strict=False)))


async def erratic(node):
    """It tells some nodes 0 and others 1, stays silent, repeats itself and sends nonsense."""
    while True:
        for v in node.neighbors:
            for _ in range(node.random.choice([0, 1, 1, 1, 9])):
                node.post(v, node.random.choice([0, 0, 0, 1, 1, 1, 2, None, [1], "1"]))
        await node.send({})


def king(n, inputs, liars, **options):
    faults = [rm.Byzantine(v, code) for v, code in liars.items()]
    options |= {"inputs": dict(enumerate(inputs)), "traitors": len(liars), "check": CONSENSUS}
    return rm.run(f"complete:{n}", "phase-king", faults=faults, **options)


@pytest.mark.parametrize(
    ("n", "liars"), [(5, [0]), (5, [1]), (5, [4]), (9, [0, 1]), (9, [1, 2]), (9, [0, 2])]
)
def test_phase_king_survives_f_traitors_if_n_is_above_4f(n, liars):
    decided = set()
    for ones, seed in product(range(n + 1), range(2)):
        result = king(n, [int(v < ones) for v in range(n)], dict.fromkeys(liars, erratic), seed=seed)
        assert result.ok, result.failure
        assert result.rounds == result.bound == 2 * (len(liars) + 1)
        decided |= {result.outputs[v] for v in result.survivors}
    assert decided == {0, 1}


@pytest.mark.parametrize("n", [4, 5])
def test_a_two_faced_last_king_wins_only_if_n_is_4f(n):
    """It votes and gives orders in every possible way, after the honest nodes have come to agree."""
    rows = list(product([0, 1], repeat=n - 1))
    liars = [partial(scripted, script=[(), (), votes, orders]) for votes, orders in product(rows, rows)]
    assert all(king(n, [0] * n, {1: liar}).ok for liar in liars) == (n > 4)


def test_phase_king_needs_one_more_king_than_traitors():
    liar = rm.Byzantine(0, partial(scripted, script=[(0, 0, 1, 1)] * 2))
    runs = [rm.run("complete:5", "phase-king", faults=[liar], traitors=f, check=CONSENSUS) for f in (0, 1)]
    assert [run.status for run in runs] == ["wrong", "complete"]


@pytest.mark.parametrize(
    ("name", "network", "options", "message"),
    [
        ("floodset", nx.path_graph("abc"), {}, "complete network.*Nodes 'a' and 'c' are not neighbors"),
        ("floodset", "complete:3", {"inputs": {0: 5, 1: 0}}, "node 2 has no input"),
        ("floodset", "complete:3", {"crashes": -1}, "crashes must be a whole number, 0 or more"),
        ("floodset", "complete:2", {"inputs": {0: 5, 1: "five"}}, "inputs must be values such as numbers"),
        ("phase-king", "complete:2", {"inputs": {0: 1, 1: 2}}, "input of node 1 must be 0 or 1, not 2"),
    ],
)
def test_an_unsuitable_network_or_input_is_refused(name, network, options, message):
    with pytest.raises(rm.OptionError, match=message):
        rm.run(network, name, **options)


@pytest.mark.parametrize("name", ["floodset", "phase-king"])
def test_it_is_local(name):
    assert rm.check_local("complete:5", name, faults=[rm.Crash(0, sent=[1])], check=CONSENSUS).ok
