"""Turns a failing plan into concrete faults, and removes everything that the failure does not need."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeGuard, TypeVar

from rumormill.coordinator.faults import Altered, Crash, Cut, Fault, Late, Loss, Partition, Tamper
from rumormill.coordinator.faults.base import NEVER_REACHED
from rumormill.coordinator.faults.plans import unfolded
from rumormill.coordinator.network import Label
from rumormill.node.wire import pack

from ..errors import NodeFailure
from ..planning.node_inputs import Request
from .covering import cover
from .probing import Prober
from .subject import CUT_SHORT, Case, FaultRecorder, MessageRecorder, Outcome, Subject

T = TypeVar("T")

NO_FAULT = Loss(0, until=0)  # keeps a place in a plan, since a fault's random numbers depend on its place
MOST_CUTS = 3  # more than this of one partition are easier to read as that partition
SUMMARIZED = range(20, 1_000)  # faults. Fewer are quick to drop, and more take too long to summarize
FEW_ITEMS = 6  # faults or requests, up to which every way to drop them is worth trying again
FEW_FAULTS = 3  # so few are not worth merging into fewer and wider ones


class Shrinker:
    """`case` always fails as the run that was found did, and each step makes it smaller."""

    def __init__(self, subject: Subject, case: Case, first: Outcome, seen: FaultRecorder) -> None:
        self.subject, self.case, self.first, self.seen = subject, case, first, seen
        self.prober = Prober(subject, case, first, seen)
        self.round = first.round  # in which `case` fails, if that is known
        self.short_probes = True
        # A second attempt at the same step rarely succeeds, and with many faults it takes long.
        self.minimized: set[str] = set()
        self.narrowed: set[Fault] = set()
        self.paired: set[tuple[Fault, Fault]] = set()

    def shrink(self, mixed: bool, placed: bool) -> Case:
        """`mixed` faults were not chosen by the user, so they may be reshaped. `placed` ones are minimal."""
        mixed = mixed or any(fault.random_mix for fault in self.case.faults)
        if mixed:
            self.drop_whole_faults()
        partitions = [fault for fault in self.case.faults if mixed and isinstance(fault, Partition)]
        if not placed and any(map(self.adopt, self.concrete())):
            if mixed:
                self.summarize()
            self.drop_faults()
            for partition in partitions:
                self.regroup(partition)
            self.join_cuts()
        while True:
            self.short_probes = True  # they end soon after the failing round
            self.drop_faults()
            while self.drop_requests() | (mixed and self.merge()) | self.drop_receivers() or (
                mixed and self.narrow()
            ):
                self.drop_faults()
            self.short_probes, before = False, self.case  # whole runs confirm that nothing can be left out
            self.drop_faults()
            self.drop_requests()
            if self.case == before:
                break
        if self.case.until != self.subject.settling:
            self.adopt(self.case._replace(until=self.subject.settling))
        self.end_at_failing_round()
        return self.case

    def failure(self, case: Case) -> Outcome | None:
        return self.prober.failure(case, self.round if self.short_probes else None)

    def adopt(self, case: Case) -> bool:
        if outcome := self.failure(case):
            self.case, self.round = case, outcome.round
        return outcome is not None

    def end_at_failing_round(self) -> None:
        """An error ends the run by itself. This is for a check that names the answer that was wrong."""
        if self.round is not None and self.first.error is None and isinstance(self.case.until, int):
            shorter = self.case._replace(until=min(self.case.until, max(self.round, 1)))
            if not self.prober.run(shorter._replace(faults=[])).failure:  # or the check needs the time
                self.adopt(shorter)

    def under(self, faults: list[Fault]) -> Case:
        return self.case._replace(faults=faults)

    def idle(self) -> Fault:
        """It has no effect, but keeps a run going for as long as the faults that were dropped did."""
        return Loss(0, until=self.seen.emulation.round)

    # From chance to concrete faults.

    def drop_whole_faults(self) -> None:
        network = self.seen.emulation.network
        plan = [fault for fault, _ in unfolded(self.case.faults, network, self.case.seed)]
        if not any(self.adopt(self.under(faults)) for faults in (plan, [*plan, self.idle()])):
            return
        plan = self.case.faults

        def only(kept: list[int]) -> Case:
            return self.under([fault if place in kept else NO_FAULT for place, fault in enumerate(plan)])

        places = self.before_failure(list(range(len(plan))), lambda place: plan[place].window[0], only)
        minimize(places, lambda kept: self.adopt(only(kept)))
        if len(plan) > 1:
            self.seen = FaultRecorder()
            self.prober.run(self.case, None, self.seen)

    def concrete(self) -> Iterator[Case]:
        """Cases with no chance in them, the best first."""
        struck = self.seen.faults()
        if any(isinstance(fault, Altered) and pack(fault.message)[2] for fault in struck):
            # A set of rumors cannot be written as code, so the function that made it stays.
            struck = [fault for fault in struck if not isinstance(fault, Altered)]
            struck += [fault for fault in self.case.faults if isinstance(fault, Altered | Tamper)]
        yield from map(self.under, self.for_timeout(struck) if self.first.kind[0] == "timeout" else [struck])
        yield self.under([*struck, self.idle()])
        # A run waits for a message that is Late, and not for one that an endless Delay holds.
        yield self.under(struck)._replace(until=self.subject.until)

    def for_timeout(self, struck: list[Fault]) -> Iterator[list[Fault]]:
        """A timeout is slow to confirm, so most shrinking is done on short runs."""
        rounds, calm = self.seen.emulation.round, self.prober.run(self.under([])).result
        horizon = min(rounds, max(50, 4 * calm.rounds if calm and calm.ok else 0))

        def stalls(faults: list[Fault]) -> bool:
            outcome = self.prober.run(self.under(faults), min(rounds, 3 * horizon))
            return outcome.kind in (self.first.kind, CUT_SHORT)

        early = [fault for fault in struck if fault.window[0] < horizon]
        for faults in early, _lasting(struck, rounds):
            if stalls(faults):
                yield minimize(faults, stalls)
            yield faults
        yield struck

    def summarize(self) -> None:
        """Loses the delayed messages that need not arrive, and replaces the losses by lasting faults."""
        plan = self.faults_before_failure()
        if len(plan) not in SUMMARIZED:
            return
        losses = {f: Cut(f.sender, f.receiver, f.at, f.at + 1, True) for f in plan if isinstance(f, Late)}

        def delaying(kept: list[Late]) -> Case:
            replaced: dict[Any, Fault] = losses | {late: late for late in kept}
            return self.under([replaced.get(fault, fault) for fault in plan])

        minimize(list(losses), lambda kept: self.adopt(delaying(kept)))
        self.prober.run(self.case, None, messages := MessageRecorder())
        brief = dict.fromkeys(filter(_is_brief_cut, self.case.faults))
        faults = [*(f for f in self.case.faults if f not in brief), *cover(brief, messages.passed)]
        self.adopt(self.under(sorted(faults, key=lambda fault: fault.window[0])))

    # Fewer.

    def before_failure(
        self, items: list[T], start: Callable[[T], int], case: Callable[[list[T]], Case]
    ) -> list[T]:
        """Drops the items that start after the failing round, with a single probe."""
        earlier = [item for item in items if self.round is None or start(item) <= self.round]
        return earlier if len(earlier) < len(items) and self.adopt(case(earlier)) else items

    def faults_before_failure(self) -> list[Fault]:
        return self.before_failure(self.case.faults, lambda fault: fault.window[0], self.under)

    def drop_faults(self) -> None:
        self.drop("faults", self.faults_before_failure(), lambda fewer: self.adopt(self.under(fewer)))

    def drop(self, name: str, items: list[T], adopt: Callable[[list[T]], bool]) -> bool:
        """Returns whether any item went. After the first time, it drops many items only one at a time."""
        singly = name in self.minimized and len(items) > FEW_ITEMS
        self.minimized.add(name)
        return len(minimize(items, adopt, singly)) < len(items)

    def drop_requests(self) -> bool:
        """A test that counts on a request fails for want of it, whatever the code does. That one stays."""
        case = self.case
        if not case.requests:
            return False
        needs_faults = bool(case.faults) and not self.failure(self.under([]))
        by_a_test = not isinstance(self.first.error, NodeFailure)
        if by_a_test and not needs_faults and self.failure(case._replace(requests=[])):
            return False

        def adopt(requests: list[Request]) -> bool:
            fewer = case._replace(requests=requests)
            if not self.failure(fewer) or (needs_faults and self.failure(fewer._replace(faults=[]))):
                return False
            return self.adopt(fewer)

        return self.drop("requests", case.requests, adopt)

    def regroup(self, partition: Partition) -> None:
        side = {node: number for number, nodes in enumerate(partition.sides) for node in nodes}
        cuts = [
            cut
            for cut in self.case.faults
            if isinstance(cut, Cut) and cut.window == partition.window and side.get(cut.u) != side.get(cut.v)
        ]
        if len(cuts) > MOST_CUTS and self.adopt(self.merged(cuts, partition)):
            self.drop_faults()

    def join_cuts(self) -> None:
        """Many lost calls on one edge say less than one cut that spans them."""
        edges: defaultdict[frozenset[Label], list[Cut]] = defaultdict(list)
        for cut in self.case.faults:
            if isinstance(cut, Cut) and cut.until is not None:
                edges[frozenset((cut.u, cut.v))].append(cut)
        joined = False
        for cuts in edges.values():
            if len(cuts) > 1:
                one_way = all(cut.one_way and cut.u == cuts[0].u for cut in cuts)
                at, until = min(cut.at for cut in cuts), max(cut.until or 0 for cut in cuts)
                joined |= self.adopt(self.merged(cuts, Cut(cuts[0].u, cuts[0].v, at, until, one_way)))
        if joined:
            self.drop_faults()

    def merge(self) -> bool:
        """Replaces two faults by one that spans them: a cut, a partition around one node, or a crash."""
        before = len(self.case.faults)
        for pair in _neighboring_pairs(self.case.faults):
            present = len(self.case.faults) > FEW_FAULTS and all(fault in self.case.faults for fault in pair)
            if present and pair not in self.paired and (whole := _spanning(*pair)):
                self.paired.add(pair)
                self.adopt(self.merged(pair, whole))
        return len(self.case.faults) < before

    def merged(self, parts: Sequence[Fault], whole: Fault) -> Case:
        return self.under([*(fault for fault in self.case.faults if fault not in parts), whole])

    # Milder.

    def drop_receivers(self) -> bool:
        """Makes a crash in the middle of a round an ordinary crash, or else lets fewer messages out."""
        before, network = self.case.faults, self.subject.network
        for place, fault in enumerate(before):
            if isinstance(fault, Crash) and fault.sent is not None and not self.alter(place, sent=None):
                receivers = [network.labels[uid] for uid in sorted(fault.fitted(network).receivers(network))]
                minimize(receivers, lambda fewer, place=place: self.alter(place, sent=fewer))  # type: ignore[misc]
        return self.case.faults != before

    def narrow(self) -> bool:
        """Cuts each fault down to the rounds that matter."""
        before = self.case.faults
        for place, fault in enumerate(before):
            if fault in self.narrowed and len(before) > FEW_FAULTS:
                continue
            if isinstance(fault, Crash) and fault.forget:
                self.alter(place, forget=False)
            if isinstance(fault, Late):
                self.bisect(place, "rounds", 1)
            elif isinstance(fault, Crash | Cut | Partition) and 0 < (fault.until or 0) < NEVER_REACHED:
                self.bisect(place, "at", self.bisect(place, "until", fault.at + 1) - 1)
            self.narrowed.add(self.case.faults[place])
        return self.case.faults != before

    def bisect(self, place: int, name: str, best: int) -> int:
        """Moves a field of one fault towards `best`, as far as the failure allows."""
        good: int = getattr(self.case.faults[place], name)
        if good == best or self.alter(place, **{name: best}):
            return best
        middle = good + (1 if best > good else -1)  # most faults are as narrow as they can be already
        while abs(good - best) > 1:
            good, best = (middle, best) if self.alter(place, **{name: middle}) else (good, middle)
            middle = (good + best) // 2
        return good

    def alter(self, place: int, **fields: Any) -> bool:
        faults = list(self.case.faults)
        faults[place] = replace(faults[place], **fields)
        return self.adopt(self.under(faults))


def minimize(items: list[T], fails: Callable[[list[T]], bool], singly: bool = False) -> list[T]:
    """Drops ever smaller runs of items, the latest first, until a whole pass can drop no single one."""
    size = 1 if singly else len(items)
    while items:
        before = len(items)
        for start in reversed(range(0, before, size)):
            if fails(fewer := items[:start] + items[start + size :]):
                items = fewer
        if size == 1 and len(items) == before:
            break
        size = max(1, min(size, len(items)) // 2)
    return items


def _neighboring_pairs(faults: list[Fault]) -> list[tuple[Fault, Fault]]:
    """Each fault with the next one at the same node, and with the next one of its class at the same nodes."""
    pairs: dict[tuple[Fault, Fault], None] = {}
    latest: dict[object, Fault] = {}
    for fault in sorted(faults, key=lambda fault: fault.window[0]):
        for place in (type(fault), frozenset(_ends(fault))), *_ends(fault):
            if place in latest:
                pairs[latest[place], fault] = None
            latest[place] = fault
    return list(pairs)


def _spanning(first: Fault, second: Fault) -> Fault | None:
    """One fault that blocks every message that these two affect, if there is a simple one."""
    ends, others = _ends(first), _ends(second)
    shared = [node for node in ends if node in others]
    if not shared or first.window[1] is None or second.window[1] is None:
        return None
    at, until = first.window[0], max(first.window[1], second.window[1])
    if len(shared) == 2:
        one_way = ends == others and all(getattr(fault, "one_way", True) for fault in (first, second))
        return Cut(ends[0], ends[1], at, until, one_way)
    if isinstance(first, Crash) and isinstance(second, Crash):
        return replace(first, until=until, forget=first.forget or second.forget)
    return Partition(shared, at, until)


def _ends(fault: Fault) -> list[Label]:
    match fault:
        case Cut():
            return [fault.u, fault.v]
        case Late():
            return [fault.sender, fault.receiver]
        case Crash():
            return [fault.node]
    return fault.sides[0] if isinstance(fault, Partition) and sum(map(len, fault.sides)) == 1 else []


def _is_brief_cut(fault: Fault) -> TypeGuard[Cut]:
    return isinstance(fault, Cut) and fault.until == fault.at + 1


def _lasting(struck: list[Fault], rounds: int) -> list[Fault]:
    """One long cut for each edge that was still losing calls when time ran out."""
    brief = filter(_is_brief_cut, struck)
    still = {(cut.u, cut.v, cut.one_way) for cut in brief if cut.at >= rounds // 2}
    merged: dict[object, Fault] = {}
    for index, fault in enumerate(struck):
        if _is_brief_cut(fault) and (edge := (fault.u, fault.v, fault.one_way)) in still:
            merged.setdefault(edge, replace(fault, until=NEVER_REACHED))
        else:
            merged[index] = fault
    return list(merged.values())
