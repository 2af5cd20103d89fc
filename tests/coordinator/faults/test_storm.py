"""Storm keeps its promises in both models, and what it logs gives the same run again."""

from collections import Counter
from random import Random

import networkx as nx
import pytest

import rumormill as rm
from rumormill.coordinator.faults.plans import DRAWN
from rumormill.coordinator.faults.storm import StormRun
from rumormill.coordinator.faults.strikes import Striker
from rumormill.coordinator.network import Network


def strikes(storm, graph, seed):
    """What it does to random traffic, without an emulation."""
    network, random = Network.of(graph), Random(seed)
    run = StormRun(storm, network, Random(seed), both_ways=False)
    for round in range(storm.at, storm.until):
        calls = [(u, v) for u in graph if random.random() < 0.4 for v in graph[u] if random.random() < 0.8]
        for kind, fault in run.strikes(round, calls):
            assert fault.fitted(network) == fault
            assert round <= fault.at <= round + 1
            yield kind, fault


def last_round(fault):
    if isinstance(fault, rm.Late | rm.Repeat):
        return fault.at + getattr(fault, "rounds", 1)
    return fault.until - 1


CLASSES = {"crash": rm.Crash, "restart": rm.Crash, "delay": rm.Late, "duplicate": rm.Repeat}
GRAPHS = [nx.complete_graph(5), nx.cycle_graph(7), nx.path_graph(2), nx.empty_graph(1), nx.empty_graph(3)]


@pytest.mark.parametrize("kinds", [None, *([kind] for kind in DRAWN), ["cut", "crash"], ["loss", "restart"]])
def test_it_keeps_to_its_kinds_its_rounds_and_max_down(kinds):
    used = set()
    for seed in range(400 if kinds is None else 40):
        random = Random(seed)
        graph, max_down, at = GRAPHS[seed % 5], random.choice([None, 0, 1, 3]), random.choice([0, 4])
        storm = rm.Storm(at + random.choice([0, 1, 2, 5, 30]), kinds, max_down, at)
        down = Counter()
        for kind, fault in strikes(storm, graph, seed):
            used.add(kind)
            assert type(fault) is CLASSES.get(kind, rm.Cut)
            assert fault.at <= last_round(fault) < storm.until
            if isinstance(fault, rm.Crash):
                assert fault.forget == (kind == "restart")
                down.update(range(fault.at, fault.until))
        assert max(down.values(), default=0) <= (
            max(1, (len(graph) - 1) // 2) if max_down is None else max_down
        )
    assert used == set(kinds or DRAWN)


async def chatter(node, model):
    """Its output depends on everything that it has seen, and on when."""
    seen = node.disk.setdefault("seen", [])
    node.sync()
    while node.round < 25:
        seen += node.requests()
        peers = [peer for peer in node.neighbors if node.random.random() < 0.6]
        if model == "gossip":
            inbox = await node.exchange(len(seen), call=peers[0] if peers else None)
        else:
            for peer in peers:
                node.post(peer, len(seen))
                node.sync()
            inbox, deadline = [], node.round + 1
            while received := await node.receive(until=deadline):
                inbox.append(received)
        seen.append(f"{node.round}: {inbox}")
    return seen


def run_chatter(model, faults, seed, **options):
    async def program(node):
        return await chatter(node, model)

    requests = [rm.Request(f"n{at % 4}", at, at) for at in range(20)]
    graph = nx.complete_graph([f"n{number}" for number in range(4)])
    return rm.run(
        graph, program, faults=faults, model=model, seed=seed, requests=requests, until=30, **options
    )


@pytest.mark.parametrize("model", ["gossip", "local"])
def test_the_faults_in_a_trace_give_the_same_run(model):
    classes = set()
    for seed in range(25):
        stormy = run_chatter(model, [rm.Storm(20)], seed)
        faults = [fault for round in stormy.trace().rounds for fault in round.faults]
        assert dict(run_chatter(model, faults, seed).outputs) == dict(stormy.outputs)
        classes.update(map(type, faults))
    assert classes == {rm.Cut, rm.Crash, rm.Late, rm.Repeat}


def test_a_survey_counts_its_hits_under_the_kinds_of_chaos():
    survey = rm.survey("complete:4", "robust", [rm.Storm(20)], runs=100)
    assert survey.found is None
    assert survey.struck.keys() == DRAWN.keys()
    assert all(survey.struck.values())


def test_a_counterexample_has_only_concrete_faults():
    found = rm.explore("cycle:4", "round-robin", [rm.Storm(10)])
    assert [type(fault) for fault in found.faults] in ([rm.Cut], [rm.Crash], [rm.Late])


def test_a_stepper_can_start_and_heal_it():
    with rm.Stepper("complete:5", "push-pull", until=100) as stepper:
        stepper.step()
        storm = stepper.inject(rm.Storm(100, ["loss"]))
        stepper.step(30)
        hits = stepper.state.struck[storm]
        stepper.heal(storm)
        stepper.step(30)
        assert stepper.state.struck[storm] == hits > 0


def test_a_node_counts_as_reacting_only_just_after_a_message_has_reached_it():
    striker = Striker(Network.of(nx.complete_graph(4)), Random(0), 0, 20, DRAWN, 1)
    striker.begin_round(0, [(0, 1), (0, 2), (0, 3)])
    striker.lose((0, 2))
    striker.hold((0, 3), 2)
    reacting = []
    for round in range(1, 5):
        striker.begin_round(round, [])
        reacting.append(striker.reacting)
    assert reacting == [{1}, set(), {3}, set()]
