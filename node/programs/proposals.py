"""The inputs of the consensus programs, which need a complete network. This code runs before round 0."""

from collections.abc import Mapping
from typing import Any

from rumormill.errors import OptionError
from rumormill.node import Parameter


def fault_count(failure: str) -> Parameter:
    """The parameter f. Unlike `Parameter.count`, it may be 0."""
    meaning = f"f, the most nodes that may {failure} (default: 1)"
    return Parameter(meaning, "a whole number, 0 or more", lambda f: type(f) is int and f >= 0)


def proposals(
    neighbors: Mapping[int, tuple[int, ...]], labels: Mapping[int, Any], given: Mapping[int, Any] | None
) -> Mapping[int, Any]:
    """The user's inputs, checked. By default the nodes propose 0, 1, 2 and so on, in order of UID."""
    for v, others in neighbors.items():
        if len(others) != len(neighbors) - 1:
            missing = min(neighbors.keys() - {v, *others})
            raise OptionError(
                "this algorithm needs a complete network, such as complete:5. "
                f"Nodes {labels[v]!r} and {labels[missing]!r} are not neighbors."
            )
        if given is not None and given.get(v) is None:
            raise OptionError(f"node {labels[v]!r} has no input. Give an input to every node, or to none.")
    try:
        sorted(set((given or {}).values()))
    except TypeError as error:
        raise OptionError(f"the inputs must be values such as numbers, to sort in a set: {error}.") from None
    return given or {v: number for number, v in enumerate(neighbors)}


def binary_proposals(
    neighbors: Mapping[int, tuple[int, ...]], labels: Mapping[int, Any], given: Mapping[int, Any] | None
) -> Mapping[int, Any]:
    """The same, but each input is 0 or 1. By default they alternate."""
    inputs = proposals(neighbors, labels, given)
    if given is None:
        return {v: number % 2 for v, number in inputs.items()}
    for v, value in inputs.items():
        if value not in (0, 1):
            raise OptionError(f"the input of node {labels[v]!r} must be 0 or 1, not {value!r:.60}.")
    return inputs
