"""rumormill explore"""

import sys
from pathlib import Path
from typing import Any

import click

from ..errors import OptionError
from ..exploring.search import explore, explore_all
from ..planning.fault_specs import format_fault
from ..planning.user_code import load_function
from ..words import counted
from .files import OUTPUT, check_outputs
from .options import FAULT_HELP, run_options
from .output import print_json

FUNCTION = "FILE.py:FUNCTION"


@click.command("explore", short_help="Search for faults that make an algorithm fail.", epilog=FAULT_HELP)
@run_options
@click.option(
    "--runs", type=click.IntRange(1), default=200, metavar="N", help="Seeds to try.  [default: 200]"
)
@click.option("--invariant", metavar=FUNCTION, help="A function of the State after each round.")
@click.option(
    "--exhaustive", type=click.IntRange(0), metavar="F", help="Try every placement of up to F faults."
)
@click.option("--only", type=click.Choice(["loss", "crash"]), help="With --exhaustive: place only this kind.")
@click.option("--html", type=OUTPUT, help="Write a page that opens at the round that broke.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(
    options: dict[str, Any],
    runs: int,
    invariant: str | None,
    exhaustive: int | None,
    only: str | None,
    html: Path | None,
    as_json: bool,
) -> None:
    """Search for faults that make an algorithm fail, shrink them, and print a pytest function.

    With no --fault, each run gets a new mix of all kinds. Exit status 1 means that a failure was found.
    """
    check_outputs(options["topology"], html)
    faults = options.pop("faults") or None
    options |= {
        "check": options["_options"].pop("check"),
        "invariant": invariant and load_function(invariant),
    }
    if exhaustive is None:
        if only:
            raise OptionError("--only goes with --exhaustive. For a random search, name faults with --fault.")
        found = explore(faults=faults, runs=runs, **options)
        tried, unit = found.tried if found else runs, "run"
    else:
        if faults:
            raise OptionError("--exhaustive places its own lost calls and crashes, so it takes no --fault.")
        survey = explore_all(f=exhaustive, kinds=[only] if only else ["loss", "crash"], **options)
        found, tried, unit = survey.found, survey.tried, "placement"

    if found and html:
        found.save_html(html)
    specs = [format_fault(fault) for fault in found.faults] if found else None
    if as_json:
        details = {"seed": found.seed, "faults": specs, "failure": found.failure} if found else {}
        print_json({"found": found is not None, "tried": tried} | details)
    elif found:
        shrunk = counted(len(found.faults), "fault")
        click.echo(f"Found a failure after {counted(tried, unit)}, and shrank it to {shrunk}.\n", err=True)
        click.echo(found)
    else:
        click.echo(f"No failure in {'' if exhaustive is None else 'all '}{counted(tried, unit)}.")
    sys.exit(1 if found else 0)
