"""Lost messages become a few lasting faults, which block all of them and no other message."""

from itertools import permutations
from random import Random

import pytest

import rumormill as rm
from rumormill.exploring.covering import cover


def blocks(fault, round, u, v):
    if not fault.at <= round < fault.until:
        return False
    if isinstance(fault, rm.Partition):
        return (u in fault.sides[0]) != (v in fault.sides[0])
    return (u, v) == (fault.u, fault.v) or (not fault.one_way and (v, u) == (fault.u, fault.v))


def covered(messages, is_lost):
    cuts = [rm.Cut(u, v, round, round + 1, one_way=True) for round, u, v in messages if is_lost(round, u, v)]
    passed = {}
    for round, u, v in messages:
        if not is_lost(round, u, v):
            passed.setdefault(round, set()).add((u, v))
    return list(cover(cuts, passed))


@pytest.mark.parametrize("seed", range(20))
def test_it_blocks_exactly_the_lost_messages(seed):
    random, nodes = Random(seed), [0, 1, "a", "b", (2, 3)]
    messages = [
        (round, *arc) for round in range(20) for arc in permutations(nodes, 2) if random.random() < 0.2
    ]
    rate = random.choice([0.2, 0.6, 0.9])
    lost = {message for message in messages if random.random() < rate}
    faults = covered(messages, lambda *message: message in lost)
    assert {message for message in messages if any(blocks(fault, *message) for fault in faults)} == lost


def test_it_finds_the_partitions_behind_the_losses():
    plan = [rm.Partition([0, 1], 2, 9), rm.Partition([3], 9, 14), rm.Cut(2, 4, 16, 19, one_way=True)]
    messages = [(round, *arc) for round in range(20) for arc in permutations(range(5), 2)]
    assert covered(messages, lambda *message: any(blocks(fault, *message) for fault in plan)) == plan


def test_a_cut_stays_although_its_message_was_not_seen_to_be_lost():
    """That is so if the receiver has halted."""
    cut = rm.Cut(0, 1, 3, 4, one_way=True)
    assert list(cover([cut], {3: {(0, 1)}})) == [cut]


async def counts_silence(node):
    """It fails when it has heard nobody for 25 rounds."""
    silent = 0
    while True:
        silent = 0 if await node.step(None) else silent + 1
        assert silent < 25


def test_a_long_isolation_shrinks_to_one_partition():
    found = rm.explore("complete:4", counts_silence, [rm.Storm(100, ["partition"])], model="local", until=100)
    [fault] = found.faults
    assert (type(fault), fault.until - fault.at) == (rm.Partition, 25)
