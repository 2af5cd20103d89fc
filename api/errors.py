"""What rumormill raises. Each class says which side erred."""

from collections.abc import Hashable
from typing import Any


class RumormillError(Exception):
    """The base of every error that rumormill raises."""


class OptionError(RumormillError, ValueError):
    """An argument was refused before round 0."""


class TopologyError(RumormillError, ValueError):
    """The network could not be read or built."""


class TraceError(RumormillError):
    """A trace could not be read or written."""


class NodeFailure(RumormillError):
    """A failure that has a place: `node` is a label and `round` a round number."""

    def __init__(self, node: Hashable, round: int, problem: str) -> None:
        super().__init__(f"node {node!r}, round {round}: {problem}")
        self.node, self.round, self.problem = node, round, problem

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.node, self.round, self.problem), self.__dict__


class RuleViolation(NodeFailure):
    """The algorithm broke the model."""


class NodeError(NodeFailure):
    """The node's code raised. The original exception is `__cause__`."""


class InvariantError(RumormillError, AssertionError):
    """The user's invariant did not hold after round `round`."""

    def __init__(self, round: int, problem: str) -> None:
        super().__init__(f"after round {round}: {problem}")
        self.round, self.problem = round, problem

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.round, self.problem), self.__dict__
