"""rm.explore and rm.explore_all"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from math import comb
from random import Random
from typing import Any

from rumormill.coordinator.faults import Fault
from rumormill.node import Algorithm

from ..errors import OptionError
from ..planning.job import fault_list
from ..planning.loading import Source
from ..planning.options import whole
from ..running.judging import Invariant
from ..words import counted
from .counterexample import Counterexample
from .mixes import random_mix
from .placements import Place, Places
from .shrinking import shrink
from .trial import Check, Subject

MOST_PLACEMENTS = 2_000_000


def explore(
    topology: Source,
    algorithm: str | Algorithm = "tree",
    faults: Iterable[Fault] | None = None,
    *,
    runs: int = 200,
    seed: int = 0,
    check: Check | None = None,
    invariant: Invariant | None = None,
    **options: Any,
) -> Counterexample | None:
    """Tries seeds from `seed` on, until a run fails. Returns that failure, shrunk, or None.

    A run fails if it is not `ok`, if node code raises or breaks a rule, or if `check(result)` or the
    invariant returns False or fails an assert. With no `faults`, each run gets a new mix of all kinds.
    The other options, such as `k`, are those of `rm.run`.
    """
    runs = whole(runs, 1, "runs must be a whole number, 1 or more")
    seed = whole(seed, None, "the seed must be a whole number")
    subject = Subject(topology, algorithm, check, invariant, options)
    plan = list(fault_list(faults))
    calm = subject.run([], seed) if faults is None else None
    if calm and calm.failure:
        return _counterexample(subject, [], seed, tried=1)
    for tried, this_seed in enumerate(range(seed, seed + runs), 1):
        if calm and calm.result:
            plan = random_mix(subject.network, calm.result.rounds, Random(f"{this_seed}:mix"))
        if subject.run(plan, this_seed).failure:
            return _counterexample(subject, shrink(subject, plan, this_seed), this_seed, tried)
    subject.warn_if_aimless()
    return None


@dataclass(frozen=True)
class Survey:
    """What an exhaustive search did."""

    tried: int
    """Placements of faults, the empty one included."""
    found: Counterexample | None
    """A failure with as few faults as any has."""

    def __str__(self) -> str:
        if self.found:
            return f"# Found after {counted(self.tried, 'placement')}.\n{self.found}"
        return f"Tried {counted(self.tried, 'placement')}, which is all there are. None fails."


def explore_all(
    topology: Source,
    algorithm: str | Algorithm = "tree",
    f: int = 1,
    *,
    kinds: Collection[str] = ("loss", "crash"),
    seed: int = 0,
    check: Check | None = None,
    invariant: Invariant | None = None,
    **options: Any,
) -> Survey:
    """Tries every way to place up to `f` lost calls or permanent crashes, fewest first, until one fails."""
    f = whole(f, 0, "f must be a whole number, 0 or more")
    kinds = [kinds] if isinstance(kinds, str) else kinds
    if not kinds or not {"loss", "crash"}.issuperset(kinds):
        raise OptionError(f'kinds must be "loss", "crash" or both, not {kinds!r}.')
    subject = Subject(topology, algorithm, check, invariant, options)
    tried = 0
    level: list[tuple[Place, ...]] = [()]
    for size in range(f + 1):
        placements, level = level, []
        for placement in placements:
            tried += 1
            plan, places = [place.fault(subject.network) for place in placement], Places(kinds)
            if subject.run(plan, seed, [places] if size < f else []).failure:
                return Survey(tried, _counterexample(subject, plan, seed, tried))
            if (
                size == 0
                and (estimate := comb(len(places.found), min(f, len(places.found) // 2))) > MOST_PLACEMENTS
            ):
                raise OptionError(
                    f"there are about {estimate:,} ways to place {f} faults, and the limit is "
                    f"{MOST_PLACEMENTS:,}. Take a smaller graph or fewer faults, or search at random."
                )
            level += [(*placement, p) for p in sorted(places.found) if not placement or p > placement[-1]]
    subject.warn_if_aimless()
    return Survey(tried, None)


def _counterexample(subject: Subject, faults: list[Fault], seed: int, tried: int) -> Counterexample:
    outcome = subject.run(faults, seed)
    return Counterexample(faults, seed, outcome.failure or "", outcome.result, outcome.error, tried, subject)
