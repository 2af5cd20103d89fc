"""The argument and options of every command that takes a topology."""

import functools
from collections.abc import Callable
from typing import Any

import click

from rumormill.topologies.messages import IN_SHELL

from ..planning.loading import resolve

Command = Callable[..., Any]

READING_OPTIONS = {
    name: click.option(f"--{name}", metavar=metavar, help=text)
    for name, metavar, text in [
        ("format", "NAME", "The file's format, such as csv or gml. By default it is detected."),
        ("encoding", "NAME", "The file's text encoding, such as cp1250."),
        ("delimiter", "CHAR", "The column separator, such as ; or tab."),
        ("columns", "A,B", "The two columns that hold the ends of an edge, such as from,to or 2,3."),
        ("member", "NAME", "The file to read from an archive, or the sheet of a workbook."),
        ("merge", "RULE", "Which weight a repeated edge keeps: min, max, sum, mean, first or last."),
        ("decimal", "MARK", "The decimal mark in the file's numbers: comma or point."),
    ]
} | {
    "header": click.option("--header/--no-header", default=None, help="Whether the first row is a header."),
    "skip": click.option("--skip", type=click.IntRange(0), metavar="N", help="Skip the first N lines."),
}


def read_options(command: Command) -> Command:
    """Adds the reading options. Those given arrive as one dict, for `resolve(source, **reading)`."""

    @functools.wraps(command)
    def gather(**options: Any) -> Any:
        reading = {name: value for name in READING_OPTIONS if (value := options.pop(name)) is not None}
        token = IN_SHELL.set(True)
        try:
            return command(reading=reading, **options)
        finally:
            IN_SHELL.reset(token)

    for option in reversed(READING_OPTIONS.values()):
        option(gather)
    return gather


def topology_argument(command: Command) -> Command:
    """Adds TOPOLOGY and the reading options. They arrive as one parameter, `topology: Topology`.

    The attributes that the command's --weights and --inputs name are kept, or all with its --attributes.
    """

    @functools.wraps(command)
    def open_it(topology: str, reading: dict[str, Any], **options: Any) -> Any:
        named = [name for key in ("weights", "inputs") if isinstance(name := options.get(key), str)]
        found = resolve(topology, attributes=options.get("attributes") or named, **reading)
        return command(topology=found, **options)

    return click.argument("topology")(read_options(open_it))
