"""Finds two common mistakes in an algorithm's source: a missing `await`, and randomness without the seed.

A failure is often far from its cause: when one node forgets an `await`, it is a neighbor that waits forever.
The hints are only added to a run that has failed. They never make a run fail.
"""

import ast
import inspect
import os
import random
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, lru_cache
from itertools import islice
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from rumormill.coordinator.ownership import is_users

from ..errors import InvariantError, NodeFailure
from .reachable import reachable

ASYNC_METHODS = ("exchange", "listen", "step", "send", "receive")  # of a node
MAX_OBJECTS = 2_000  # that are searched for the algorithm's helper functions


class Mistakes(NamedTuple):
    """A sentence about the first mistake of each kind, or an empty string."""

    missing_await: str = ""
    unseeded_random: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, self))


class SourceCall(NamedTuple):
    name: str  # such as "node.step"
    place: str
    never_awaited: bool  # its result is thrown away, or is used as a collection
    without_arguments: bool


def find_mistakes(algorithm: object) -> Mistakes:
    """Looks at the algorithm, and at the user's functions that it refers to."""
    try:
        return _search(algorithm)
    except Exception:  # from one of the user's objects; it must not hide the real failure
        return Mistakes()


def _search(algorithm: object) -> Mistakes:
    missing_await = unseeded = ""
    for _, function, *_ in islice(reachable(algorithm), MAX_OBJECTS):
        if type(function) is FunctionType and is_users(function):
            code = function.__code__
            for call in _calls(code, code.co_filename):
                called = _resolve(call.name, function)
                if call.never_awaited and not missing_await and _is_async(call.name, called, code):
                    missing_await = f"`await` is missing before {call.name}(...) at {call.place}."
                if not unseeded and _is_unseeded(called, call):
                    unseeded = (
                        f"{call.name}(...) at {call.place} does not follow the run's seed. "
                        "Use node.random instead, which has the functions of the random module."
                    )
    return Mistakes(missing_await, unseeded)


class Hints:
    """The mistakes of one algorithm. The search is slow, so it is made once, and only if a run fails."""

    def __init__(self, algorithm: object) -> None:
        self._algorithm = algorithm

    @cached_property
    def mistakes(self) -> Mistakes:
        return find_mistakes(self._algorithm)

    def after(self, problem: str) -> str:
        """The description of a failure, followed by the mistakes that may explain it."""
        return followed_by(problem, str(self.mistakes)) if any(self.mistakes) else problem

    @contextmanager
    def as_notes(self) -> Iterator[None]:
        """Adds them to an exception that ends a run."""
        try:
            yield
        except (NodeFailure, InvariantError) as error:
            if any(self.mistakes):
                error.add_note(str(self.mistakes))
            raise


def followed_by(text: str, sentence: str) -> str:
    return f"{text} {sentence}" if text.endswith((".", "?", "!")) else f"{text}. {sentence}"


@lru_cache(maxsize=256)
def _calls(code: CodeType, file: str) -> list[SourceCall]:
    """`file` is part of the cache's key, because equal code objects may come from different files."""
    try:
        lines, first = inspect.getsourcelines(code)
        tree = ast.parse(textwrap.dedent("".join(lines)))
    except Exception:  # there is no source, or it has changed
        return []
    if not tree.body or getattr(tree.body[0], "name", None) != code.co_name:
        return []
    never_awaited = set(_never_awaited(tree))
    parts = list(ast.walk(tree))
    assigned = {ast.unparse(p) for p in parts if isinstance(p, ast.Attribute) and type(p.ctx) is ast.Store}
    calls = sorted((part for part in parts if isinstance(part, ast.Call)), key=lambda call: call.lineno)
    return [
        SourceCall(
            name,
            f"{os.path.basename(file)}, line {first + call.lineno - 1}",
            call in never_awaited,
            not (call.args or call.keywords),
        )
        for call in calls
        if (name := ast.unparse(call.func)) not in assigned
    ]


def _never_awaited(tree: ast.Module) -> Iterator[ast.expr]:
    """The expressions whose value is certainly not awaited. One that is passed on or returned may be."""
    if isinstance(function := tree.body[0], ast.AsyncFunctionDef) and not any(
        isinstance(part, ast.Await | ast.AsyncWith | ast.AsyncFor) for part in ast.walk(function)
    ):
        yield from (part for part in ast.walk(function) if isinstance(part, ast.Call))
    unused = set(_used_directly(tree))
    yield from unused
    names = [part for part in ast.walk(tree) if isinstance(part, ast.Name) and type(part.ctx) is ast.Load]
    passed_on = {name.id for name in names if name not in unused}
    for part in ast.walk(tree):
        match part:
            case ast.Assign(targets=[ast.Name(id=name)], value=value) if name not in passed_on:
                yield value


def _used_directly(tree: ast.AST) -> Iterator[ast.expr]:
    for part in ast.walk(tree):
        match part:
            case (
                ast.Expr(value=value)
                | ast.For(iter=value)
                | ast.comprehension(iter=value)
                | ast.Subscript(value=value)
                | ast.If(test=ast.NamedExpr(value=value) | value)
                | ast.While(test=ast.NamedExpr(value=value) | value)
                | ast.Match(subject=value)
                | ast.UnaryOp(operand=value)
                | ast.Starred(value=value)
                | ast.AugAssign(value=value)
                | ast.Assign(targets=[ast.Tuple()], value=value)
                | ast.Call(func=ast.Name(id="dict" | "list" | "len" | "set" | "sorted"), args=[value])
                | ast.Call(func=ast.Attribute(attr="hear" | "update"), args=[value, *_])
            ):
                yield value


def _resolve(name: str, function: FunctionType) -> Any:
    """What a global name, or a dotted name in a module, stands for. None for anything else."""
    first, *rest = name.split(".")
    code, found = function.__code__, None
    if first not in (*code.co_varnames, *code.co_cellvars, *code.co_freevars):
        found = function.__globals__.get(first)
    elif first in code.co_freevars and function.__closure__:
        with suppress(ValueError):  # the cell may be empty
            found = function.__closure__[code.co_freevars.index(first)].cell_contents
    elif first == "random" and first in code.co_names:  # imported inside the function
        found = random
    for attribute in rest:
        found = vars(found).get(attribute) if isinstance(found, ModuleType) else None
    return found


def _is_async(name: str, called: object, code: CodeType) -> bool:
    owner, _, method = name.rpartition(".")
    is_node = owner.rpartition(".")[2] == "node"
    if code.co_flags & inspect.CO_COROUTINE and code.co_argcount == 1:
        is_node |= owner == code.co_varnames[0] != "self"
    return (is_node and method in ASYNC_METHODS) or inspect.iscoroutinefunction(called)


def _is_unseeded(called: object, call: SourceCall) -> bool:
    numpy = sys.modules.get("numpy.random")
    if called is None:
        return False
    if called is random.Random or called is getattr(numpy, "default_rng", None):
        return call.without_arguments
    shared = [random.seed.__self__, *([numpy.mtrand._rand] if numpy else [])]  # type: ignore[attr-defined]
    owner = getattr(called, "__self__", None)
    is_secret = isinstance(called, FunctionType) and called.__module__ == "secrets"
    return any(owner is each for each in shared) or isinstance(owner, random.SystemRandom) or is_secret
