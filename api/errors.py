"""What rumormill raises. Each class says which side erred."""

from collections.abc import Hashable, Iterable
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
        super().__init__(f"{'' if node is None else f'node {node!r}, '}round {round}: {problem}")
        self.node, self.round, self.problem = node, round, problem

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.node, self.round, self.problem), self.__dict__


class RuleViolation(NodeFailure):
    """The algorithm broke the model."""


class NodeError(NodeFailure):
    """The node's code raised. The original exception is `__cause__`."""


class TimeLimit(NodeFailure):
    """The run took longer than `time_limit`. `line` is the "file, line N" that `node` had reached."""

    line: str | None = None


class Wrong(AssertionError):
    """How a check or an invariant can fail and name the nodes that show it."""

    def __init__(self, problem: str, witness: Iterable[Hashable] = ()) -> None:
        super().__init__(problem)
        self.witness = list(witness)


class InvariantError(RumormillError, AssertionError):
    """The user's invariant did not hold after round `round`, which is -1 if the run took none."""

    witness: Iterable[Hashable] = ()

    def __init__(self, round: int, problem: str) -> None:
        super().__init__(f"{f'after round {round}' if round >= 0 else 'before round 0'}: {problem}")
        self.round, self.problem = round, problem

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.round, self.problem), self.__dict__
