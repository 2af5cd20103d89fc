"""One run of a search, and whether it failed."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from rumormill.coordinator.emulation import Emulation, Observer
from rumormill.coordinator.faults import Fault, takes
from rumormill.coordinator.loops import block_on
from rumormill.node import Algorithm
from rumormill.node.port import Port

from ..errors import InvariantError, NodeFailure, OptionError
from ..planning.job import Job, plan
from ..planning.loading import Source
from ..running.launch import Invariant, execute, objection
from ..running.report import verdict
from ..running.result import Result

Check: TypeAlias = Callable[[Result], object]


@dataclass(frozen=True)
class Outcome:
    failure: str | None
    result: Result | None  # None if the run raised
    error: Exception | None = None


class Subject:
    """What is under test: all of a run but its faults and its seed."""

    def __init__(
        self,
        topology: Source,
        algorithm: str | Algorithm,
        check: Check | None,
        invariant: Invariant | None,
        options: dict[str, Any],
    ) -> None:
        if check is not None and not takes(check, 1):
            raise OptionError(f"check must be a function of an rm.Result, not {check!r}.")
        first = plan(topology, algorithm, **options)
        self.topology, self.network = first.topology, first.setup.network
        self.algorithm, self.check, self.invariant, self.options = algorithm, check, invariant, options
        self.aimless = first.setup.k is None and check is None and invariant is None

    def warn_if_aimless(self) -> None:
        if self.aimless:
            warnings.warn(
                "no broadcast goal was set, so only errors and timeouts counted as failures. "
                "Give k, a check or an invariant.",
                stacklevel=3,
            )

    def job(self, faults: Iterable[Fault], seed: int, **changes: Any) -> Job:
        options = self.options | changes
        return plan(self.topology, self.algorithm, network=self.network, faults=faults, seed=seed, **options)

    def run(
        self, faults: Iterable[Fault], seed: int, observers: Sequence[Observer] = (), **changes: Any
    ) -> Outcome:
        job = self.job(faults, seed, **changes)
        try:
            result = block_on(partial(execute, job, observers, invariant=self.invariant))
        except (NodeFailure, InvariantError) as error:
            return Outcome(str(error), None, error)
        if not result.ok:
            return Outcome(verdict(result), result)
        complaint = objection(self.check, result) if self.check else None
        return Outcome(None if complaint is None else f"the check {complaint}", result)


class FaultLog(Observer):
    """Keeps the concrete faults of a run, even one that raises."""

    wants_faults = True

    def __init__(self) -> None:
        self.past: list[Fault] = []
        self.coming: list[Fault] = []  # begun, for a round that has not been run

    def waking(self, emulation: Emulation, ports: list[Port]) -> None:
        self.past += emulation.last_faults
        self.coming = []

    def settled(self, emulation: Emulation, ports: list[Port]) -> None:
        self.coming = list(emulation.faults.log or ())
