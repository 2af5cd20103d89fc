"""The library of LOCAL programs, against networkx and the checks."""

import random

import networkx as nx
import pytest
from hypothesis import given, settings

import model
import rumormill as rm
from rumormill.node.programs import PROGRAMS
from rumormill.testing import scenarios

ON_RINGS = ("cole-vishkin", "ring-leader", "anonymous-leader")
ON_CLIQUES = ("floodset", "phase-king")
ON_BIPARTITE = ("bipartite-matching",)
LARGE_MESSAGES = ("floodset", "anonymous-leader")
ROOTED = ("bfs", "convergecast", "bellman-ford")
EACH = pytest.mark.parametrize("name", PROGRAMS)


def networks(name, count, most):
    """With labels that are not UIDs, and some equal weights."""
    if name in ON_RINGS:
        graphs = [nx.cycle_graph(3 + seed * 7 % (most - 2)) for seed in range(count - 1)]
        graphs.append(nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(4)))
    elif name in ON_BIPARTITE:
        graphs = [nx.bipartite.random_graph(1 + s % 5, most // 2, 0.4, seed=s) for s in range(count)]
    elif name in ON_CLIQUES:
        graphs = [nx.complete_graph(2 + seed * 3 % (most - 1)) for seed in range(count - 1)]
        graphs.append(nx.complete_graph(1))
    else:
        graphs = [*model.random_graphs(count - 1, most), nx.path_graph(1)]
    for seed, graph in enumerate(graphs):
        rng = random.Random(seed)
        nx.set_edge_attributes(graph, {edge: rng.choice([0, 1, 2, 2.5, 9]) for edge in graph.edges}, "km")
        yield seed, nx.relabel_nodes(graph, lambda v: f"v{v}")


def options(name, seed):
    chosen = {"seed": seed, "uids": "shuffled"} | ({"root": "v0"} if name in ROOTED else {})
    return chosen | ({"weights": "km"} if name in ("bellman-ford", "mst") else {})


def greedy_coloring(graph, result):
    return result.outputs == nx.greedy_color(graph, lambda *_: sorted(graph, key=result.uids.get))


def random_coloring(graph, result):
    return rm.checks.coloring()(result) and all(0 <= result.outputs[v] <= len(graph[v]) for v in graph)


def smallest(graph, result):
    return {v: min(map(result.uids.get, part)) for part in nx.connected_components(graph) for v in part}


def distances(graph, weight=None):
    return dict.fromkeys(graph) | nx.shortest_path_length(graph, "v0", weight=weight)


def convergecast(graph, result):
    found = {v: output for v, output in result.outputs.items() if output}
    tree = nx.DiGraph((result.labels[o["parent"]], v) for v, o in found.items() if v != "v0")
    tree.add_node("v0")
    return (
        dict.fromkeys(graph) | {v: o["depth"] for v, o in found.items()} == distances(graph)
        and all(graph.has_edge(u, v) and found[v]["depth"] == found[u]["depth"] + 1 for u, v in tree.edges)
        and all(o["total"] == 1 + len(nx.descendants(tree, v)) for v, o in found.items())
    )


def mst(graph, result):
    for u, v, data in graph.edges(data=True):
        low, high = sorted((result.uids[u], result.uids[v]))
        data["rank"] = data["km"] * 10**6 + low * 100 + high
    tree = nx.minimum_spanning_tree(graph, "rank")
    return result.outputs == {v: sorted(map(result.uids.get, tree[v])) for v in graph}


RIGHT = {
    "cole-vishkin": lambda g, r: rm.checks.coloring(3)(r) and set(r.outputs.values()) <= {0, 1, 2},
    "greedy-coloring": greedy_coloring,
    "random-coloring": random_coloring,
    "mis": lambda g, r: rm.checks.mis()(r),
    "matching": lambda g, r: rm.checks.matching()(r),
    "bipartite-matching": lambda g, r: rm.checks.matching()(r),
    "anonymous-leader": lambda g, r: rm.checks.leader()(r),
    "bfs": lambda g, r: r.outputs == distances(g),
    "convergecast": convergecast,
    "ring-leader": lambda g, r: r.outputs == {v: r.uids[v] == uid for v, uid in smallest(g, r).items()},
    "leader": lambda g, r: r.outputs == smallest(g, r),
    "bellman-ford": lambda g, r: r.outputs == distances(g, "km"),
    "mst": mst,
    "floodset": lambda g, r: set(r.outputs.values()) == {0},
    "phase-king": lambda g, r: set(r.outputs.values()) == {0},  # the majority, or a tie
}


@EACH
def test_it_is_right_within_its_bound_and_fits_congest(name):
    for seed, graph in networks(name, count=17, most=28):
        result = rm.run(graph, name, max_bytes=None if name in LARGE_MESSAGES else 32, **options(name, seed))
        assert result.ok
        assert RIGHT[name](graph, result)
        assert result.steps == result.rounds
        assert result.bound is None or result.rounds <= result.bound
        assert all(state is not None for state in result.states.values())


@EACH
def test_over_gossip_it_takes_the_same_steps_to_the_same_outputs(name):
    for seed, graph in networks(name, count=5, most=8):
        direct, L = rm.run(graph, name, **options(name, seed)), max(1, model.log(len(graph)))
        carried = rm.run(graph, "local", program=name, **options(name, seed))
        assert (carried.outputs, carried.states) == (direct.outputs, direct.states)
        assert (carried.steps, carried.rounds) == (direct.steps, L * (L + 1) + 2 * L * direct.steps)


@EACH
def test_under_delay_alpha_gives_the_same_outputs(name):
    for seed, graph in networks(name, count=4, most=8):
        direct = rm.run(graph, name, **options(name, seed))
        faults = [rm.Delay(0.5, 4), rm.Duplicate(0.2)]
        late = rm.run(graph, "alpha", program=name, faults=faults, **options(name, seed))
        assert (late.outputs, late.states, late.told) == (direct.outputs, direct.states, direct.told)
        assert direct.rounds <= late.rounds <= 5 * direct.rounds


@pytest.mark.parametrize("name", [name for name in PROGRAMS if name not in ON_CLIQUES + LARGE_MESSAGES])
def test_messages_stay_small_with_the_largest_uids(name):
    graph = nx.relabel_nodes(nx.cycle_graph(20), lambda v: 2**32 - 1 - v**7)
    nx.set_edge_attributes(graph, 0.1, "km")
    root = {"root": 2**32 - 1} if name in ROOTED else {}
    assert 0 < rm.run(graph, name, weights="km", **root).largest_message <= 40


@pytest.mark.parametrize(
    "name", [name for name in PROGRAMS if name not in ON_RINGS + ON_CLIQUES + ON_BIPARTITE]
)
@settings(max_examples=12)
@given(scenario=scenarios())
def test_no_fault_makes_it_raise(name, scenario):
    graph, faults = scenario
    root = {"root": min(graph)} if name in ROOTED else {}
    result = rm.run(graph, name, faults=faults, max_rounds=80, **root)
    assert result.ok or result.rounds == 80


@EACH
def test_messages_in_the_wrong_step_do_not_make_it_raise(name):
    faults = [rm.Loss(0.1), rm.Delay(0.4, 3), rm.Duplicate(0.3), rm.Crash("v1", at=2, until=5, forget=True)]
    for seed, graph in list(networks(name, count=5, most=10))[:-1]:
        result = rm.run(graph, name, faults=faults, max_rounds=80, **options(name, seed))
        assert result.ok or result.rounds == 80


def test_cole_vishkin_takes_seven_steps_whatever_the_uids():
    for seed in range(20):
        uids = dict(enumerate(random.Random(seed).sample(range(2**32), 50)))
        result = rm.run("cycle:50", "cole-vishkin", uids=uids, check=rm.checks.coloring(3))
        assert (result.ok, result.rounds, list(result.told)) == (True, 7, ["inputs"])


def test_a_ring_can_be_oriented_by_hand():
    def calls(step):
        inputs = {v: rm.Uid((v + step) % 5) for v in range(5)}
        return {(u, v) for u, v, _ in rm.run("cycle:5", "ring-leader", inputs=inputs).trace()[0].messages}

    assert calls(-1) == {(v, u) for u, v in calls(1)} == {(v, (v - 1) % 5) for v in range(5)}


@pytest.mark.parametrize(
    ("network", "inputs", "message"),
    [
        (nx.path_graph("abc"), None, "needs a ring.*Node 'a' has 1"),
        ("cycle:4", {0: 1, 1: 2, 2: 3}, r"input of node 3 must be .*rm.Uid\(0\) or rm.Uid\(2\), not None"),
        ("cycle:4", {0: 1, 1: 2, 2: 1, 3: 0}, "nodes 1 and 2 are each other's successor"),
    ],
)
def test_anything_but_an_oriented_ring_is_refused(network, inputs, message):
    for how in {"algorithm": "cole-vishkin"}, {"algorithm": "local", "program": "ring-leader"}:
        with pytest.raises(rm.OptionError, match=message):
            rm.run(network, inputs=inputs, **how)


def test_convergecast_sums_the_inputs():
    result = rm.run("grid:3x3", "convergecast", root=4, inputs={v: 10 * v for v in range(9)})
    assert (result.outputs[4], result.rounds) == ({"depth": 0, "parent": None, "total": 360}, 5)


def test_bellman_ford_refuses_a_negative_weight():
    with pytest.raises(rm.NodeError, match="negative weight"):
        rm.run(nx.Graph([(0, 1, {"km": -1})]), "bellman-ford", root=0, weights="km")


@EACH
def test_by_name_from_the_shell(name, shell):
    root = "-p root=2" if name in ("convergecast", "bellman-ford") else ""
    assert shell(f"run cycle:{3 if name in ON_CLIQUES else 6} -a {name} {root}").exit_code == 0
