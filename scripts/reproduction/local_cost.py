"""What a LOCAL step costs over gossip as n grows, against calling each neighbor in turn."""

from pathlib import Path
from typing import NamedTuple

import rumormill as rm

SIZES = (8, 16, 32, 64, 128, 256, 512, 1024)
FIGURE = Path(__file__).resolve().parents[2] / "docs" / "images" / "local-step.png"


class Cost(NamedTuple):
    """In rounds."""

    n: int
    links: int
    step: int
    in_turn: int


async def greet(node: rm.LocalNode, steps: int) -> bool:
    return all([len(await node.step(None)) == len(node.neighbors) for _ in range(steps)])


def cost(n: int) -> Cost:
    graph = rm.load(f"gnp:{n},0.5")
    none, one = (
        rm.run(graph, "local", program=greet, steps=steps, check=lambda result: all(result.outputs.values()))
        for steps in (0, 1)
    )
    in_turn = rm.run(graph, "round-robin")
    for result in none, one, in_turn:
        result.check()
    return Cost(n, none.rounds, one.rounds - none.rounds, in_turn.rounds)


def draw(costs: list[Cost]) -> None:
    from matplotlib.figure import Figure

    sizes, links, step, in_turn = zip(*costs, strict=True)
    figure = Figure(figsize=(7, 4), dpi=150, layout="constrained")
    axes = figure.subplots()
    for rounds, label, color, style in [
        (in_turn, "a step, calling each\nneighbor in turn", "#d55e00", "s-"),
        (links, "making the links, once", "#666666", "^--"),
        (step, "a step, over the links", "#0072b2", "o-"),
    ]:
        axes.plot(sizes, rounds, style, color=color)
        end = sizes[-1], rounds[-1]
        axes.annotate(f"{label}: {end[1]}", end, (9, 0), textcoords="offset points", va="center", color=color)
    axes.set(xscale="log", xlabel="nodes, on gnp:n,0.5", ylabel="gossip rounds", ylim=0)
    axes.set_title("What one LOCAL step costs at one call a round", loc="left")
    axes.set_xticks(sizes, [f"{n:,}" for n in sizes])
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    figure.savefig(FIGURE)
