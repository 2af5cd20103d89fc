"""Keeps what one run of a search leaves behind from deciding the verdict of another.

Resetting the user's objects is a heuristic. So a counterexample is confirmed in a copy of the process as it
was when the search began. If it does not hold there, the search starts again, and each run gets such a copy.
"""

import copy
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from inspect import getattr_static
from time import monotonic
from types import FunctionType
from typing import Any, NamedTuple, NoReturn, Self, TypeVar

from rumormill.coordinator.emulation import Observer
from rumormill.coordinator.ownership import is_users
from rumormill.node import Algorithm

from ..errors import RumormillError, TimeLimit
from ..planning.loading import Source
from ..planning.options import RunOptions
from ..processes.isolation import ProcessDied
from ..processes.saved_process import SavedProcess
from ..user_code.hidden_state import describe_leaks, possible_leaks, random_state
from ..user_code.reachable import reachable
from ..user_code.shipping import is_random_generator
from .copied_runs import details, details_of_run, portable_run, summary, summary_of_run, trace_of_run
from .notes import ResetSubject, copy_back, first_line
from .subject import CUT_SHORT, Case, Outcome

T = TypeVar("T")

LEAST_SECONDS = 20.0  # that a run in a copy of the process may take, beside ten times what it took here
DEPENDENT = "the runs of this search are not independent"


class _Restart(Exception):
    """The search must start again with isolated runs. The message is the evidence."""


class _PastRun(NamedTuple):
    case: Case
    observers: Sequence[Observer]  # as they were before the run
    outcome: Outcome


class IndependentSubject(ResetSubject):
    """A Subject whose runs do not affect each other."""

    def __init__(
        self, topology: Source, algorithm: str | Algorithm, options: RunOptions, params: Mapping[str, Any]
    ) -> None:
        super().__init__(topology, algorithm, options, params)
        self.isolated = False  # whether each run has a process of its own
        self._saved: SavedProcess | None = None
        self._first: _PastRun | None = None
        self._last: _PastRun | None = None
        self._raised: tuple[Case, Exception] | None = None
        self._slowest = 0.0
        self._failed_here = False  # as against in a worker
        self._traces: dict[bool, tuple[bytes, bool]] = {}
        self._leaks: list[str] = []

    def search(self, search: Callable[[Self], T]) -> T:
        """Calls `search`, and calls it again with isolated runs if its runs turn out to affect each other."""
        references = self.fresh.references()
        self._leaks = possible_leaks(self.fresh.algorithm.references)
        self._generators = [found.value for found in references if is_random_generator(found.value)]
        self._random_state = random_state(self._generators)
        if any(type(found.value) is FunctionType and is_users(found.value) for found in references):
            self._saved = SavedProcess(self._shared_objects())
        try:
            try:
                return self._confirmed(search)
            except _Restart as evidence:
                warnings.warn(
                    f"{DEPENDENT}: {evidence}. {self._describe_leaks()} The search starts again with a new "
                    "process for each run. That is slower, and what your code records there is not kept.",
                    stacklevel=4,
                )
            self.isolated, self._raised = True, None
            return self._confirmed(search)
        finally:
            if self._saved:
                self._saved.close()
            self._first = self._last = self._raised = None
            self.fresh.reset()

    def _confirmed(self, search: Callable[[Self], T]) -> T:
        try:
            survey = search(self)
        except Exception as error:
            if self._raised and self._raised[1] is error and not self._random_was_used():
                case = self._raised[0]
                with suppress(ProcessDied):  # which is what an exception in the copy becomes
                    self._call(partial(summary_of_run, self, case, ()))
                    raise _Restart(
                        f"the run with seed {case.seed} raised {error!r} only after other runs"
                    ) from None
            raise
        if not self._failed_here and not self.isolated:
            self._confirm_pass()
        return survey

    async def play(self, case: Case, observers: Sequence[Observer] = (), **limits: Any) -> Outcome:
        if self.isolated:
            return self._play_in_copy(case, observers, limits)
        kept = copy.deepcopy(observers) if not limits and (self._leaks or not self._first) else None
        began = monotonic()
        try:
            outcome = await super().play(case, observers, **limits)
        except Exception as error:
            self._raised = (case, error) if self._first else None
            raise
        self._failed_here |= outcome.kind not in ((), CUT_SHORT)
        self._slowest = max(self._slowest, monotonic() - began)
        if kept is not None:
            self._last = _PastRun(case, kept, outcome)
            self._first = self._first or self._last
        return outcome

    def confirm(self, case: Case, outcome: Outcome) -> str | None:
        """Makes sure that a failure needs no earlier run. Returns a caveat if that cannot be established."""
        if self.isolated:  # the copies will be gone when the user asks for a trace
            with suppress(ProcessDied):
                self._traces = {
                    full: self._call(partial(trace_of_run, self, case, full)) for full in (True, False)
                }
        if self.isolated or not self._saved:
            return None
        failed = f"with seed {case.seed} failed ({first_line(outcome.failure)})"
        evidence = f"the run {failed}, but only after other runs"
        try:
            kind, round, _ = self._call(partial(summary_of_run, self, case, ()))
            if kind == outcome.kind and (isinstance(outcome.error, TimeLimit) or self._random_was_used()):
                return None
            if (kind, round) == (outcome.kind, outcome.round):
                self._rule_out_files(outcome, evidence)
                return None
            if self._random_was_used():
                raise RumormillError(
                    f"a run does not repeat: the one {failed}, but not in another process. Use node.random, "
                    "and no other source of randomness."
                )
            self._require_faithful_copy()
        except ProcessDied as obstacle:
            if not self._random_was_used() and not self._first_run_repeats():
                raise RumormillError(
                    f"{DEPENDENT}: {evidence}. {self._describe_leaks()} The runs cannot be given a "
                    f"process each ({obstacle}). Create that state inside the algorithm, or clear it when a "
                    "run starts."
                ) from None
            return f"This failure could not be confirmed in another process: {obstacle}."
        raise _Restart(evidence)

    def not_repeated(self, error: RumormillError, case: Case, failure: str | None) -> NoReturn:
        """For a failure that did not happen again. Raises `error`, unless hidden state can explain it."""
        explicable = possible_leaks(self.fresh.references()) or not self._failed_here
        if explicable and not self.isolated and not self._random_was_used():
            with suppress(ProcessDied):
                self._require_faithful_copy()
                raise _Restart(
                    f"the run with seed {case.seed} failed ({first_line(failure)}), but did not repeat"
                )
            error.add_note(self._describe_leaks())
        raise error

    def _confirm_pass(self) -> None:
        """Hidden state may also hide a bug. So the last run must go the same way in a new process."""
        last = self._last
        if not (self._leaks and self._saved and self._saved.forks):
            return
        if last is None or last is self._first or last.outcome.failure or self._random_was_used():
            return
        alone = partial(self._call, partial(details_of_run, self, last.case, last.observers))
        with suppress(ProcessDied):
            if details(last.outcome) != (there := alone()) and there == alone():  # it may hold the time
                self._require_faithful_copy()
                raise _Restart(f"the run with seed {last.case.seed} goes differently after other runs")

    def record(self, case: Case, messages: bool) -> tuple[bytes, bool]:
        return self._traces[bool(messages)] if self._traces else super().record(case, messages)

    def _shared_objects(self) -> list[object]:
        """What must keep its identity in a copy: code, and objects that are equal only to themselves."""
        given = (
            self.options.requests,
            self.options.inputs,
            self.options.rumors,
            list(self.network.labels.values()),
        )
        values = [found.value for found in (*self.fresh.references(), *reachable(*given, named_only=False))]
        classes = [value for value in values if issubclass(type(value), type) and is_users(value)]
        others = [value for value in values if type(value) is FunctionType or is_users(type(value))]
        by_identity = [value for value in others if getattr_static(value, "__eq__") is object.__eq__]
        return [self, *classes, *by_identity]

    def _call(self, work: Callable[[], T]) -> T:
        if not self._saved:
            raise ProcessDied("the process was not saved")
        seconds = None if self.isolated else LEAST_SECONDS + 10 * self._slowest
        return self._saved.call(work, seconds)

    def _play_in_copy(self, case: Case, observers: Sequence[Observer], limits: dict[str, Any]) -> Outcome:
        try:
            outcome, cause, copies = self._call(partial(portable_run, self, case, observers, limits))
        except ProcessDied as lost:
            problem = f"the run with seed {case.seed} cannot be made in a process of its own ({lost})"
            raise RumormillError(f"{DEPENDENT}, and {problem}. {self._describe_leaks()}") from None
        if isinstance(outcome, BaseException):
            raise outcome
        if outcome.error:
            outcome.error.__cause__ = cause
        copy_back(copies, observers)
        return outcome

    def _rule_out_files(self, outcome: Outcome, evidence: str) -> None:
        """A copy shares files and servers. They are the cause if the first run now fails too."""
        if not (first := self._first) or first.outcome.failure:
            return
        there = self._call(partial(summary_of_run, self, first.case, first.observers))
        if there[0] == outcome.kind and not self._first_run_repeats():
            raise RumormillError(
                f"{DEPENDENT}: {evidence}. Even the first run, which passed, now fails in a new process. So "
                "the state is in a file or a server. Use node.disk, or clear that state when a run starts."
            )

    def _require_faithful_copy(self) -> None:
        """Nothing came before the first run, so a true copy of the process gives the same."""
        if not (first := self._first):
            return
        if self._call(partial(summary_of_run, self, first.case, first.observers)) != summary(first.outcome):
            raise ProcessDied("even the first run goes differently there")

    def _first_run_repeats(self) -> bool:
        if not (first := self._first):
            return True
        return summary(self.run(first.case, copy.deepcopy(first.observers))) == summary(first.outcome)

    def _random_was_used(self) -> bool:
        return random_state(self._generators) != self._random_state

    def _describe_leaks(self) -> str:
        return describe_leaks(possible_leaks(self.fresh.references()))
