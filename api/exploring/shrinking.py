"""Turns a failing plan into concrete faults, and takes away all that the failure does not need."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

from rumormill.coordinator.faults import Cut, Fault
from rumormill.coordinator.faults.base import BEYOND_PATIENCE
from rumormill.coordinator.network import Label

from ..errors import RumormillError
from .trial import FaultLog, Subject


def shrink(subject: Subject, plan: list[Fault], seed: int) -> list[Fault]:
    """Concrete faults that make the run fail, and of which none can be spared."""
    watcher = FaultLog()
    result = subject.run(plan, seed, [watcher]).result
    struck = [fault.relabel(subject.network.labels.__getitem__) for fault in watcher.past + watcher.coming]

    def fails(faults: list[Fault]) -> bool:
        return subject.run(faults, seed).failure is not None

    timed_out = result is not None and result.status == "timeout"
    for faults in _for_timeout(subject, struck, seed, result.rounds) if result and timed_out else [struck]:
        if fails(faults):
            return joined(minimise(faults, fails), fails)
    raise RumormillError(
        f"the run with seed {seed} failed, but passed when its faults were applied again. The algorithm or "
        "a check keeps state between runs, or uses randomness other than node.random. See check_local."
    )


def minimise(items: list[Fault], fails: Callable[[list[Fault]], bool]) -> list[Fault]:
    """Drops ever smaller runs of items, the latest first, until a whole pass can drop no single one."""
    size = len(items)
    while items:
        before = len(items)
        for start in reversed(range(0, before, size)):
            if fails(fewer := items[:start] + items[start + size :]):
                items = fewer
        if size == 1 and len(items) == before:
            break
        size = max(1, min(size, len(items)) // 2)
    return items


def joined(faults: list[Fault], fails: Callable[[list[Fault]], bool]) -> list[Fault]:
    """Many lost calls on one edge say less than one cut that spans them, if the run fails with that too."""
    edges: defaultdict[frozenset[Label], list[Cut]] = defaultdict(list)
    for cut in faults:
        if isinstance(cut, Cut) and cut.until is not None:
            edges[frozenset((cut.u, cut.v))].append(cut)
    fewer = faults
    for cuts in edges.values():
        if len(cuts) > 1:
            one_way = all(cut.one_way and cut.u == cuts[0].u for cut in cuts)
            at, until = min(cut.at for cut in cuts), max(cut.until or 0 for cut in cuts)
            plan = [*(f for f in fewer if f not in cuts), Cut(cuts[0].u, cuts[0].v, at, until, one_way)]
            fewer = plan if fails(plan) else fewer
    return faults if fewer is faults else minimise(fewer, fails)


def _for_timeout(subject: Subject, struck: list[Fault], seed: int, rounds: int) -> Iterator[list[Fault]]:
    """Plans to try, the best first. A timeout is slow to confirm, so most shrinking is done on short runs."""
    calm = subject.run([], seed).result
    horizon = min(rounds, max(50, 4 * calm.rounds if calm and calm.ok else 0))

    def stalls(faults: list[Fault]) -> bool:
        return subject.run(faults, seed, max_rounds=min(rounds, 3 * horizon)).failure is not None

    early = [fault for fault in struck if fault.window[0] < horizon]
    for faults in early, _lasting(struck, rounds):
        if stalls(faults):
            yield minimise(faults, stalls)
        yield faults
    yield struck


def _lasting(struck: list[Fault], rounds: int) -> list[Fault]:
    """One long cut for each edge that was still losing calls when time ran out."""
    brief = [f for f in struck if isinstance(f, Cut) and f.until == f.at + 1]
    still = {(cut.u, cut.v, cut.one_way) for cut in brief if cut.at >= rounds // 2}
    merged: dict[object, Fault] = {}
    for index, fault in enumerate(struck):
        if (
            isinstance(fault, Cut)
            and fault.until == fault.at + 1
            and (edge := (fault.u, fault.v, fault.one_way)) in still
        ):
            merged.setdefault(edge, replace(fault, until=BEYOND_PATIENCE))
        else:
            merged[index] = fault
    return list(merged.values())
