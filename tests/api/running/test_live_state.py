import copy
import threading

import pytest

import rumormill as rm


async def count(node):
    node.state = node.disk["seen"] = []
    while True:
        node.state.append(node.round)
        await node.exchange(node.own, call=node.neighbors[0])


def seen_after(rounds):
    return list(range(rounds + 1))


@pytest.mark.parametrize(
    ("keep", "read"),
    [
        (lambda now: now, lambda kept: kept.states[1]),
        (lambda now: now, lambda kept: kept.disks[1]["seen"]),
        (lambda now: now, lambda kept: seen_after(kept.calls // 2)),
        (lambda now: now.states, lambda kept: kept[1]),
        (lambda now: now.disks.values(), lambda kept: next(iter(kept))["seen"]),
        (lambda now: iter(now.states.items()), lambda kept: next(kept)[1]),
        (lambda now: now.states[1], lambda kept: kept),
        (copy.copy, lambda kept: kept.states[1]),
    ],
)
def test_what_an_invariant_keeps_shows_its_own_round(keep, read):
    kept = []
    rm.run("path:2", count, until=3, invariant=lambda now: kept.append(keep(now)))
    assert list(map(read, kept)) == [seen_after(1), seen_after(2), seen_after(3)]


def test_a_kept_state_shows_who_was_down_then():
    kept, live = [], []

    def invariant(now):
        live.append(now.down)
        kept.append(now)

    rm.run("path:2", count, until=4, faults=[rm.Crash(0, at=1, until=3)], invariant=invariant)
    assert [state.down for state in kept] == live == [set(), {0}, set(), set()]


def test_the_state_in_a_failed_invariant_s_traceback_shows_its_own_round():
    async def tidy(node):
        try:
            await count(node)
        finally:
            node.state.clear()

    def invariant(now):
        assert now.rounds < 2

    with pytest.raises(rm.InvariantError) as caught:
        rm.run("path:2", tidy, until=5, invariant=invariant)
    assert caught.value.__cause__.__traceback__.tb_next.tb_frame.f_locals["now"].states[0] == seen_after(2)


def test_an_invariant_cannot_change_a_node():
    def meddle(now):
        now.states[0].clear()
        now.disks[0].clear()

    result = rm.run("path:2", count, until=3, invariant=meddle)
    assert (result.states[0], result.disks[0]) == (seen_after(3), {"seen": seen_after(3)})


def test_only_what_is_read_has_to_be_copyable():
    async def hold(node):
        node.state, node.disk["lock"] = range(3), threading.Lock()
        await node.listen(None)

    assert rm.run("path:2", hold, until=2, invariant=lambda now: now.states[0] == range(3)).ok
    with pytest.raises(rm.RuleViolation, match=r"node\.disk cannot be copied"):
        rm.run("path:2", hold, until=2, invariant=lambda now: now.disks[0])
    with pytest.raises(AttributeError, match="stats"):
        rm.run("path:2", hold, until=2, invariant=lambda now: now.stats)


def test_a_misspelled_attribute_gets_a_suggestion():
    with pytest.raises(AttributeError, match=r"a State has no attribute 'round'\. Did you mean 'rounds'"):
        rm.run("path:2", invariant=lambda now: now.round)
