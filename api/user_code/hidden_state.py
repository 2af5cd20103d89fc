"""Finds the state that a reset cannot restore: random generators, and the objects of libraries."""

import pickle
import sys
from collections.abc import Iterable
from types import FunctionType, ModuleType

from rumormill.coordinator.ownership import is_users, library_of

from ..words import listed
from .places import places_of
from .reachable import ABSENT, ATOMS, Reference, is_plain_data
from .shipping import HIDDEN_GENERATORS, is_random_generator

# Packages, and modules of Python's, whose objects hold nothing that one run could pass to the next.
STATELESS = {
    *("rumormill", "networkx", "pytest", "_pytest", "typing", "types", "abc", "_abc", "enum", "dataclasses"),
    *("functools", "operator", "logging", "re", "pathlib", "decimal", "fractions", "datetime", "_thread"),
    *("struct", "_struct", "collections", "_collections", "random"),
}
STATEFUL_BUILTINS = ("iterator", "generator", "map", "filter", "zip", "enumerate", "reversed")


def possible_leaks(references: Iterable[Reference]) -> list[str]:
    """The expressions that lead to something which may keep state, and which a reset does not look into."""
    return list({id(found.value): found.path for found in references if _may_leak(found)}.values())


def describe_leaks(paths: list[str]) -> str:
    """A sentence that says where the state may be, given the result of `possible_leaks`."""
    if not paths:
        return "The state may be in a library, in an environment variable or in a file."
    names = listed([f"`{path}`" for path in dict.fromkeys(paths)], 4)
    return f"The state may be in {names}, which cannot be reset."


def random_state(generators: Iterable[object] = ()) -> object:
    """A value that changes when one of these generators, or that of random or numpy.random, has been used."""
    hidden = [getattr(sys.modules.get(module), name, None) for module, name in HIDDEN_GENERATORS.items()]
    try:
        return pickle.dumps([*generators, *hidden])
    except Exception:  # SystemRandom has no state, so assume that it has been used
        return object()


def _may_leak(found: Reference) -> bool:
    value, kind = found.value, type(found.value)
    if kind in ATOMS or value is ABSENT or is_random_generator(value):
        return False
    if issubclass(kind, ModuleType | FunctionType | type):
        return not is_users(value) and library_of(value) not in {"", "trio", *STATELESS}
    if kind.__module__ == "builtins":
        return kind.__name__.endswith(STATEFUL_BUILTINS)
    if is_plain_data(value) or str(kind.__module__).partition(".")[0] in STATELESS:
        return False
    return not any(places_of(found if kind.__name__ == "count" else found._replace(owner=None)))
