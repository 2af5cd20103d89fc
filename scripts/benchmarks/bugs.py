"""Measures the runs and the CPU time that Chaos and Storm need to find published bugs.

    scripts/benchmark bugs [NAME ...] [--faults storm] [--runs 2000] [--seed 0] [--failures 1]
    scripts/benchmark bugs --shrink [NAME ...]
    scripts/benchmark bugs --sound [WORKLOAD ...] [--runs 10000]

The first tries the seeds in order until a run fails. With --failures it goes on, and also gives the mean
number of runs for each failure. The second shrinks and confirms Storm's first failure. The third searches
the sound protocols under Storm. A name may be a prefix, such as "paxos". The exit status is 1 if Storm
misses a bug, or if a sound protocol fails. docs/reference/bugs.md has the results.
"""

import argparse
import sys
from time import process_time

from protocols import BUGS, WORKLOADS

import rumormill as rm

FAULTS = {"chaos": rm.Chaos, "storm": rm.Storm}


def fails(bug: str, kind: str, seed: int) -> bool:
    """Only a failed invariant or check counts. Any other error is a mistake in the benchmark."""
    network, protocol, healed, options = WORKLOADS[BUGS[bug]]
    try:
        return not rm.run(network, protocol, faults=[FAULTS[kind](healed)], seed=seed, bug=bug, **options).ok
    except rm.InvariantError:
        return True


def first_failing_seed(bug: str, kind: str, seeds: range) -> int | None:
    return next((seed for seed in seeds if fails(bug, kind, seed)), None)


def mean_runs(bug: str, kind: str, seeds: range, first: int, failures: int) -> str:
    """The runs for each failure, given the first failing seed. It allows `len(seeds)` runs for each."""
    last, found = first, 1
    for last in range(first + 1, seeds[0] + failures * len(seeds)):
        if (found := found + fails(bug, kind, last)) == failures:
            break
    return f"{(last + 1 - seeds[0]) / found:,.0f}"


def find_bugs(names: list[str], kinds: list[str], seeds: range, failures: int = 1) -> bool:
    mean = f" {'mean':>7}" if failures > 1 else ""
    print(f"{'':28}", *(f"{kind + ': runs':>14} {'CPU s':>7}{mean}" for kind in kinds))
    missed = []
    for name in names:
        cells = []
        for kind in kinds:
            start = process_time()
            seed = first_failing_seed(name, kind, seeds)
            runs = None if seed is None else seeds.index(seed) + 1
            cells.append(
                f"{f'{runs:,}' if runs else f'over {len(seeds):,}':>14} {process_time() - start:7.1f}"
            )
            if mean:
                cells.append(f"{'' if seed is None else mean_runs(name, kind, seeds, seed, failures):>7}")
            if kind == "storm" and not runs:
                missed.append(name)
        print(f"{name:28}", *cells, flush=True)
    if "storm" in kinds:
        print(f"Storm found {len(names) - len(missed)} of {len(names)} (target: all, within 2,000 runs).")
    return not missed


def shrink_bugs(names: list[str], seeds: range) -> bool:
    missed = False
    for name in names:
        network, protocol, healed, options = WORKLOADS[BUGS[name]]
        seed = first_failing_seed(name, "storm", seeds)
        if seed is None:
            missed = True
            print(f"{name:28} not found", flush=True)
            continue
        start = process_time()
        found = rm.explore(network, protocol, [rm.Storm(healed)], seed=seed, runs=1, bug=name, **options)
        assert found
        left = f"{len(found.faults)} faults and {len(found.requests)} requests"
        print(f"{name:28} {process_time() - start:5.1f} CPU s, leaving {left}", flush=True)
    return not missed


def search_sound(names: list[str], seeds: range) -> bool:
    passed = True
    for name in names:
        network, protocol, healed, options = WORKLOADS[name]
        start = process_time()
        survey = rm.survey(network, protocol, [rm.Storm(healed)], seed=seeds[0], runs=len(seeds), **options)
        print(f"{name}, {process_time() - start:.0f} CPU s: {survey}\n", flush=True)
        passed &= survey.found is None
    return passed


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help="bugs, or with --sound workloads")
    parser.add_argument("--faults", choices=FAULTS, help="only this one")
    parser.add_argument("--shrink", action="store_true", help="measure shrinking")
    parser.add_argument("--sound", action="store_true", help="search the protocols without their bugs")
    parser.add_argument("--runs", type=int, help="2,000 by default, or 10,000 with --sound")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--failures", type=int, default=1, help="take the mean over this many failures")
    given = parser.parse_args()
    known, names = list(WORKLOADS if given.sound else BUGS), []
    for prefix in given.names or [""]:
        matches = [prefix] if prefix in known else [name for name in known if name.startswith(prefix)]
        if not matches:
            parser.error(f"no name begins with {prefix!r}. The names are {', '.join(known)}.")
        names += matches
    seeds = range(given.seed, given.seed + (given.runs or (10_000 if given.sound else 2_000)))
    if not seeds:
        parser.error("--runs must be 1 or more.")
    if given.sound:
        return search_sound(names, seeds)
    if given.shrink:
        return shrink_bugs(names, seeds)
    return find_bugs(names, [given.faults] if given.faults else list(FAULTS), seeds, given.failures)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
