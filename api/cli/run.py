"""rumormill run"""

import json
import sys
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import click

from rumormill.coordinator.emulation import Observer
from rumormill.coordinator.loops import block_on

from ..planning.job import Job, plan
from ..running.launch import execute
from ..running.result import Result
from ..words import one_line, plain
from .files import OUTPUT, check_outputs
from .options import FAULT_HELP, run_options


@click.command("run", epilog=FAULT_HELP)
@run_options
@click.option("--trace", type=OUTPUT, help="Record the run, for `replay` and `view`.")
@click.option("--html", type=OUTPUT, help="Write a page that plays the run in a browser.")
@click.option(
    "--spanner", type=OUTPUT, help="Write the links as a graph: .csv, .graphml, .gml, .json or .txt."
)
@click.option("--explain", is_flag=True, help="Narrate the run, round by round.")
@click.option("--outputs", is_flag=True, help="Print each node's output too.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(
    options: dict[str, Any],
    trace: Path | None,
    html: Path | None,
    spanner: Path | None,
    explain: bool,
    outputs: bool,
    as_json: bool,
) -> None:
    """Run an algorithm on a network, and verify the goal.

    TOPOLOGY is a file, - for standard input, or a family such as grid:16x16, barbell:32 or karate.
    """
    job = plan(**options)
    narrators = [_narrator(job, to_stderr=as_json)] if explain else []
    check_outputs(job.topology, trace, html, spanner)
    with _recording(html, trace) as recording:
        result = block_on(partial(execute, job, narrators, trace=recording, progress=not explain))
        _print(result, outputs, as_json)
        if spanner:
            from .spanner_file import write_spanner

            write_spanner(result.spanner(), spanner)
    sys.exit(0 if result.ok else 1)


def _print(result: Result, outputs: bool, as_json: bool) -> None:
    shown = result.outputs if outputs else {}
    if as_json:
        extra = {"outputs": {str(v): _jsonable(output) for v, output in shown.items()}} if outputs else {}
        click.echo(json.dumps(result.as_dict() | extra))
    else:
        click.echo(result)
        for label, output in shown.items():
            click.echo(one_line(f"{label}: {output!r}"))


def _recording(html: Path | None, trace: Path | None) -> AbstractContextManager[Path | None]:
    if html is None:
        return nullcontext(trace)
    from .view import recording_for

    return recording_for(html, trace)


def _narrator(job: Job, to_stderr: bool) -> Observer:
    from ..tracing.recorder import Recorder
    from ..tracing.rounds import RoundMaker

    make = RoundMaker(job.setup.network.labels)
    return Recorder(lambda record: click.echo(plain(f"{make(record)}\n"), err=to_stderr))


def _jsonable(output: object) -> object:
    try:
        json.dumps(output, allow_nan=False)
    except (TypeError, ValueError):
        return repr(output)
    return output
