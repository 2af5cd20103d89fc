"""rumormill replay"""

import sys

import click

from ..tracing.reader import Trace
from ..tracing.replaying import replay
from ..words import plain
from .options import param_option, parse_algorithm, parse_params
from .output import print_note


@click.command("replay", short_help="Run a trace again, and compare.")
@click.argument("file", metavar="TRACE")
@click.option("-a", "--algorithm", metavar="FILE.py:FUNCTION", help="Your function, if the run used one.")
@param_option
@click.option(
    "--fault", "faults", multiple=True, metavar="SPEC", help="A byzantine fault of the run, with its code."
)
def command(file: str, algorithm: str | None, params: tuple[str, ...], faults: tuple[str, ...]) -> None:
    """Run a trace again, and report agreement or the first difference.

    A trace contains no code, and no code is loaded unless you name it here.
    """
    trace = Trace(file)
    if trace.note:
        print_note(trace.note)
    function = parse_algorithm(algorithm) if algorithm else None
    outcome = replay(trace, function, faults=faults, **parse_params(params))
    click.echo(plain(outcome))
    sys.exit(0 if outcome else 1)
