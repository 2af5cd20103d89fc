"""rumormill plot"""

from collections import defaultdict
from pathlib import Path
from typing import Any

import click

from ..planning.text_values import pairs
from .files import OUTPUT

SCALE = click.Choice(["auto", "linear", "log"])


@click.command(
    "plot", short_help="Draw a figure from a sweep's file.", context_settings={"show_default": True}
)
@click.argument("runs", type=click.Path(path_type=Path))
@click.option("-x", "--x", default="nodes", metavar="NAME", help="A column, a parameter or a kind of fault.")
@click.option("-y", "--y", default="rounds", metavar="NAME", help="A column of numbers, or slowdown.")
@click.option("-o", "--out", required=True, type=OUTPUT, help="A .png, .svg or .pdf file.")
@click.option("--by", multiple=True, metavar="NAME", help="Draw one series for each value of NAME.")
@click.option("--where", multiple=True, metavar="NAME=VALUE", help="Draw only these rows. Repeatable.")
@click.option("--spread", type=click.Choice(["quartiles", "range", "none"]), default="quartiles")
@click.option("--bound/--no-bound", default=True, help="The proven bound, or 1/(1-γ) for slowdown.")
@click.option("--xscale", type=SCALE, default="auto")
@click.option("--yscale", type=SCALE, default="auto")
@click.option("--title", help="The title. The default describes what all runs have in common.")
def command(runs: Path, where: tuple[str, ...], **options: Any) -> None:
    """Draw a sweep's file: the median and spread over seeds, for each algorithm.

    Every other setting that varies also gets its own series. Runs that did not complete are marked, and
    left out of the median.
    """
    from ..plotting.figure import plot

    wanted = defaultdict(list)
    for name, value in pairs(where, "--where NAME=VALUE"):
        wanted[name.strip()].append(value)
    plot(
        runs, where={name: values if values[1:] else values[0] for name, values in wanted.items()}, **options
    )
