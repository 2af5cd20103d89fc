"""The options of every command that runs an algorithm."""

import functools
from collections.abc import Iterable
from typing import Any

import click

from rumormill.node import Algorithm
from rumormill.topologies import Topology

from ..errors import OptionError
from ..planning.fault_specs import FORMS, find_label, parse_fault
from ..planning.options import RUN_OPTIONS, literal, parse_k
from ..planning.user_code import load_function, names_code
from .reading import Command, print_notes, topology_argument

FAULT_HELP = "\b\nFaults (@AT..UNTIL: the first round affected, and the first one spared):\n" + "\n".join(
    f"  {form.example}" for form in FORMS.values()
)

param_option = click.option(
    "-p",
    "--param",
    "params",
    multiple=True,
    metavar="NAME=VALUE",
    help="A parameter of the algorithm; FILE.py:FUNCTION gives a function. Repeatable.",
)

_OPTIONS = [
    click.option(
        "-a",
        "--algorithm",
        default="tree",
        show_default=True,
        metavar="NAME",
        help="One of `rumormill algorithms`, or FILE.py:FUNCTION.",
    ),
    param_option,
    click.option("-k", "--k", metavar="K", help="The goal: hear all within K hops, or `all`. Built-ins: 1."),
    click.option("--source", metavar="NODE", help="Only this node's rumor has to spread."),
    click.option("--rumor", "rumors", multiple=True, metavar="NODE=VALUE", help="A payload. Repeatable."),
    click.option("--seed", type=int, default=0, show_default=True, help="For the nodes and the faults."),
    click.option("--fault", "faults", multiple=True, metavar="SPEC", help="A fault; see below. Repeatable."),
    click.option("--max-rounds", type=int, metavar="N", help="Give up after N rounds."),
    click.option(
        "--until",
        type=click.Choice(["finished", "goal"]),
        help="`goal` ends the run once the goal holds, for nodes that cannot know it.",
    ),
]


def run_options(command: Command) -> Command:
    """Adds TOPOLOGY and these options. They arrive as one dict, `options`, of arguments for rm.run."""

    @functools.wraps(command)
    def gather(topology: Topology, **given: Any) -> Any:
        print_notes(topology)
        labels, source = topology.graph, given.pop("source")
        payloads = pairs(given.pop("rumors"), "--rumor NODE=VALUE")
        options = {
            "topology": topology,
            "algorithm": parse_algorithm(given.pop("algorithm")),
            "k": parse_k(given.pop("k")),
            "source": None if source is None else find_label(source, labels),
            "rumors": {find_label(node, labels): literal(text) for node, text in payloads} or None,
            "faults": [parse_fault(spec, labels) for spec in given.pop("faults")],
            **{key: given.pop(key) for key in ("seed", "max_rounds", "until")},
            **parse_params(given.pop("params")),
        }
        return command(options=options, **given)

    for option in reversed(_OPTIONS):
        option(gather)
    return topology_argument(gather)


def parse_algorithm(text: str) -> str | Algorithm:
    return load_function(text) if names_code(text) else text


def parse_params(texts: Iterable[str]) -> dict[str, Any]:
    params = {}
    for name, text in pairs(texts, "--param NAME=VALUE"):
        if (key := name.strip().replace("-", "_")) in RUN_OPTIONS:
            raise OptionError(f"{name} is not a parameter of the algorithm. See --help for its own option.")
        params[key] = load_function(text) if names_code(text) else literal(text)
    return params


def pairs(texts: Iterable[str], form: str) -> list[tuple[str, str]]:
    for text in texts:
        if "=" not in text:
            raise OptionError(f"{text!r} has no `=`. Write {form}.")
    return [(name, value) for name, _, value in (text.partition("=") for text in texts)]
