"""The oriented ring: each node's input is the UID of its successor. This code runs before round 0."""

from collections.abc import Mapping
from typing import Any

from rumormill.errors import OptionError


def any_ring(
    neighbors: Mapping[int, tuple[int, ...]], labels: Mapping[int, Any], given: Mapping[int, Any] | None
) -> Mapping[int, Any]:
    """Refuses a network that is not a ring, and leaves the inputs as they are."""
    for v, others in neighbors.items():
        if len(others) != 2:
            raise OptionError(
                f"this algorithm needs a ring, such as cycle:16, where every node has 2 neighbors. "
                f"Node {labels[v]!r} has {len(others)}."
            )
    return given or {}


def orientation(
    neighbors: Mapping[int, tuple[int, ...]], labels: Mapping[int, Any], given: Mapping[int, Any] | None
) -> Mapping[int, int]:
    """The user's orientation, checked. By default, the smallest UID points at its smaller neighbor."""
    any_ring(neighbors, labels, given)
    if given is None:
        return _walk_round(neighbors)
    for v, others in neighbors.items():
        if type(successor := given.get(v)) is not int or successor not in others:
            raise OptionError(
                f"the input of node {labels[v]!r} must be its successor on the ring, "
                f"rm.Uid({labels[others[0]]!r}) or rm.Uid({labels[others[1]]!r}), not {successor!r}. "
                "With no inputs, the ring is oriented for you."
            )
        if given.get(successor) == v:
            raise OptionError(
                f"nodes {labels[v]!r} and {labels[successor]!r} are each other's successor. "
                "The inputs must all point the same way round the ring."
            )
    return given


def _walk_round(neighbors: Mapping[int, tuple[int, ...]]) -> dict[int, int]:
    successors: dict[int, int] = {}
    for v, (_, previous) in neighbors.items():
        while v not in successors:
            a, b = neighbors[v]
            successors[v] = b if a == previous else a
            previous, v = v, successors[v]
    return successors
