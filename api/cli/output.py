"""Standard output. A failed write is reported once, and what users print is kept out of JSON output."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, TextIO

import click

from ..words import plain


class GuardedStdout:
    """Replaces sys.stdout. After a failed write, it discards all further output."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.failure: OSError | None = None
        self.defer_errors = False  # set by a command that must still write its files

    def write(self, text: str) -> int:
        with self._guarded():
            return self.stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._guarded():
            self.stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            with suppress(OSError, ValueError):  # or Python would complain again as it exits
                os.dup2(os.open(os.devnull, os.O_WRONLY), self.stream.fileno())
            if not self.defer_errors:
                raise


@contextmanager
def guarded_output(context: click.Context) -> Iterator[GuardedStdout]:
    output = context.meta[__name__] = GuardedStdout(sys.stdout)
    with redirect_stdout(output):
        yield output


def current() -> GuardedStdout:
    output: GuardedStdout = click.get_current_context().meta[__name__]
    return output


def print_note(text: str) -> None:
    click.echo(f"Note: {plain(text)}", err=True)


def print_json(value: object) -> None:
    """Prints to the real standard output, even while `print` is redirected."""
    current().write(json.dumps(value) + "\n")
