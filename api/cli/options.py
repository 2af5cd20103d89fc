"""Makes the flags of each command from RunOptions."""

import functools
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import redirect_stdout
from typing import Any, NamedTuple

import click

from rumormill.node import Algorithm
from rumormill.topologies import Topology

from ..errors import OptionError
from ..planning import options as run_options
from ..planning.fault_specs import FORMS
from ..planning.keywords import FORCED, split_keywords
from ..planning.options import OPTIONS, RESERVED, Flag, RunOptions
from ..planning.text_values import literal, pairs
from ..user_code.loading import load_function, names_code
from .output import print_note
from .reading import Command, topology_argument

FAULT_HELP = (
    "\b\nFaults (@AT..UNTIL: the first round with the fault, and the first round without it):\n"
    + "\n".join(f"  {form.example}" for form in FORMS.values())
)

param_option = click.option(
    "-p",
    "--param",
    "params",
    multiple=True,
    metavar="NAME=VALUE",
    help="A parameter of the algorithm. The value FILE.py:FUNCTION gives a function. Repeatable.",
)

algorithm_option = click.option(
    "-a",
    "--algorithm",
    default="tree",
    show_default=True,
    metavar="NAME",
    help="A name from `rumormill algorithms`, or FILE.py:FUNCTION.",
)


class RunArguments(NamedTuple):
    """The arguments of `plan`."""

    topology: Topology
    algorithm: str | Algorithm
    options: RunOptions
    params: dict[str, Any]


def _flags(name: run_options.Command) -> Iterator[tuple[str, Flag, str]]:
    """Each option that the command takes, with a flag and click's name for that flag."""
    for key, option in OPTIONS.items():
        if name in option.commands:
            for flag in option.flags:
                yield key, flag, flag.names.split()[-1].lstrip("-").replace("-", "_")


def option_flags(name: run_options.Command) -> Callable[[Command], Command]:
    def add(command: Command) -> Command:
        for _, flag, _ in reversed(list(_flags(name))):
            kind: Any = {"metavar": flag.metavar} if flag.metavar else {"is_flag": True}
            click.option(*flag.names.split(), help=flag.help, multiple=flag.repeatable, **kind)(command)
        return command

    return add


def take_options(name: run_options.Command, given: dict[str, Any]) -> dict[str, Any]:
    """Removes the flags' values from what click has passed, and returns them as options."""
    values: dict[str, Any] = {}
    for key, flag, variable in _flags(name):
        if (text := given.pop(variable)) not in (None, False, ()):
            if key in values:
                raise OptionError(f"give {' or '.join(each.names for each in OPTIONS[key].flags)}, not both.")
            values[key] = flag.parse(text)
    return values


def run_arguments(name: run_options.Command) -> Callable[[Command], Command]:
    """Adds TOPOLOGY, the algorithm, its parameters and the options. They arrive as `run: RunArguments`."""

    def add(command: Command) -> Command:
        @functools.wraps(command)
        def gather(topology: Topology, algorithm: str, params: Iterable[str], **given: Any) -> Any:
            for note in topology.notes:
                print_note(note)
            with redirect_stdout(sys.stderr if given.get("as_json") else sys.stdout):  # for the user's prints
                function = parse_algorithm(algorithm)
                keywords = parse_params(params) | {FORCED: take_options(name, given)}
                options, own = split_keywords(name, {"algorithm": function, "params": keywords})
                options = options.with_labels_from_text(topology.graph)
                return command(RunArguments(topology, function, options, own), **given)

        return topology_argument(algorithm_option(param_option(option_flags(name)(gather))))

    return add


def parse_algorithm(text: str) -> str | Algorithm:
    return load_function(text) if names_code(text) else text


def parse_params(texts: Iterable[str]) -> dict[str, Any]:
    params = {}
    for name, text in pairs(texts, "--param NAME=VALUE"):
        if (key := name.strip().replace("-", "_")) in RESERVED:
            raise OptionError(f"{name} is not a parameter of the algorithm. See --help for its own option.")
        params[key] = load_function(text) if names_code(text) else literal(text)
    return params
