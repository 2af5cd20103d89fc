"""Measures the runs a second of rm.explore.

    scripts/benchmark searching [--against COMMIT] [--pairs 15]
    scripts/benchmark searching --workers [--runs 1000]

The first is explore("cycle:5", "robust") on one core, by CPU time, against the same call in another commit.
The two take turns, and the figure is the median of the pairs' ratios. The second is two workers against one
on Raft's election under Chaos, by the wall clock and with the start of the workers. It needs two idle cores.
The exit status is 1 if a figure misses its target.
"""

import argparse
import io
import runpy
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from statistics import median

import rumormill as rm

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "5d820ff"
LEAST_GAIN = 1.5
LEAST_SPEEDUP = 1.7
RUNS = 200

# For each line that it reads, it makes one search and prints the CPU seconds.
SEARCHER = f"""
import sys, time
sys.path[:0] = sys.argv[1:]
import rumormill as rm
assert all(rm.__file__.startswith(folder) for folder in sys.argv[1:])
for _ in sys.stdin:
    start = time.process_time()
    assert rm.explore("cycle:5", "robust", runs={RUNS}) is None
    print(time.process_time() - start, flush=True)
"""


def unpack(commit: str, folder: Path) -> None:
    """Lays that commit out as a package."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "source", filter="data")
    (folder / "source" / "api").rename(folder / "rumormill")
    for part in "node", "coordinator", "topologies":
        (folder / "source" / part).rename(folder / "rumormill" / part)


def rate(searcher: "subprocess.Popen[bytes]") -> float:
    assert searcher.stdin and searcher.stdout
    searcher.stdin.write(b"\n")
    return RUNS / float(searcher.stdout.readline())


def one_core(commit: str, pairs: int) -> bool:
    def start(*path: str) -> "subprocess.Popen[bytes]":
        command = [sys.executable, "-c", SEARCHER, *path]
        return subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    with tempfile.TemporaryDirectory() as folder:
        unpack(commit, Path(folder))
        with start(folder) as old, start() as new:
            rates = [(rate(old), rate(new)) for _ in range(pairs + 1)][1:]  # the first pair has the imports
    ratios = sorted(now / then for then, now in rates)
    then, now = map(median, zip(*rates, strict=True))
    print(f"runs a second: {now:.0f} here, {then:.0f} at {commit}")
    print(f"ratio: {median(ratios):.2f}, from {ratios[0]:.2f} to {ratios[-1]:.2f} (target: {LEAST_GAIN})")
    return median(ratios) >= LEAST_GAIN


def two_workers(runs: int) -> bool:
    example = runpy.run_path(str(ROOT / "scripts" / "examples" / "raft.py"))
    rates = []
    for workers in 1, 2:
        start = time.perf_counter()
        found = rm.explore(
            "complete:5",
            example["raft"],
            [rm.Chaos(until=60)],
            model="local",
            until=100,
            invariant=example["one_leader_a_term"],
            runs=runs,
            workers=workers,
        )
        rates.append(runs / (time.perf_counter() - start))
        if found:
            sys.exit(str(found))
        print(f"workers={workers}: {rates[-1]:.1f} runs a second")
    print(f"two workers against one: {rates[1] / rates[0]:.2f} (target: at least {LEAST_SPEEDUP})")
    return rates[1] / rates[0] >= LEAST_SPEEDUP


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--against", default=RELEASE, metavar="COMMIT", help="the last release, by default")
    parser.add_argument("--pairs", type=int, default=15)
    parser.add_argument("--workers", action="store_true", help="two workers against one")
    parser.add_argument("--runs", type=int, default=1000, help="with --workers")
    given = parser.parse_args()
    return two_workers(given.runs) if given.workers else one_core(given.against, given.pairs)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
