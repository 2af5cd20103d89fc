import itertools

import networkx as nx
import pytest

import rumormill as rm


async def call_once(node):
    """Right while nothing fails: every node calls each neighbor once."""
    await rm.flood(node, node.own, [v for v in node.neighbors if v > node.uid], degree=2, hops=1)


async def call_thrice(node):
    for _ in range(3):
        await call_once(node)


async def trusting(node):
    for v in (*node.neighbors, *node.neighbors):
        dict(await node.exchange(None, call=v))[v]
    node.finish()
    while True:
        await node.listen(None)


def fails(topology, algorithm, faults, seed, **options):
    try:
        return not rm.run(topology, algorithm, faults=faults, seed=seed, **options).ok
    except (rm.NodeError, rm.InvariantError):
        return True


def assert_shrunk(found, topology, algorithm, **options):
    assert not any(isinstance(f, rm.Loss | rm.Delay | rm.Duplicate | rm.Partition) for f in found.faults)
    assert fails(topology, algorithm, found.faults, found.seed, **options)
    for spared in range(len(found.faults)):
        fewer = found.faults[:spared] + found.faults[spared + 1 :]
        assert not fails(topology, algorithm, fewer, found.seed, **options)


def pasted(found, **scope):
    exec(str(found), scope)
    (test,) = (value for name, value in scope.items() if name.startswith("test_"))
    return test


@pytest.mark.parametrize(
    ("topology", "algorithm", "faults", "k", "size"),
    [
        ("cycle:6", call_once, [rm.Loss(0.2)], 1, 1),
        ("cycle:6", call_thrice, [rm.Loss(0.4)], 1, 1),
        ("path:4", "tree", [rm.Loss(0.7)], 3, 2),
        ("cycle:6", call_once, [rm.Delay(0.5, 4), rm.Duplicate(0.5)], 1, 1),
        ("cycle:6", call_once, [rm.Drop(lambda round, u, v, message: v == 3)], 1, 1),
        ("cycle:6", call_once, [rm.Adversary(lambda round, calls: calls)], 1, 1),
        ("cycle:6", call_once, None, 1, 1),
        ("path:3", trusting, [rm.Loss(0.2)], None, 1),
        ("complete:4", "tree", [rm.RandomCrashes(0.25), rm.Loss(0.1)], 1, 1),
    ],
)
def test_finds_a_failure_and_shrinks_it_until_no_fault_can_be_spared(topology, algorithm, faults, k, size):
    found = rm.explore(topology, algorithm, faults=faults, k=k)
    assert len(found.faults) == size
    assert_shrunk(found, topology, algorithm, k=k)
    with pytest.raises((AssertionError, rm.NodeError)):
        pasted(found, **{f.__name__: f for f in (call_once, call_thrice, trusting)})()


def test_a_timeout_under_endless_loss_shrinks_to_few_faults():
    found = rm.explore("path:3", "tree", faults=[rm.Loss(1)])
    assert len(found.faults) == 1
    assert_shrunk(found, "path:3", "tree")


def test_nothing_is_found_where_nothing_fails():
    assert rm.explore("grid:3x3", "robust", k="all", runs=60) is None


def test_a_search_with_no_goal_says_so():
    with pytest.warns(UserWarning, match="no broadcast goal"):
        assert rm.explore("path:3", call_once, runs=3) is None


def test_the_printed_test_imports_what_its_values_need():
    graph = nx.relabel_nodes(nx.path_graph(2), pytest.importorskip("numpy").int64)
    found = rm.explore(graph, "round-robin", faults=[rm.Loss(0.5)], rumors={0: float("inf")})
    with pytest.raises(AssertionError):
        pasted(found)()


def test_a_failure_that_needs_no_fault():
    assert rm.explore("path:4", call_once, k=3).faults == []


def test_the_user_s_check_and_a_graph_object_are_in_the_printed_test():
    graph = nx.path_graph("abc")
    found = rm.explore(graph, "robust", faults=[rm.Loss(0.3)], check=lambda result: result.rounds < 3)
    assert found.result.ok
    assert found.result.rounds >= 3
    with pytest.raises(AssertionError):
        pasted(found)()
    found.faults.pop()
    pasted(found)()


def test_an_invariant():
    def symmetric(state):
        return (0 in state.heard[1]) == (1 in state.heard[0])

    assert rm.explore("path:2", faults=[rm.Loss(0.5)], invariant=symmetric, runs=20) is None
    found = rm.explore("path:2", faults=[rm.Delay(0.5, 1)], invariant=symmetric)
    assert isinstance(found.error, rm.InvariantError)
    assert_shrunk(found, "path:2", "tree", invariant=symmetric)


def test_exhaustive_search_counts_every_placement():
    survey = rm.explore_all("path:3", call_thrice, f=2, kinds=["loss"], k=1)
    calls = 2 * 3
    assert (survey.found, survey.tried) == (None, 1 + calls + calls * (calls - 1) // 2)
    assert "22 placements" in str(survey)
    assert len(rm.explore_all("path:3", call_thrice, f=3, kinds=["loss"], k=1).found.faults) == 3


def test_exhaustive_search_meets_each_set_of_crashes_once():
    met = []
    rm.explore_all("path:3", call_once, f=2, kinds=["crash"], check=lambda r: met.append(frozenset(r.faults)))
    crashes = [rm.Crash(v, at) for v in range(3) for at in range(2)]
    sets = (frozenset(c) for size in range(3) for c in itertools.combinations(crashes, size))
    assert len(met) == len(set(met))
    assert set(met) == {s for s in sets if len({crash.node for crash in s}) == len(s)}


def test_exhaustive_search_refuses_what_it_could_not_finish():
    with pytest.raises(rm.OptionError, match="the limit is"):
        rm.explore_all("grid:6x6", f=4)


def test_an_algorithm_that_is_not_repeatable_is_named_as_the_cause():
    runs = itertools.count()
    with pytest.raises(rm.RumormillError, match="keeps state between runs"):
        rm.explore("path:2", faults=[rm.Loss(0.1)], check=lambda result: next(runs) != 2)
