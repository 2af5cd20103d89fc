"""The options of a run: their names, and their values as text."""

import ast
from typing import Any

from rumormill.node.algorithms.schedule import Hops

from ..errors import OptionError

RUN_OPTIONS = {"topology", "algorithm", "k", "seed", "rumors", "source", "faults", "max_rounds", "until"}
RUN_OPTIONS |= {"trace", "invariant", "progress", "network"}


def parse_k(text: str | None) -> Hops | None:
    if text is None:
        return None
    if text.lower() == "all":
        return "all"
    if not text.isdecimal() or int(text) < 1:
        raise OptionError(f"--k must be a whole number, 1 or more, or all, not {text!r}.")
    return int(text)


def literal(text: str) -> Any:
    """A number, list and so on as Python writes them. Anything else is a string."""
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError):
        return text
