"""One run of a search, and whether it failed."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from typing import Any, TypeAlias

from rumormill.coordinator.emulation import Emulation, Observer
from rumormill.coordinator.faults import Fault
from rumormill.coordinator.loops import block_on
from rumormill.node import Algorithm

from ..errors import InvariantError, NodeFailure
from ..planning.job import Job, check_test, plan
from ..planning.loading import Source
from ..running.judging import Invariant, objection
from ..running.launch import execute
from ..running.result import Result
from ..tracing.reader import Trace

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
        if check is not None:
            check_test("check", "rm.Result", check)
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
        wrong = objection("check", self.check, result) if self.check and result.ok else None
        return Outcome(str(wrong) if wrong else result.failure, result)

    def record(self, faults: Iterable[Fault], seed: int, messages: bool) -> Trace:
        job = self.job(faults, seed, _options=self.options.get("_options", {}) | {"check": self.check})
        job.extras["trace_messages"], memory = messages, BytesIO()
        with suppress(NodeFailure, InvariantError):
            block_on(partial(execute, job, trace=memory, invariant=self.invariant))
        return Trace(memory.getvalue())


class FaultLog(Observer):
    """Keeps the concrete faults of a run, even one that raises."""

    wants_log = True

    def __init__(self) -> None:
        self.past: list[Fault] = []
        self.coming: list[Fault] = []  # begun, for a round that has not been run

    def waking(self, emulation: Emulation) -> None:
        self.past += emulation.passed.log.faults
        self.coming = []

    def settled(self, emulation: Emulation) -> None:
        self.coming = list(emulation.faults.log.faults) if emulation.faults.log else []
