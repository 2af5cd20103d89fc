"""The built-in algorithms' parameters: what each means, and what it may be."""

from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite
from typing import Any

from rumormill.node.algorithms.choice import CHOICES
from rumormill.node.programs import PROGRAMS


@dataclass(frozen=True)
class Parameter:
    meaning: str
    allowed: str
    accepts: Callable[[Any], bool]


def _whole(value: object) -> bool:
    return type(value) is int and value >= 1


def _count(meaning: str) -> Parameter:
    return Parameter(meaning, "a whole number, 1 or more", _whole)


def _factor(meaning: str) -> Parameter:
    return Parameter(
        meaning, "a number above 0", lambda v: isinstance(v, int | float) and isfinite(v) and v > 0
    )


def _named(meaning: str, names: list[str]) -> Parameter:
    return Parameter(meaning, f"{', '.join(names)} or a function", lambda v: callable(v) or v in names)


def _size(*words: str) -> Parameter:
    allowed = f"a whole number{''.join(f' or {word}' for word in words)}"
    return Parameter(
        "a bound on the number of nodes (default: n)", allowed, lambda v: _whole(v) or v in words
    )


PARAMETERS: dict[str, Parameter] = {
    "choice": _named("which unheard neighbor to link to", list(CHOICES)),
    "n": _size(),
    "max_degree": _count("a bound on the degree (default: Δ)"),
    "over": Parameter("which links to flood over", "all or new", lambda v: v in ("all", "new")),
    "edge_factor": _factor("new links in an iteration, in units of L² (default 0.25)"),
    "hop_factor": _factor("flooding distance, in units of L² (default 0.25)"),
    "hops": _count("flooding distance (default 2L)"),
    "link": _named("the linking step", list(CHOICES)),
    "propagate": Parameter("the propagation step", "an async function", callable),
    "alpha": _count("α, rounds between new links (default L)"),
    "beta": _count("β, rounds between calls over one link (default L)"),
    "hop_limit": _count("λ, hops after which a rumor dies out (default 2L)"),
    "p": Parameter(
        "chance of approaching a stranger (default 1/L²)",
        "a number above 0, up to 1",
        lambda v: isinstance(v, int | float) and 0 < v <= 1,
    ),
    "program": _named("the LOCAL program (bfs also takes root=NODE)", list(PROGRAMS)),
}

WAYS_ROUND_N = {
    "deterministic": _size("unknown", "guess"),
    "randomized": _size("guess"),
    "periodic": _size("guess"),
    "natural": _size("guess"),
}


def parameter(algorithm: str, name: str) -> Parameter:
    return WAYS_ROUND_N.get(algorithm, PARAMETERS["n"]) if name == "n" else PARAMETERS[name]
