"""rumormill sweep"""

import logging
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from ..errors import OptionError
from ..planning.options import RunOptions
from ..user_code.loading import names_code
from .files import OUTPUT
from .options import FAULT_HELP, option_flags, parse_params, take_options
from .reading import read_options

RANGE_HELP = """\b
Ranges, in any topology, algorithm, parameter or fault (quote them in a shell):
  "barbell:{8..128..x2}"  8, 16, 32, 64 and 128
  "loss:{0..0.9..0.1}"    0, 0.1 and so on to 0.9
  "grid:{4,8,20}x{}"      4x4, 8x8 and 20x20"""


@click.command("sweep", epilog=f"{RANGE_HELP}\n\n{FAULT_HELP}")
@click.argument("more", nargs=-1, metavar="[TOPOLOGY]...")
@click.option("-t", "--topology", "topologies", multiple=True, metavar="TOPOLOGY", help="A file or family.")
@click.option(
    "-a",
    "--algorithm",
    "algorithms",
    multiple=True,
    default=["tree"],
    metavar="NAME",
    help="One of `rumormill algorithms`, or FILE.py:FUNCTION.  [default: tree]",
)
@click.option(
    "-p",
    "--param",
    "params",
    multiple=True,
    metavar="NAME=VALUE",
    help="A parameter, for the algorithms that take it.",
)
@click.option(
    "-k", "--k", multiple=True, metavar="K", help="The goal in hops, or `all`, or several: 1..4 or 1,2,all."
)
@click.option(
    "--fault",
    "faults",
    multiple=True,
    metavar="PLAN",
    help="The faults of one run: SPEC, 'SPEC + SPEC' or none.",
)
@click.option(
    "--seeds",
    default="1",
    metavar="N",
    help="A count (20 means 0 to 19), a range such as 20..39, or a list such as 3,5,8.  [default: 1]",
)
@click.option("-o", "--out", required=True, type=OUTPUT, help="The CSV file to write.")
@click.option("--append", is_flag=True, help="Add to a file that holds another sweep's rows.")
@click.option("--allow-changes", is_flag=True, help="Resume even if a graph or your code has changed.")
@option_flags("sweep")
@read_options
def command(reading: dict[str, Any], out: Path, append: bool, allow_changes: bool, **given: Any) -> None:
    """Run every combination, and save a CSV row for each run.

    Repeat --topology, --algorithm, --param, --k or --fault to compare its values. After an interruption,
    the same command resumes. The exit status is 1 if any run in the file did not complete.
    """
    from ..sweeps.axes import Axes
    from ..sweeps.sweeping import run_sweep

    topologies = given["topologies"] + given["more"]
    if not topologies:
        raise OptionError("name at least one network, as in --topology barbell:16.")
    options = RunOptions.validated(take_options("sweep", given) | {"progress": True})
    if options.scheduler is not None:
        # Dask logs a traceback for a lost connection. The sweep reports that error itself.
        logging.disable(logging.ERROR)
    params, seeds = _params(given["params"]), _seeds(given["seeds"])
    axes = Axes.of(topologies, given["algorithms"], params, given["k"] or None, given["faults"], seeds)
    result = run_sweep(axes, options, reading, out, append, allow_changes)
    click.echo(result)
    sys.exit(0 if result.ok else 1)


def _params(texts: Iterable[str]) -> dict[str, list[Any]]:
    from ..sweeps.axes import FromFile
    from ..sweeps.ranges import expand

    params: dict[str, list[Any]] = {}
    for text in (one for given in texts for one in expand(given)):
        [(name, value)] = parse_params([text]).items()
        spec = text.partition("=")[2]
        params.setdefault(name, []).append(FromFile(spec) if names_code(spec) else value)
    return params


def _seeds(text: str) -> int | Sequence[int]:
    from ..sweeps.ranges import values

    if text.strip().isdecimal():
        return int(text)
    inside = text.strip().removeprefix("{").removesuffix("}")
    if span := re.fullmatch(r"(\d+)\.\.(\d+)", inside):
        seeds: Sequence[int] = range(int(span[1]), int(span[2]) + 1)
    else:
        words = values(inside) if re.search(r"[,{]|\.\.", text) else []
        seeds = list(map(int, words)) if all(re.fullmatch(r"-?\d+", word) for word in words) else []
    if not seeds:
        raise OptionError(f"--seeds is a count such as 20, or seeds such as 20..39 or 3,5,8, not {text!r}.")
    return seeds
