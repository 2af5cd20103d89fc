"""The argument and options of every command that takes a topology."""

import functools
from collections.abc import Callable
from typing import Any

import click

from rumormill.topologies import Topology

from ..planning.loading import resolve
from ..words import plain

Command = Callable[..., Any]

READING_OPTIONS = {
    "format": click.option("--format", metavar="NAME", help="The file's format, if it is not found right."),
    "encoding": click.option("--encoding", metavar="NAME", help="The file's encoding, such as cp1250."),
    "delimiter": click.option("--delimiter", metavar="CHAR", help="What parts the columns: ; or tab, say."),
    "header": click.option("--header/--no-header", default=None, help="Whether row 1 names the columns."),
    "columns": click.option(
        "--columns", metavar="A,B", help="The columns of an edge's ends: from,to or 2,3."
    ),
    "skip": click.option("--skip", type=click.IntRange(0), metavar="N", help="Pass over the first N lines."),
    "member": click.option(
        "--member", metavar="NAME", help="Which file of an archive, or sheet of a workbook."
    ),
    "merge": click.option(
        "--merge", metavar="RULE", help="A repeated edge's weight: min, max, sum, mean, first or last."
    ),
    "decimal": click.option("--decimal", metavar="MARK", help="The decimal mark in weights: comma or point."),
}


def read_options(command: Command) -> Command:
    """Adds the reading options. Those given arrive as one dict, for `resolve(source, **reading)`."""

    @functools.wraps(command)
    def gather(*arguments: Any, **options: Any) -> Any:
        reading = {name: value for name in READING_OPTIONS if (value := options.pop(name)) is not None}
        return command(*arguments, reading=reading, **options)

    for option in reversed(READING_OPTIONS.values()):
        option(gather)
    return gather


def topology_argument(command: Command) -> Command:
    """Adds TOPOLOGY and the reading options. They arrive as one parameter, `topology: Topology`.

    The attributes that the command's --weights and --inputs name are kept, or all with its --attributes.
    """

    @functools.wraps(command)
    def open_it(*arguments: Any, topology: str, reading: dict[str, Any], **options: Any) -> Any:
        named = [name for key in ("weights", "inputs") if isinstance(name := options.get(key), str)]
        found = resolve(topology, attributes=options.get("attributes") or named, **reading)
        return command(*arguments, topology=found, **options)

    return click.argument("topology")(read_options(open_it))


def print_notes(topology: Topology) -> None:
    for note in topology.notes:
        click.echo(f"Note: {plain(note)}", err=True)
