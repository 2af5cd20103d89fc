"""Describes many lost messages as a few lasting cuts and partitions that block no other message."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TypeAlias

import networkx as nx

from rumormill.coordinator.faults import Cut, Fault, Partition
from rumormill.coordinator.network import Label

Arc: TypeAlias = tuple[Label, Label]
ByRound: TypeAlias = Mapping[int, set[Arc]]  # messages, by the round in which they are sent
Candidate: TypeAlias = tuple[Fault, list[tuple[int, Arc]]]  # with the lost messages that it blocks


def cover(cuts: Iterable[Cut], passed: ByRound) -> Iterator[Fault]:
    """Replaces cuts of one round. `passed` has the messages that no fault has blocked.

    It takes the earliest message that is left, and the fault that blocks the most messages with it.
    """
    messages = [(cut.at, arc) for cut in cuts for arc in _arcs(cut.u, cut.v, cut.one_way)]
    lost: dict[int, set[Arc]] = {}
    for round, arc in messages:
        lost.setdefault(round, set()).add(arc)
    passed = {round: arcs.difference(lost.get(round, ())) for round, arcs in passed.items()}
    for at, (u, v) in sorted(messages, key=lambda message: message[0]):
        if (u, v) in lost[at]:
            candidates = *_cuts(u, v, at, lost, passed), *_partitions(u, v, at, lost, passed)
            fault, blocked = max(candidates, key=lambda candidate: len(candidate[1]))  # of equals, the first
            for round, arc in blocked:
                lost[round].remove(arc)
            yield fault


def _arcs(u: Label, v: Label, one_way: bool) -> list[Arc]:
    return [(u, v)] if one_way else [(u, v), (v, u)]


def _cuts(u: Label, v: Label, at: int, lost: ByRound, passed: ByRound) -> Iterator[Candidate]:
    for one_way in True, False:
        arcs, blocked = _arcs(u, v, one_way), []
        for round in range(at, max(lost) + 1):
            if not passed.get(round, set()).isdisjoint(arcs):
                break
            blocked += [(round, arc) for arc in arcs if arc in lost.get(round, ())]
        if blocked:
            yield Cut(u, v, at, blocked[-1][0] + 1, one_way), blocked


def _partitions(u: Label, v: Label, at: int, lost: ByRound, passed: ByRound) -> Iterator[Candidate]:
    """A side is the nodes that messages have connected to u, or to v, since round `at`."""
    connected: nx.Graph[Label] = nx.empty_graph([u, v])
    so_far: list[tuple[int, Arc]] = []
    for round in range(at, max(lost) + 1):
        connected.add_edges_from(passed.get(round, ()))
        sides = [nx.node_connected_component(connected, node) for node in (u, v)]
        if v in sides[0]:
            return
        so_far += [(round, arc) for arc in lost.get(round, ())]
        for side in sorted(sides, key=len) if lost.get(round) else ():
            blocked = [(sent, (a, b)) for sent, (a, b) in so_far if (a in side) != (b in side)]
            if len(side) < len(blocked):  # otherwise the cuts are easier to read
                yield Partition(side, at, round + 1), blocked
