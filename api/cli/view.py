"""rumormill view, and what `run --html` shares with it."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from ..errors import InvariantError, NodeFailure, OptionError
from ..tracing.reader import Trace
from ..viewer.page import assemble, write
from ..viewer.page_data import build_page_data
from .files import OUTPUT
from .output import print_note


@click.command("view")
@click.argument("file", metavar="TRACE")
@click.option("-o", "--out", type=OUTPUT, required=True, help="The HTML file to write.")
def command(file: str, out: Path) -> None:
    """Convert a trace to an HTML page that plays the run.

    The page is a single file and works offline. To record a trace, use `rumormill run --trace FILE`.
    """
    trace = Trace(file)
    if out.exists() and os.path.samefile(file, out):
        raise OptionError(f"{out} would overwrite the trace itself. Choose another name.")
    if trace.note:
        print_note(trace.note)
    _write_page(trace, out)


@contextmanager
def recording_for(page: Path, trace: Path | None) -> Iterator[Path]:
    """Yields a path for the trace, and then writes the page from it, even if the algorithm failed."""
    with tempfile.TemporaryDirectory(prefix="rumormill-") as folder:
        trace = trace or Path(folder, "trace")
        try:
            yield trace
        except (NodeFailure, InvariantError):
            _write_page(Trace(trace), page)
            raise
        _write_page(Trace(trace), page)


def _write_page(trace: Trace, path: Path) -> None:
    data = build_page_data(trace)
    write(assemble(data), path)
    if data["tooLarge"]:
        print_note(f"{path} has only the charts. {data['tooLarge']}")
