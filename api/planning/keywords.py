"""Splits the keywords of an entry point into the run's options and the algorithm's parameters."""

import inspect
import os
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, ParamSpec, TypeVar, cast

from rumormill.coordinator.functions import name_of
from rumormill.node import Algorithm

from ..errors import OptionError
from .binding import claims, identify, parameters_of, receiver
from .options import OPTIONS, Command, RunOptions

P = ParamSpec("P")
R = TypeVar("R")

UNSET: Any = type("Unset", (), {"__repr__": lambda self: "UNSET"})()
"""The default of an option that may go to the algorithm instead, which could be given None."""

FORCED = "_options"
"""A keyword with a dict of options that never go to the algorithm. Printed tests use it."""


def split_keywords(
    command: Command, arguments: Mapping[str, Any], functions: Sequence[Algorithm] = ()
) -> tuple[RunOptions, dict[str, Any]]:
    """`arguments` is the entry point's `locals()`, with its `**params`.

    `functions` are those that can get parameters, if the entry point has more than one `algorithm`.
    """
    taken = [name for name, option in OPTIONS.items() if command in option.commands]
    keywords = {name: arguments[name] for name in taken if arguments.get(name, UNSET) is not UNSET}
    keywords |= arguments["params"]
    forced = keywords.pop(FORCED, {})
    named = [] if functions else list(parameters_of(identify(arguments["algorithm"])[2]))
    functions = functions or [receiver(arguments["algorithm"], keywords)]
    named += [name for function in functions for name in parameters_of(function)]

    options, params = {}, {}
    for name, value in keywords.items():
        option = OPTIONS.get(name)
        reserved = option and name in taken and command in option.reserved_in
        takers = [] if reserved else [function for function in functions if claims(function, name)]
        if option and name in taken and not takers:
            options[name] = value
        elif takers or name in named:
            params[name] = value
            if option and option.is_test and name not in named and value is not None:
                _warn_not_applied(name, takers[0])
        elif option and value is not None and value is not False:
            raise OptionError(f"{command} has no option {name}. {option.advice}")
        elif not option:
            params[name] = value
            close = get_close_matches(name, {*named, *taken, *arguments} - {"params", "self"}, n=1)
            if close and close[0] not in named and value is not None:
                raise OptionError(f"{command} has no option {name!r}. Did you mean {close[0]!r}?")
    return RunOptions.validated(options | {key: v for key, v in forced.items() if v is not None}), params


def _warn_not_applied(name: str, function: Algorithm) -> None:
    ours, level = os.path.dirname(os.path.dirname(__file__)), 1
    while sys._getframe(level - 1).f_code.co_filename.startswith(ours + os.sep):
        level += 1
    warnings.warn(
        f"{name}= is not applied to the run. It is passed to {name_of(function)}, which takes **kwargs. "
        f"To apply it, remove **kwargs. If it is the function's own parameter, name it in the signature.",
        stacklevel=level,
    )


def signature_of(model: Callable[P, Any]) -> Callable[[Callable[..., R]], Callable[P, R]]:
    """Shows a function that takes `**params` with the parameters of another, to type checkers and `help`."""

    def decorate(function: Callable[..., R]) -> Callable[P, R]:
        own, shown = map(inspect.signature, (function, model))  # noqa: TID251 - `help` needs the real types
        vars(function)["__signature__"] = shown.replace(return_annotation=own.return_annotation)
        return cast(Callable[P, R], function)

    return decorate
