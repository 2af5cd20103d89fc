"""Times rm.load against networkx's read_edgelist, and shows how time and memory grow with size.

    scripts/benchmark loading [--edges 1000000]

Times are CPU seconds. The exit status is 1 if a ratio is over the target.
"""

import argparse
import gc
import json
import random
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import networkx as nx

import rumormill as rm

TARGET = 2.0
Edges = list[tuple[int, int]]


def rows(template: str, edges: Edges) -> str:
    return "".join(template.format(u, v) + "\n" for u, v in edges)


WRITERS: dict[str, Callable[[int, Edges], str]] = {
    "txt": lambda n, edges: rows("{} {}", edges),
    "csv": lambda n, edges: "source,target\n" + rows("{},{}", edges),
    "col": lambda n, edges: f"p edge {n} {len(edges)}\n" + rows("e {} {}", edges),
    "net": lambda n, edges: f"*Vertices {n}\n*Edges\n" + rows("{} {}", edges),
    "json": lambda n, edges: json.dumps({"links": [{"source": u, "target": v} for u, v in edges]}),
    "gml": lambda n, edges: "graph [\n" + rows("edge [ source {} target {} ]", edges) + "]",
    "dot": lambda n, edges: "graph {\n" + rows("{} -- {};", edges) + "}",
    "graphml": lambda n, edges: (
        "<graphml><graph>\n" + rows('<edge source="{}" target="{}"/>', edges) + "</graph></graphml>"
    ),
}


def random_edges(count: int) -> tuple[int, Edges]:
    chance, n = random.Random(0), count // 5
    return n, [(chance.randint(1, n), chance.randint(1, n)) for _ in range(count)]


def seconds(load: Callable[[], object]) -> float:
    gc.collect()
    start = time.process_time()
    graph = load()
    gc.collect()  # rm.load puts off collecting, which must not count as a saving
    spent = time.process_time() - start
    del graph
    return spent


def peak_bytes(load: Callable[[], object]) -> int:
    tracemalloc.start()
    load()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def against_networkx(path: Path, count: int) -> bool:
    edges, met = random_edges(count)[1], True
    print(f"{count:,} edges        rm.load  read_edgelist  ratio (target {TARGET})")
    for title, header, template, delimiter in [
        ("spaces", "", "{} {}", None),
        ("SNAP, with tabs", "# FromNodeId\tToNodeId\n", "{}\t{}", None),
        ("CSV, with names", "", "n{},n{}", ","),
    ]:
        path.write_text(header + rows(template, edges))
        ours = seconds(partial(rm.load, path))
        theirs = seconds(partial(nx.read_edgelist, path, delimiter=delimiter))
        print(f"{title:<20}{ours:9.2f} s{theirs:13.2f} s{ours / theirs:7.2f}")
        met &= ours <= TARGET * theirs
    return met


def growth(folder: Path, count: int) -> None:
    print(f"\nfor each edge, at {count // 8:,} and {count:,} edges")
    for suffix, write in WRITERS.items():
        path, figures = folder / f"network.{suffix}", []
        for size in (count // 8, count):
            path.write_text(write(*random_edges(size)))
            load = partial(rm.load, path)
            figures.append(f"{seconds(load) / size * 1e6:7.1f} us{peak_bytes(load) / size:6.0f} bytes")
        print(f"{suffix:<8}", *figures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--edges", type=int, default=1_000_000)
    count = parser.parse_args().edges
    rm.load("karate")
    with tempfile.TemporaryDirectory() as folder:
        met = against_networkx(Path(folder) / "network.txt", count)
        gc.freeze()  # or each collection would be charged for the imported modules
        growth(Path(folder), count // 10)
    sys.exit(not met)


if __name__ == "__main__":
    main()
