"""Runs the measurements on all cores, and prints them as Markdown tables."""

import sys
from collections.abc import Iterable
from concurrent.futures import Executor, ProcessPoolExecutor
from math import inf
from statistics import linear_regression, mean

import click
import local_cost
import swift_rounds
import tolerance
from claims import CLAIMS
from rich.console import Console
from rich.progress import track

import rumormill as rm

BARBELLS = (16, 32, 64, 128)
QUIET = ("karate", "grid:32x32", "hypercube:8", "scale-free:4096,3", "regular:4096,8")


def networks() -> list[str]:
    """Each family at about 16, 64, 256 and 1,024 nodes. The dense ones stop at 256."""
    names = ["karate", "les-miserables"]
    for side in 4, 8, 16, 32:
        n = side * side
        names += [f"{family}:{n}" for family in ("path", "cycle", "star", "random-tree")]
        names += [f"grid:{side}x{side}", f"torus:{side}x{side}", f"hypercube:{n.bit_length() - 1}"]
        names += [f"regular:{n},4", f"gnp:{n},{6 / n}", f"geometric:{n},{1.6 / side}", f"scale-free:{n},3"]
        names += [f"complete:{n}", f"barbell:{n // 2}", f"clique-ring:{side},{side}"] if n <= 256 else []
    return names


def worst_case(index: int) -> tuple[int, int, str, int]:
    """What was seen and claimed where they came closest, on which network, and how many were tried."""
    claim = CLAIMS[index]
    graphs = {name: graph for name in networks() if len(graph := rm.load(name)) <= claim.max_nodes}
    samples = [(seen, bound, name) for name, graph in graphs.items() for seen, bound in claim.measure(graph)]
    return *max(samples, key=lambda s: s[0] / s[1] if s[1] else inf * s[0] if s[0] else 0), len(graphs)


def on_the_barbell(size: int) -> tuple[float, int, int]:
    graph = rm.load(f"barbell:{size}")
    uniform = mean(rm.run(graph, "push-pull", k="all", seed=seed).rounds for seed in range(40))
    return uniform, rm.run(graph, "tree", k="all").rounds, rm.run(graph, "tree-lean", k="all").rounds


def paper(pool: Executor) -> bool:
    rows, broken = [], False
    barbells = pool.map(on_the_barbell, BARBELLS)
    cases = track(
        pool.map(worst_case, range(len(CLAIMS))),
        "claims",
        len(CLAIMS),
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    )
    for claim, (seen, bound, name, tried) in zip(CLAIMS, cases, strict=True):
        worst = f"{seen:,} of {bound:,} on `{name}`" if seen or bound else "none"
        verdict = "holds" if seen <= bound else "BROKEN" if claim.proven else "exceeded"
        broken |= verdict == "BROKEN"
        rows.append([claim.name, claim.bound, str(tried), worst, verdict])
    show(["Claim", "Bound", "Graphs", "Worst case seen", "Verdict"], rows)

    columns = list(zip(*barbells, strict=True))
    names = "`push-pull`, mean of 40 seeds", "`tree`", "`tree-lean`"
    show(
        ["Rounds to hear everyone on `barbell:M`", *(f"M = {size}" for size in BARBELLS), "Slope"],
        (
            [name, *(f"{r:.0f}" for r in rounds), f"{linear_regression(BARBELLS, rounds).slope:.2f}"]
            for name, rounds in zip(names, columns, strict=True)
        ),
    )
    return not broken


def faults(pool: Executor) -> bool:
    show(["Algorithm", *tolerance.PLANS], pool.map(tolerance.completed, tolerance.ALGORITHMS))
    cases: list[tuple[str, int | str]] = [(t, k) for t in ("regular:256,8", "grid:16x16") for k in (1, 3)]
    cases += [(topology, "all") for topology, k in cases if k == 1]
    head = ["Network", "k", "`tree`, no loss", "`robust`, no loss", *(f"γ = {r}" for r in tolerance.RATES)]
    show(head, pool.map(tolerance.slowdown, cases))
    return True


def against_tree(network: str) -> list[list[str]]:
    graph = rm.load(network)
    rows: list[list[str]] = []
    for name, result in [
        ("`tree`", rm.run(graph, "tree")),
        ("`quiet`", rm.run(graph, "quiet")),
        ("`quiet`, until silent", rm.run(graph, "quiet", until="silent")),
    ]:
        result.check()
        figures = result.rounds, result.calls, result.rumors_carried, result.largest_message
        rows.append(["" if rows else f"`{network}`", name, *(f"{figure:,}" for figure in figures)])
    return rows


def quiet(pool: Executor) -> bool:
    head = ["Network", "Run", "Rounds", "Calls", "Rumors carried", "Largest message, bytes"]
    show(head, (row for rows in pool.map(against_tree, QUIET) for row in rows))
    return True


def local(pool: Executor) -> bool:
    costs = list(pool.map(local_cost.cost, local_cost.SIZES))
    show(["n", "Links, once", "A step", "Each neighbor in turn"], (list(map(str, cost)) for cost in costs))
    local_cost.draw(costs)
    return True


def swift(pool: Executor) -> bool:
    families = swift_rounds.FAMILIES.values()
    cases = [(network, name) for family in families for network in family for name in swift_rounds.ALGORITHMS]
    costs = list(pool.map(swift_rounds.cost, *zip(*cases, strict=True)))
    rows = []
    for network, name, D, rounds, most, calls, sent in costs:
        if any(network == family[-1] for family in families):
            first = [f"`{network}`", str(D)] if name == swift_rounds.ALGORITHMS[0] else ["", ""]
            figures = f"{rounds:,}", f"{rounds / D:.2f}", f"{most:,}", f"{calls:,}", f"{sent / 1e6:.1f}"
            rows.append([*first, f"`{name}`", *figures])
    show(["Network", "D", "Algorithm", "Rounds", "Rounds / D", "Most rounds", "Calls", "MB"], rows)
    swift_rounds.draw(costs)
    return True


def swift_worst(pool: Executor) -> bool:
    searches = pool.map(swift_rounds.search, range(swift_rounds.SEARCH_STARTS))
    combs = pool.map(swift_rounds.slowness, [swift_rounds.comb(*size) for size in swift_rounds.COMBS])
    record, graph = max(searches, key=lambda found: found[0])
    names = [f"comb, m = {depth}" for _, depth in swift_rounds.COMBS]
    found = {"hill climbing": record, **dict(zip(names, combs, strict=True))}
    show(
        ["Network", "n", "D", "Rounds", "Bound", "Rounds / (D + L)"],
        ([name, *(f"{figure:,}" for figure in s[1:]), f"{s.score:.2f}"] for name, s in found.items()),
    )
    click.echo("The edges found by hill climbing: " + " ".join(f"{a}-{b}" for a, b in sorted(graph.edges)))
    return all(s.rounds <= s.bound for s in found.values())


PARTS = {
    "paper": paper,
    "faults": faults,
    "quiet": quiet,
    "local": local,
    "swift": swift,
    "swift-worst": swift_worst,
}


def show(head: list[str], rows: Iterable[list[str]]) -> None:
    table = [head, *rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * width for width in widths])
    lines = (" | ".join(map(str.ljust, row, widths)) for row in table)
    click.echo("".join(f"| {line} |\n" for line in lines))


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("part", type=click.Choice(list(PARTS)), default="paper")
def main(part: str) -> None:
    """Measure the paper's claims. Exits 1 if a proven bound is broken.

    \b
    faults       what each algorithm tolerates
    quiet        quiet gossip against tree
    local        what a LOCAL step costs over gossip; redraws docs/images/local-step.png
    swift        swift's rounds against the diameter; redraws docs/images/swift.png
    swift-worst  the networks on which swift is slowest
    """
    with ProcessPoolExecutor() as pool:
        sys.exit(0 if PARTS[part](pool) else 1)


if __name__ == "__main__":
    main(prog_name="scripts/reproduce")
