"""Fault-injection tests to copy. They need the `testing` extra, and `trio_mode = true` for pytest."""

from hypothesis import given, settings

import rumormill as rm
from rumormill.testing import scenarios


async def test_tree_keeps_to_its_schedule_so_heavy_loss_can_outlast_it():
    found = rm.explore("path:4", "tree", faults=[rm.Loss(0.7)], k=3)
    print(found)  # a test ready to paste
    assert len(found.faults) <= 3

    result = await rm.arun("path:4", "tree", k=3, faults=found.faults, seed=found.seed)
    assert result.status == "incomplete"

    result = await rm.arun("path:4", "robust", k=3, faults=found.faults, seed=found.seed, until="settled")
    result.check()


def test_the_same_search_finds_nothing_against_robust():
    assert rm.explore("path:4", "robust", faults=[rm.Loss(0.7)], k=3) is None


async def test_both_sides_of_a_partition_catch_up_once_it_heals():
    split = rm.Partition({0, 1, 2}, until=30)
    result = await rm.arun("cycle:6", "robust", k="all", faults=[split])
    result.check()
    assert 30 < result.rounds < 40


@settings(deadline=None, derandomize=True)
@given(scenarios())
async def test_robust_on_any_graph_under_any_faults(scenario):
    graph, faults = scenario
    result = await rm.arun(graph, "robust", k="all", faults=faults, until="settled")
    result.check()
