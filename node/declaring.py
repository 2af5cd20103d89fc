"""What an algorithm says of itself, below its code: its bound, its parameters and what it is told.

A declaration is read by whoever starts a run. No node sees it, nor the Facts that a bound is made of.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from math import isfinite
from typing import Any, Literal, TypeAlias

from rumormill.errors import OptionError

from .node import Algorithm

Hops: TypeAlias = int | Literal["all"]
Model: TypeAlias = Literal["gossip", "local"]
# From each UID's neighbors, each UID's label, and the user's inputs by UID (or None), to the inputs by UID.
Inputs: TypeAlias = Callable[
    [Mapping[int, tuple[int, ...]], Mapping[int, Any], Mapping[int, Any] | None], Mapping[int, Any]
]

ATTRIBUTE = "_rumormill_declaration"  # on the function, so that it goes wherever the function is sent


def log(n: int) -> int:
    """The paper's log n: the binary logarithm, rounded up."""
    return (n - 1).bit_length()


@dataclass(frozen=True)
class Facts:
    """What bounds are made of."""

    nodes: int
    max_degree: int
    k: Hops | None
    given: Mapping[str, Any]  # the algorithm's parameters, with all that its nodes are told
    distance: Callable[[], int]  # finds the diameter, which may be slow

    @property
    def n(self) -> int:
        """The bound on n that the nodes are told, or else the truth."""
        told = self.given.get("n")
        return told if isinstance(told, int) else self.nodes

    @property
    def truthful(self) -> bool:
        return self.n >= self.nodes

    @property
    def L(self) -> int:
        return log(self.n)

    @cached_property
    def diameter(self) -> int:
        """The largest of any component. In a run with a source, the distance to the node farthest from it."""
        return self.distance()

    @property
    def hops(self) -> int:
        """How far a rumor must go: k, or the diameter if k is "all"."""
        return max(1, self.diameter if self.k == "all" else min(self.k or 1, self.n))


@dataclass(frozen=True)
class Parameter:
    """What a parameter means and what it may be. Another value is refused before round 0."""

    meaning: str
    allowed: str = "any value"
    accepts: Callable[[Any], bool] = lambda value: True
    names_node: bool = False

    @classmethod
    def count(cls, meaning: str, *words: str) -> "Parameter":
        """A whole number, or one of these words."""
        allowed = " or ".join(["a whole number", *words]) if words else "a whole number, 1 or more"
        return cls(meaning, allowed, lambda v: (type(v) is int and v >= 1) or v in words)

    @classmethod
    def factor(cls, meaning: str) -> "Parameter":
        return cls(
            meaning, "a number above 0", lambda v: isinstance(v, int | float) and isfinite(v) and v > 0
        )

    @classmethod
    def function(cls, meaning: str, names: Collection[str]) -> "Parameter":
        """A function, or the name of a ready one."""
        return cls(meaning, f"{', '.join(names)} or a function", lambda v: callable(v) or v in list(names))

    @classmethod
    def node(cls, meaning: str) -> "Parameter":
        """The user gives a label, and the function gets that node's UID."""
        return cls(meaning, "a node's label", names_node=True)


@dataclass(frozen=True)
class Declaration:
    function: Algorithm | None = None
    summary: str = ""
    model: Model = "gossip"
    k: Hops | None = None
    bound: Callable[[Facts], float | None] = lambda facts: None
    formula: str = ""
    stated: Callable[[Facts], dict[str, int]] = lambda facts: {}
    told: str = ""
    n_beyond_one_hop: bool = False
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    inputs: Inputs | None = None
    finishes: Callable[[Facts], bool] = lambda facts: True
    patience: Callable[[Facts], int] = lambda facts: 0


UNDECLARED = Declaration()


def declare(
    function: Algorithm,
    summary: str = "",
    *,
    model: Model = "gossip",
    k: Hops | None = None,
    bound: Callable[[Facts], float | None] | int | None = None,
    formula: str = "none proven",
    stated: Callable[[Facts], dict[str, int]] = UNDECLARED.stated,
    told: str = "nothing",
    n_beyond_one_hop: bool = False,
    parameters: Mapping[str, Parameter | str] | None = None,
    inputs: Inputs | None = None,
    finishes: Callable[[Facts], bool] | bool = True,
    patience: Callable[[Facts], int] = lambda facts: 10 * facts.n * facts.L,
) -> None:
    """Says what is known of an algorithm: `rm.declare(flood, k=1, bound=lambda f: f.max_degree * f.hops)`.

    model, k          the defaults of its runs
    bound             the rounds within which it finishes without faults; None where nothing is proven
    formula, told     that bound, and what its nodes are told, in words
    stated            a paper's figures for "rounds" or "iterations", proven or not
    n_beyond_one_hop  it is told n when k > 1, although its parameter n has a default
    parameters        for each name a Parameter, or just its meaning
    inputs            checks the inputs that it needs, and makes them where the user gives none
    finishes          false if its nodes cannot know that they are done, so that the goal ends the run
    patience          the rounds to wait for it where it has no bound
    """
    if not callable(function) or not hasattr(function, "__dict__") or inspect.ismethod(function):
        raise OptionError(f"declare takes the function first, below its definition, not {function!r}.")
    if model not in ("gossip", "local"):
        raise OptionError(f'declare: model must be "gossip" or "local", not {model!r}.')
    if k not in (None, "all") and (type(k) is not int or k < 1):
        raise OptionError(f'declare: k must be a whole number, 1 or more, or "all", not {k!r}.')
    if not (bound is None or type(bound) is int or callable(bound)):
        raise OptionError(
            f"declare: bound must be a number of rounds or a function such as `lambda f: 2 * f.L`, "
            f"not {bound!r}. Its wording goes in formula=."
        )
    described = {
        name: given if isinstance(given, Parameter) else Parameter(given)
        for name, given in (parameters or {}).items()
    }
    taken = inspect.signature(function).parameters
    if all(p.kind is not p.VAR_KEYWORD for p in taken.values()) and (unknown := described.keys() - taken):
        raise OptionError(f"declare: the function has no parameter {min(unknown)!r}.")
    vars(function)[ATTRIBUTE] = Declaration(
        function=function,
        summary=summary,
        model=model,
        k=k,
        bound=bound if callable(bound) else partial(_always, bound),
        formula=formula,
        stated=stated,
        told=told,
        n_beyond_one_hop=n_beyond_one_hop,
        parameters=described,
        inputs=inputs,
        finishes=finishes if callable(finishes) else partial(_always, finishes),
        patience=patience,
    )


def declaration_of(function: Any) -> Declaration:
    """Its own, or that of the function of which it is a partial, or else UNDECLARED."""
    function = getattr(function, "__func__", function)
    found: Declaration = getattr(function, "__dict__", {}).get(ATTRIBUTE, UNDECLARED)
    if found.function is function:  # functools.wraps copies the attribute to what may be another algorithm
        return found
    return declaration_of(function.func) if isinstance(function, partial) else UNDECLARED


def _always(value: Any, facts: Facts) -> Any:
    return value
