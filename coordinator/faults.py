"""Faults, as plain values. injector.py makes them happen.

`at` is the first round affected and `until` the first round no longer affected; None is for ever.
A node is never told of a fault: it just gets no answer.
"""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import MISSING, dataclass, fields, replace
from numbers import Real
from typing import Any, Self

from rumormill.errors import OptionError

from .network import Label, in_order, is_whole

NODE_FIELDS = ("node", "u", "v", "sender", "receiver")
CALLED_WITH = {"when": ("round", "sender", "receiver", "message"), "choose": ("round", "calls")}


@dataclass(frozen=True, repr=False)
class Fault:
    """The base of all faults. Its repr is Python that makes it again."""

    def __post_init__(self) -> None:
        given = vars(self)
        for name in given.keys() & {"rate", "fraction"}:
            if not isinstance(given[name], Real) or not 0 <= given[name] <= 1:
                raise OptionError(f"{self}: the {name} must be a number from 0 to 1.")
            given[name] = float(given[name])
        for name, least in ("at", 0), ("rounds", 1), ("until", 0):
            value = given.get(name, least)
            if name == "until" and value is None:
                continue
            if not is_whole(value) or value < least:
                raise OptionError(f"{self}: `{name}` must be a whole number, {least} or more.")
            if name in given:
                given[name] = int(value)
        for name in given.keys() & CALLED_WITH.keys():
            if not takes(given[name], len(CALLED_WITH[name])):
                raise OptionError(f"{self}: `{name}` must be a function of {', '.join(CALLED_WITH[name])}.")
        if given.get("until") is not None and given["until"] < given["at"]:
            raise OptionError(f"{self} ends before it starts. `until` is the first round not affected.")

    def relabel(self, rename: Callable[[Any], Any]) -> Self:
        """The same fault, with each node that it names passed through `rename`."""
        given = vars(self)
        changes = {name: rename(given[name]) for name in NODE_FIELDS if name in given}
        if "side" in given:
            changes["side"] = list(map(rename, in_order(given["side"])))
        return replace(self, **changes)

    def __repr__(self) -> str:
        parts = []
        for field in fields(self):
            value = getattr(self, field.name)
            text = getattr(value, "__name__", repr(value)) if callable(value) else repr(value)
            if field.name == "side" and isinstance(value, frozenset):
                text = repr(in_order(value))
            if field.default is MISSING:
                parts.append(f"{field.name}={text}" if field.name in ("at", "rounds") else text)
            elif value != field.default:
                parts.append(f"{field.name}={text}")
        return f"{type(self).__name__}({', '.join(parts)})"


@dataclass(frozen=True, repr=False)
class Loss(Fault):
    """Each edge is down in each round with this probability."""

    rate: float
    at: int = 0
    until: int | None = None


@dataclass(frozen=True, repr=False)
class Cut(Fault):
    """One edge is down, or with `one_way` only from u to v."""

    u: Label
    v: Label
    at: int = 0
    until: int | None = None
    one_way: bool = False


@dataclass(frozen=True, repr=False)
class Partition(Fault):
    """Every edge that leaves the set `side` is down, or with `one_way` only outwards."""

    side: Iterable[Label]
    at: int = 0
    until: int | None = None
    one_way: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.side, str) or not isinstance(self.side, Iterable):
            raise OptionError(f"{self}: the side is a set of nodes. Write Partition([{self.side!r}]).")
        vars(self)["side"] = frozenset(self.side)
        super().__post_init__()


@dataclass(frozen=True, repr=False)
class Crash(Fault):
    """The node takes no steps and gives no answers. Then it resumes, or with `forget` starts anew."""

    node: Label
    at: int = 0
    until: int | None = None
    forget: bool = False


@dataclass(frozen=True, repr=False)
class Delay(Fault):
    """With this probability, a message arrives 1 to `rounds` rounds late."""

    rate: float
    rounds: int
    at: int = 0
    until: int | None = None


@dataclass(frozen=True, repr=False)
class Duplicate(Fault):
    """With this probability, a message arrives again a round later."""

    rate: float
    at: int = 0
    until: int | None = None


@dataclass(frozen=True, repr=False)
class Drop(Fault):
    """Drops each message for which `when(round, sender, receiver, message)` is true."""

    when: Callable[[int, Label, Label, Any], object]
    at: int = 0
    until: int | None = None


@dataclass(frozen=True, repr=False)
class RandomCrashes(Fault):
    """This fraction of the nodes, picked by the seed, crash."""

    fraction: float
    at: int = 0
    until: int | None = None
    forget: bool = False


@dataclass(frozen=True, repr=False)
class RandomCuts(Fault):
    """This fraction of the edges, picked by the seed, are cut."""

    fraction: float
    at: int = 0
    until: int | None = None
    one_way: bool = False


@dataclass(frozen=True, repr=False)
class Adversary(Fault):
    """`choose(round, calls)` sees each round's (caller, callee) pairs and returns what fails.

    It returns any mix of pairs, each a call to lose, and faults, which start at once.
    """

    choose: Callable[[int, list[tuple[Label, Label]]], Iterable[tuple[Label, Label] | Fault] | None]
    at: int = 0
    until: int | None = None


@dataclass(frozen=True, repr=False)
class Late(Fault):
    """One delay: the message from sender to receiver in round `at` arrives `rounds` rounds late."""

    sender: Label
    receiver: Label
    at: int
    rounds: int = 1


@dataclass(frozen=True, repr=False)
class Repeat(Fault):
    """One duplicate: the message from sender to receiver in round `at` arrives again a round later."""

    sender: Label
    receiver: Label
    at: int


KINDS: dict[str, type[Fault]] = {kind.__name__: kind for kind in Fault.__subclasses__()}


def window(fault: Fault) -> tuple[int, int | None]:
    at: int = vars(fault)["at"]
    return at, vars(fault).get("until", at + 1)


def takes(function: Any, count: int) -> bool:
    """Whether it can be called with so many arguments, as far as Python can tell."""
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # some built-ins have no signature
        pass
    return True
