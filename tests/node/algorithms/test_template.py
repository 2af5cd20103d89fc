"""Algorithm 5 and the two corollaries that are built on it."""

import networkx as nx
import pytest

import model
import rumormill as rm


def test_the_user_supplies_both_steps():
    def last(node, unheard):
        return unheard[-1]

    async def newest_link_only(node):
        for _, received in await node.exchange(node.rumors, call=node.links[-1] if node.links else None):
            node.rumors |= received

    result = rm.run("complete:4", "template", link=last, propagate=newest_link_only)
    assert result.ok
    assert dict(result.links) == {0: [3, 2, 1], 1: [3, 2, 0], 2: [3, 1], 3: [2]}
    assert result.iterations == result.rounds == 3


def test_a_propagation_step_must_take_a_round():
    async def idle(node):
        pass

    with pytest.raises(rm.NodeError, match="took no round"):
        rm.run("path:2", "template", propagate=idle)


@pytest.mark.parametrize("algorithm", ["periodic", "natural"])
@pytest.mark.parametrize("limit", [1, 3])
def test_a_rumor_dies_out_at_the_hop_limit(algorithm, limit):
    graph = nx.cycle_graph(20)
    result = rm.run(graph, algorithm, hop_limit=limit)
    assert result.ok
    assert all(result.heard[v] <= model.ball(graph, v, limit) for v in graph)
    assert any(result.heard[v] - model.ball(graph, v, limit - 1) for v in graph)


def test_periodic_keeps_its_two_periods():
    rounds = rm.run("hypercube:4", "periodic", alpha=3, beta=5, hop_limit=2).trace().rounds
    first_links = {u: v for u, v, _ in rounds[0].links}
    assert {r.number % 3 for r in rounds if r.links} == {0}
    assert len(rounds) > 5
    assert all(dict(r.calls) == first_links for r in rounds[::5])


def test_natural_approaches_strangers_with_probability_p():
    first = rm.run("cycle:2000", "natural", p=0.1, max_rounds=1)
    assert first.calls == pytest.approx(200, abs=40)
