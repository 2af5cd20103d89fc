"""The axes of a sweep: each way to write one, made into a plain list."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import networkx as nx

from rumormill.coordinator.network import is_whole
from rumormill.node import Algorithm
from rumormill.node.declaring import declaration_of
from rumormill.node.signatures import signature

from ..errors import OptionError
from ..planning.binding import identify, parameters_of, receiver
from ..planning.fault_specs import FORMS
from ..planning.node_inputs import without_numpy
from ..planning.options import RESERVED, whole
from ..planning.text_values import hops
from ..user_code.loading import load_function, names_code
from .ranges import expand, values

NO_FAULTS = "none"
# A plus that has a kind of fault after it, and is not inside quotes.
PLUS = re.compile(rf'\s*\+\s*(?=(?:{"|".join(FORMS)}):)(?=[^"]*(?:"[^"]*"[^"]*)*$)', re.IGNORECASE)


@dataclass(frozen=True)
class FromFile:
    """A parameter given as FILE.py:FUNCTION. The row needs that text, and the run needs the function."""

    spec: str


@dataclass(frozen=True)
class Variant:
    """An algorithm with one value for each of its parameters."""

    name: str
    origin: str  # a built-in's name, FILE.py:FUNCTION, or the name of a function object
    algorithm: str | Algorithm
    params: dict[str, Any]


@dataclass(frozen=True)
class FaultPlan:
    name: str | None
    faults: tuple[Any, ...]  # faults, and specs that wait for a network's labels


@dataclass(frozen=True)
class Axes:
    topologies: list[tuple[str | None, Any]]
    variants: list[Variant]
    ks: list[Any]
    plans: list[FaultPlan]
    seeds: Sequence[int]

    @classmethod
    def of(
        cls, topologies: Any, algorithms: Any, params: Mapping[str, Any], k: Any, faults: Any, seeds: Any
    ) -> "Axes":
        return cls(
            _named(topologies, "topologies"),
            _variants(algorithms, params),
            [one for _, given in _named(k, "k") for one in _ks(given)],
            [FaultPlan(name, _plan(given)) for name, given in _named(faults or None, "faults")],
            _seeds(seeds),
        )


def receivers(algorithms: Any, params: Mapping[str, Any]) -> list[Algorithm]:
    """The functions that get the keywords which are not options."""
    functions = []
    for name, given in _named(algorithms, "algorithms"):
        base = _base(name, given)
        programs = params.get("program", base.params.get("program"))
        for program in programs if isinstance(programs, list) else [programs]:
            functions.append(receiver(base.algorithm, {"program": program}))
    return functions


def _named(given: Any, what: str) -> list[tuple[str | None, Any]]:
    """One value, several, or a dict that names them. A text with braces counts as several."""
    found: list[tuple[str | None, Any]] = []
    if isinstance(given, Mapping):
        for name, item in given.items():
            if not str(name).strip():
                raise OptionError(f"{what}: a name cannot be blank.")
            if len(expanded := _expanded(item)) > 1:
                raise OptionError(
                    f"{what}: {name!r} can name one value, and {item} stands for {len(expanded)}."
                )
            found.append((str(name), expanded[0]))
    else:
        several = isinstance(given, Iterable) and not isinstance(given, str | bytes | os.PathLike | nx.Graph)
        found = [(None, one) for item in (given if several else [given]) for one in _expanded(item)]
    if not found:
        raise OptionError(f"{what} is empty, so there is nothing to run.")
    return found


def _expanded(item: Any) -> Sequence[Any]:
    if isinstance(item, list | tuple) and any(isinstance(part, str) for part in item):  # a plan with specs
        return list(product(*map(_expanded, item)))
    return expand(item) if isinstance(item, str) and not os.path.exists(item) else [item]


def _ks(given: Any) -> list[Any]:
    return [hops(text) for text in values(given)] if isinstance(given, str) else [given]


def _plan(given: Any) -> tuple[Any, ...]:
    faults: list[Any] = []
    for part in given if isinstance(given, list | tuple) else [given]:
        if isinstance(part, str):
            faults += [] if part.strip().lower() == NO_FAULTS else PLUS.split(part)
        elif part is not None:
            faults.append(part)
    return tuple(faults)


def _seeds(given: Any) -> Sequence[int]:
    if is_whole(given) and given >= 1:
        return range(given)
    if isinstance(given, range) and given:
        return given
    if isinstance(given, Iterable) and not isinstance(given, str):
        seeds = list(dict.fromkeys(whole(seed, None, "a seed must be a whole number") for seed in given))
        if seeds:
            return seeds
    raise OptionError(f"seeds must be a count, 1 or more, or the seeds themselves, not {given!r}.")


def _variants(algorithms: Any, params: Mapping[str, Any]) -> list[Variant]:
    """A parameter goes to the algorithms that take it. One that none takes goes to all, to be refused."""
    bases = [_base(name, given) for name, given in _named(algorithms, "algorithms")]
    choices = {key: _param_values(key, given) for key, given in params.items()}
    takers = {key: [b for b in bases if _takes(b, key)] or _taking_any_keyword(bases) for key in choices}
    variants = []
    for base in bases:
        same_name = any(other.name == base.name and other.origin != base.origin for other in bases)
        name = base.origin if same_name else base.name
        keys = [key for key in choices if any(base is taker for taker in takers[key])]
        for chosen in product(*(choices[key] for key in keys)):
            given = base.params | dict(zip(keys, chosen, strict=True))
            variants.append(Variant(name, base.origin, base.algorithm, dict(sorted(given.items()))))
    return variants


def _base(name: str | None, given: Any) -> Variant:
    params: dict[str, Any] = {}
    # A partial's keywords become parameters, so that they show in the rows. Stored rows depend on this rule.
    plain = isinstance(given, partial) and declaration_of(given).function is not given
    if plain and not given.args and not given.keywords.keys() & {*RESERVED, "network"}:
        given, params = given.func, given.keywords
    spec = given if isinstance(given, str) and names_code(given) else None
    own_name, built_in, function = identify(load_function(spec) if spec else given)
    return Variant(name or own_name, spec or own_name, own_name if built_in else function, params)


def _takes(base: Variant, key: str) -> bool:
    _, built_in, function = identify(base.algorithm)
    return key in parameters_of(function) or (not built_in and _has_keywords(function))


def _taking_any_keyword(bases: list[Variant]) -> list[Variant]:
    """`local` passes the parameters that it does not know to its program."""
    return [base for base in bases if _has_keywords(identify(base.algorithm)[2])] or bases


def _has_keywords(function: Algorithm) -> bool:
    return any(p.kind is p.VAR_KEYWORD for p in signature(function).parameters.values())


def _param_values(key: str, given: Any) -> list[Any]:
    given = without_numpy(given)
    found = list(map(without_numpy, given)) if isinstance(given, list | range) else [given]
    if not found:
        raise OptionError(f"{key} is empty, so there is nothing to run. For an empty list write [[]].")
    return found
