import pickle
from itertools import product
from pathlib import Path

import networkx as nx
import pytest

import rumormill as rm
from rumormill.checks.specs import check_named

CHECKS = [rm.checks.coloring(), rm.checks.coloring(3), rm.checks.mis(), rm.checks.matching()]
CHECKS += [rm.checks.leader(), rm.checks.agreement(), rm.checks.consensus()]
PAW_AND_LONER = nx.Graph({0: [1, 2], 1: [2], 2: [3], 4: []})


def ending(graph, outputs, **options):
    """A run whose nodes output these, in order of UID."""

    async def program(node):
        await node.step(None)
        return outputs[node.uid]

    return rm.run(graph, program, model="local", **options)


def complaint(check, result):
    try:
        assert check(result) is True
    except rm.Wrong as wrong:
        return str(wrong), wrong.witness
    return None


def proper(graph, outputs):
    return all(outputs[u] != outputs[v] for u, v in graph.edges)


def independent_and_dominating(graph, outputs):
    members = {v for v in graph if outputs[v]}
    return not graph.subgraph(members).edges and nx.is_dominating_set(graph, members)


def maximal_matching(graph, outputs):
    pairs = {(v, mate) for v, mate in enumerate(outputs) if mate is not None}
    mutual = all((mate, v) in pairs and graph.has_edge(v, mate) for v, mate in pairs)
    return mutual and nx.is_maximal_matching(graph, {(u, v) for u, v in pairs if u < v})


@pytest.mark.parametrize(
    ("check", "graph", "values", "right"),
    [
        (rm.checks.coloring(), nx.cycle_graph(4), "rgb", proper),
        (rm.checks.coloring(2), nx.path_graph(4), [1, 2, 3], lambda g, o: proper(g, o) and len(set(o)) < 3),
        (rm.checks.mis(), PAW_AND_LONER, [False, True], independent_and_dominating),
        (rm.checks.matching(), nx.path_graph(3), [None, 0, 1, 2], maximal_matching),
        (rm.checks.leader(), PAW_AND_LONER, [False, True], lambda g, o: sum(o[:4]) == 1 and o[4]),
        (rm.checks.agreement(), PAW_AND_LONER, [False, "yes"], lambda g, o: len(set(o)) == 1),
    ],
    ids=lambda value: getattr(value, "spec", ""),
)
def test_every_assignment_of_outputs_is_judged_as_networkx_would(check, graph, values, right):
    verdicts = set()
    for outputs in product(values, repeat=len(graph)):
        found = complaint(check, ending(graph, outputs))
        assert (found is None) == right(graph, outputs), outputs
        assert found is None or found[1]
        verdicts.add(found is None)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("check", "outputs", "text", "witness"),
    [
        ("coloring", [0, 1, 1], "neighbors 'b' and 'c' both have color 1", "bc"),
        ("coloring:2", [0, 1, 2], "3 colors are used, not 2", "abc"),
        ("coloring", [0, None, 0], "node 'b' gave no output", "b"),
        ("coloring", [0, float("nan"), 0], "node 'b' output nan", "b"),
        ("coloring", [0, object(), 0], "It should be a color", "b"),
        ("coloring", [0, [1], 0], "It should be a color", "b"),
        ("coloring", [0, (None,), 0], "It should be a color", "b"),
        ("mis", [True, False, False], "not maximal", "c"),
        ("mis", [True, None, True], "node 'b' gave no output", "b"),
        ("mis", [False, "out", False], "True or False", "b"),
        ("matching", [1, 2, 1], "'a' is matched with 'b', which is matched with 'c'", "ab"),
        ("matching", [2, None, 0], "not its neighbor", "ac"),
        ("matching", [True, False, None], "a node's UID or None", "a"),
        ("matching", ["b", "a", None], "a node's UID or None", "a"),
        ("matching", [1, 0, 7], "a node's UID or None", "c"),
        ("leader", [True, False, True], "2 leaders", "ac"),
        ("leader", [0, 1, 0], "check for agreement", "a"),
        ("agreement", [1, 1, 2], "node 'a' output 1, but 'c' output 2", "ac"),
        ("agreement", [None, None, None], "gave no output", "a"),
    ],
)
def test_a_failure_names_its_witness_by_label(check, outputs, text, witness):
    found = complaint(check_named(check), ending(nx.path_graph("abc"), outputs))
    assert text in found[0]
    assert found[1] == list(witness)


@pytest.mark.parametrize("check", CHECKS, ids=repr)
def test_a_node_that_never_finishes_fails_every_check(check):
    async def never_returns(node):
        while True:
            await node.step(None)

    result = rm.run("path:1", never_returns, model="local", until=3, check=check)
    assert result.status == "wrong"
    assert "never finished" in str(result.failure)


def test_only_the_network_that_is_left_is_judged():
    for gone in rm.Crash(1), rm.Byzantine(1, liar):
        assert not complaint(rm.checks.agreement(), ending("path:3", [5, 6, 5], faults=[gone]))
        assert not complaint(rm.checks.leader(), ending("path:3", [True] * 3, faults=[gone]))
        assert complaint(rm.checks.mis(), ending("path:3", [False, True, False], faults=[gone]))
        assert complaint(rm.checks.matching(), ending("path:3", [1, 0, None], faults=[gone]))
    assert not complaint(rm.checks.leader(), ending("path:2", [True, True], faults=[rm.Cut(0, 1)]))
    assert complaint(rm.checks.leader(), ending("path:2", [True, True], faults=[rm.Cut(0, 1, until=1)]))


async def liar(node):
    return "anything"


@pytest.mark.parametrize(
    ("inputs", "outputs", "faults", "text"),
    [
        ([4, 0, 6], [0, 0, 0], [], None),
        ([(1, [2]), 5, 6], [(1, [2])] * 3, [], None),
        ([4, 5, 6], [42, 42, 42], [], "agree on 42, which is not among the inputs: 4, 5 and 6"),
        ([4, 5, 6], [4, 4, 5], [], "node 0 output 4, but 2 output 5"),
        ([4, 4, 4], [5, 5, 5], [], "every node had the input 4"),
        ([], [42, 42, 42], [], "no node has an input"),
        ([4], [4, 4, 4], [], None),
        ([4], [None, None, None], [], "gave no output"),
        ([4, 5, 5], [None, 4, 4], [rm.Crash(0)], None),
        ([4, 5, 5], [None, 6, 6], [rm.Crash(0)], "not among the inputs"),
        ([4, 5, 5], [None, 5, 5], [rm.Byzantine(0, liar)], None),
        (
            [4, 5, 5],
            [None, 4, 4],
            [rm.Byzantine(0, liar)],
            "every node that is not Byzantine had the input 5",
        ),
        ([4, 5, 6], [None, 4, 4], [rm.Byzantine(0, liar)], None),
        ([4, 5, 6], [None, None, 4], [rm.Byzantine(0, liar), rm.Crash(1)], None),
        ([4], [None, 4, 4], [rm.Byzantine(0, liar)], None),
        ([4, 5, 6], [7, 7, 7], [rm.Crash(v) for v in range(3)], None),
    ],
)
def test_consensus_is_agreement_on_an_input(inputs, outputs, faults, text):
    result = ending("complete:3", outputs, inputs=dict(enumerate(inputs)), faults=faults, check="consensus")
    assert result.ok if text is None else text in result.failure and result.witness


def test_a_constant_output_fails_consensus_in_a_sweep_and_in_the_shell(shell):
    Path("lazy.py").write_text("async def decide(node):\n    return 42\n")
    line = "complete:2 -a lazy.py:decide --model local --input 0=1 --check consensus --input"
    assert [shell(f"run {line} 1={value}").exit_code for value in (42, 43)] == [0, 1]
    shell(f"sweep {line} 1=43 --out runs.csv --workers 1")
    assert "not among the inputs" in Path("runs.csv").read_text()


def test_numpy_outputs_count_as_built_in_values():
    np = pytest.importorskip("numpy")
    assert not complaint(rm.checks.mis(), ending("path:3", np.array([True, False, True])))
    assert complaint(rm.checks.agreement(), ending("path:2", np.eye(2)))


@pytest.mark.parametrize("check", CHECKS, ids=repr)
def test_a_check_survives_pickling_printing_and_the_shell(check):
    assert pickle.loads(pickle.dumps(check)) == eval(repr(check)) == check_named(check.spec) == check


def test_a_failed_run_prints_the_check_as_code():
    with pytest.raises(AssertionError, match=r"check=rm\.checks\.coloring\(2\)"):
        rm.run("cycle:5", "cole-vishkin", check=rm.checks.coloring(2)).check()


@pytest.mark.parametrize("text", ["colouring", "coloring:0", "coloring:", "coloring:x", "mis:3", ""])
def test_a_check_that_cannot_be_read_is_refused(text):
    with pytest.raises(rm.OptionError):
        check_named(text)


@pytest.mark.parametrize("name", rm.checks.__all__)
def test_forgetting_to_call_the_check_is_an_error(name):
    with pytest.raises(rm.OptionError, match=rf"check=rm\.checks\.{name}\("):
        rm.run("path:2", "mis", check=getattr(rm.checks, name))


def test_by_name_from_the_shell(shell):
    assert shell("run cycle:9 -a cole-vishkin --check coloring:3").exit_code == 0
    failed = shell("run cycle:9 -a cole-vishkin --check coloring:2")
    assert (failed.exit_code, "3 colors are used" in failed.output) == (1, True)
    assert shell("explore cycle:9 -a mis --check mis --fault loss:0.5").exit_code == 1
    assert "Did you mean 'coloring'" in shell("run cycle:9 -a mis --check colouring").output
