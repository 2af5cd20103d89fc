"""Measures a sweep's throughput with two workers against one, on this machine's cores and on Dask.

    scripts/benchmark workers [--runs 24]
    scripts/benchmark workers --memory [--runs 100000]

Times are by the wall clock, from the call of rm.sweep to its return, so local ones include starting the
workers. It needs two idle cores. The exit status is 1 if a figure misses its target.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from typing import Any

import psutil
from distributed import LocalCluster

import rumormill as rm

LEAST_SPEEDUP = 1.7
MOST_GROWTH = 1.1


@contextmanager
def local(workers: int) -> Iterator[dict[str, Any]]:
    yield {"workers": workers}


@contextmanager
def dask(workers: int) -> Iterator[dict[str, Any]]:
    loopback: Any = dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    with LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", **loopback) as cluster:
        yield {"scheduler": cluster.scheduler_address}


def one_second_topology() -> str:
    nodes = 1000
    for _ in range(3):
        start = time.process_time()
        rm.run(f"regular:{nodes},4", "push-pull", k="all")
        nodes = 2 * round(nodes / (time.process_time() - start) ** 0.8 / 2)
    return f"regular:{nodes},4"


def speedup(pool: Callable[[int], Any], topology: str, runs: int, folder: Path) -> float:
    rates = []
    for workers in 1, 2:
        out = folder / f"{pool.__name__}-{workers}.csv"
        with pool(workers) as where:
            start = time.perf_counter()
            sweep = rm.sweep(topology, "push-pull", k="all", seeds=runs, out=out, progress=False, **where)
            rates.append(runs / (time.perf_counter() - start))
        if not sweep.ok or len(sweep) != runs:
            sys.exit(str(sweep))
        each = median(row["seconds"] for row in sweep)
        print(f"{pool.__name__}, workers={workers}: {rates[-1]:.2f} runs a second, {each:.2f} s a run")
    return rates[1] / rates[0]


def ceiling(topology: str, runs: int) -> float:
    """The same ratio for plain processes that share nothing. Cores slow each other through their caches."""
    seconds = []
    for count in 1, 2:
        loop = f"for seed in range({runs // count}): rm.run({topology!r}, 'push-pull', k='all', seed=seed)"
        command = [sys.executable, "-c", f"import rumormill as rm\n{loop}"]
        start = time.perf_counter()
        if sum(abs(process.wait()) for process in [subprocess.Popen(command) for _ in range(count)]):
            sys.exit("a plain process failed")
        seconds.append((time.perf_counter() - start) / (count * (runs // count)))
    return seconds[0] / seconds[1]


def peak_memory(runs: int, folder: Path) -> float:
    """In MiB, of the command and its two workers together, the summary included."""
    words = ["sweep", "path:2", "--seeds", str(runs), "--workers", "2", "--out", str(folder / f"{runs}.csv")]
    process = psutil.Popen([sys.executable, "-m", "rumormill", *words], stdout=subprocess.DEVNULL)
    peaks: dict[int, int] = {}
    while process.poll() is None:
        with suppress(psutil.Error):
            for one in process, *process.children():
                peaks[one.pid] = max(peaks.get(one.pid, 0), one.memory_info().rss)
        time.sleep(0.1)
    if process.returncode:
        sys.exit("the sweep failed")
    print(f"{runs:,} runs: {sum(peaks.values()) / 2**20:.1f} MiB")
    return sum(peaks.values()) / 2**20


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, help="in each sweep")
    parser.add_argument("--memory", action="store_true", help="peak memory of many tiny runs against 1,000")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if given.memory:
            few = peak_memory(1000, folder)
            growth = peak_memory(given.runs or 100_000, folder) / few
            print(f"memory: {growth:.2f} times as much (flat means at most {MOST_GROWTH})")
            return growth <= MOST_GROWTH
        topology = one_second_topology()
        print(f"push-pull on {topology}, k=all")
        runs = max(2, given.runs or 24)
        ratios = {pool.__name__: speedup(pool, topology, runs, folder) for pool in (local, dask)}
    print(f"two plain processes against one, with no sweep: {ceiling(topology, runs):.2f}")
    for pool, ratio in ratios.items():
        print(f"two workers against one, {pool}: {ratio:.2f} (target: at least {LEAST_SPEEDUP})")
    return min(ratios.values()) >= LEAST_SPEEDUP


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
