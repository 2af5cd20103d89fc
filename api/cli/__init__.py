"""The command line. Each command is a file here, imported only when it is asked for."""

import importlib
import io
import sys
import warnings
from typing import Any

import click

from ..errors import InvariantError, NodeFailure, RumormillError
from ..planning.user_code import own_traceback, raised_by_user
from ..words import plain
from .reading import READING_OPTIONS

COMMANDS = [
    "run",
    "info",
    "algorithms",
    "explore",
    "check-local",
    "replay",
    "view",
    "sweep",
    "plot",
]


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name.replace('-', '_')}").command
        command.params.sort(key=lambda param: param.name in READING_OPTIONS)  # seldom needed, so listed last
        return command

    def main(self, *arguments: Any, **options: Any) -> Any:
        for stream in sys.stdout, sys.stderr:  # a pipe on Windows has no Δ, and labels may hold anything
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        """Turns errors into one message and an exit status."""
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            sys.exit(130)
        except RumormillError as error:
            failed = isinstance(error, NodeFailure | InvariantError)
            if failed and error.__cause__:
                click.echo(plain(own_traceback(error.__cause__)), err=True, nl=False)
            click.echo(f"Error: {plain(error)}", err=True)
            sys.exit(1 if failed else 2)
        except Exception as error:
            if not raised_by_user(error):
                raise
            click.echo(plain(own_traceback(error)), err=True, nl=False)
            sys.exit(2)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="rumormill", prog_name="rumormill")
def main() -> None:
    """Emulate gossip algorithms, with one Trio task for each node.

    Exit status: 0 goal met, 1 goal not met or the algorithm failed, 2 bad input, 130 Ctrl-C.
    """
    warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {plain(message)}", err=True)
