"""Binds an algorithm to its parameters, and keeps account of what its nodes are told."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from rumormill.coordinator.network import Network, is_whole
from rumormill.coordinator.rules import check_async, inside_partials
from rumormill.node import Algorithm
from rumormill.node.algorithms.local import local
from rumormill.node.declaring import UNDECLARED, Declaration, Hops, declaration_of
from rumormill.node.programs import PROGRAMS

from ..errors import OptionError
from ..words import listed, suggestion
from .catalog import CATALOG

KNOWLEDGE = ("k", "n", "max_degree")


@dataclass(frozen=True)
class Binding:
    name: str
    built_in: bool
    k: Hops | None
    arguments: dict[str, Any]  # all that the function gets beside the node
    told: dict[str, Any]
    given: Algorithm
    function: Algorithm  # takes a Node and nothing else

    @property
    def declared(self) -> Declaration:
        """Looked up and not kept, since its lambdas would stop a Result from being pickled."""
        return declared(self.given)


def bind(algorithm: str | Algorithm, k: Hops | None, params: Mapping[str, Any], network: Network) -> Binding:
    name, built_in, function = identify(algorithm)
    check_async(function, network)
    declaration = declared(function)
    fixed = getattr(function, "keywords", {})
    if k is None and declaration.k is not None:
        k = fixed.get("k", declaration.k)
    taken = parameters_of(function)
    given = {key: value for key, value in params.items() if value is not None or not built_in}
    if built_in:
        given = {key: int(value) if is_whole(value) else value for key, value in given.items()}
    _check_values(name, declaration, parameters_of(inside_partials(function)), fixed | given)
    if built_in:
        _check_built_in(name, taken, given, network)

    knowledge = _knowledge(taken, declaration.n_beyond_one_hop and "n" not in fixed, k, network)
    arguments = knowledge | given
    _check_call(name, function, arguments)
    if built_in:
        told = {key: v for key, v in arguments.items() if key in KNOWLEDGE and v not in ("guess", "unknown")}
        told |= {key: v for key, v in arguments.items() if key not in taken}
        if k == 1:
            told.pop("k", None)
    else:
        told = fixed | arguments
    if function is local and "root" in given and given.get("program", "bfs") in ("bfs", PROGRAMS["bfs"]):
        arguments["root"] = network.uid(params["root"], "root")
    return Binding(
        name,
        built_in,
        k,
        arguments,
        told,
        function,
        partial(function, **arguments) if arguments else function,
    )


def declared(function: Algorithm) -> Declaration:
    """A partial of a built-in gossip algorithm is a function of the user's own, with no goal and no bound."""
    found = declaration_of(function)
    borrowed = found.function is not function and found.function in CATALOG.values()
    return UNDECLARED if borrowed and found.model == "gossip" else found


def identify(algorithm: str | Algorithm) -> tuple[str, bool, Algorithm]:
    """Its name, whether it is a built-in, and its function."""
    for name, function in CATALOG.items():
        if algorithm == name or algorithm is function:
            return name, True, function
    if isinstance(algorithm, str):
        hint = suggestion(algorithm, CATALOG) or f" The built-ins are {listed(CATALOG, most=len(CATALOG))}."
        raise OptionError(f"there is no algorithm named {algorithm!r}.{hint}")
    if inspect.iscoroutine(algorithm):
        algorithm.close()
        raise OptionError(f"pass the function itself, {algorithm.__name__}, and do not call it.")
    if not callable(algorithm):
        raise OptionError(f"the algorithm must be a built-in's name or an async function, not {algorithm!r}.")
    return name_of(algorithm), False, algorithm


def name_of(function: Any) -> str:
    function = inside_partials(function)
    return str(getattr(function, "__name__", type(function).__name__))


def parameters_of(function: Algorithm) -> dict[str, inspect.Parameter]:
    """The named parameters that come after the node."""
    after_node = list(inspect.signature(function).parameters.values())[1:]
    return {p.name: p for p in after_node if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}


def _knowledge(
    taken: dict[str, inspect.Parameter], n_beyond_one_hop: bool, k: Hops | None, network: Network
) -> dict[str, Any]:
    """A function learns k by naming it, and n or max_degree by naming it with no default."""
    needed = {name for name, p in taken.items() if p.default is p.empty}
    known: dict[str, Any] = {}
    if "k" in taken and k is not None:
        known["k"] = k
    if "n" in needed or (n_beyond_one_hop and k not in (1, None)):
        known["n"] = len(network.neighbors)
    if "max_degree" in needed:
        known["max_degree"] = max(map(len, network.neighbors.values()))
    return known


def _check_values(
    name: str, declaration: Declaration, taken: Mapping[str, inspect.Parameter], given: Mapping[str, Any]
) -> None:
    for key, value in given.items():
        rule = declaration.parameters.get(key)
        if rule and not (key in taken and value is taken[key].default) and not rule.accepts(value):
            raise OptionError(f"{name}: {key} must be {rule.allowed}, not {value!r}.")


def _check_built_in(name: str, taken: Mapping[str, Any], given: dict[str, Any], network: Network) -> None:
    if "max_degree" in taken and "max_degree" in given:
        largest = max(map(len, network.neighbors.values()))
        if given["max_degree"] < largest:
            raise OptionError(f"{name}: max_degree must be at least the largest degree, {largest}.")
    if "program" in taken:
        program = given.get("program", taken["program"].default)
        program = PROGRAMS[program] if isinstance(program, str) else program
        check_async(program, network)
        _check_call(name_of(program), program, {key: v for key, v in given.items() if key not in taken})


def _check_call(name: str, function: Algorithm, arguments: dict[str, Any]) -> None:
    try:
        inspect.signature(function).bind(None, **arguments)
    except TypeError as error:
        taken = [key for key in parameters_of(function) if key != "k"]
        problem = f"{name} cannot be called with a node and its parameters: {error}."
        if unknown := [key for key in arguments if key not in parameters_of(function)]:
            hint = suggestion(
                unknown[0], [*taken, "seed", "rumors", "source", "faults", "max_rounds", "trace"]
            )
            takes = f" It takes {listed(taken) or 'none'}."
            problem = f"{name} has no parameter {unknown[0]!r}.{hint or takes}"
        raise OptionError(problem) from None
