"""Runs the smaller cases that the shrinker proposes, as cheaply as possible."""

from collections.abc import Hashable
from time import monotonic

from rumormill.coordinator.emulation import Observer

from ..errors import TimeLimit
from .subject import Case, FaultRecorder, Outcome, Subject

LEAST_SECONDS = 0.25  # for a probe, if the search has a time limit
HANG_SECONDS = 5.0  # to spend on probes that hang, or three time limits if that is more
SLACK = 10  # rounds past the failing round, for which a short probe goes on


class Prober:
    """A probe fails only if it fails like the first run: with the same status, rule, exception or assert."""

    def __init__(self, subject: Subject, case: Case, first: Outcome, seen: FaultRecorder) -> None:
        self.subject, self.kind = subject, first.kind
        self.judged_at_end = first.error is None
        self.known: dict[Hashable, Outcome] = {}
        self.max_rounds: int | None = None  # a probe that has long outlived the failure will not show it
        if first.kind[0] != "timeout" and not isinstance(case.until, int):
            self.max_rounds = max(1_000, 10 * seen.emulation.round)
        self.seconds, self.seconds_for_hangs = None, HANG_SECONDS
        if limit := subject.given.setup.time_limit:
            self.seconds = min(limit, max(LEAST_SECONDS, 10 * seen.seconds))
            self.seconds_for_hangs = max(HANG_SECONDS, 3 * limit)

    def failure(self, case: Case, by_round: int | None = None) -> Outcome | None:
        """The outcome, if the case fails. With `by_round`, it must do so in that round or soon after."""
        max_rounds = None if by_round is None else by_round + SLACK
        if max_rounds is not None and isinstance(case.until, int) and case.until <= max_rounds:
            max_rounds = None
        if max_rounds is not None and self.judged_at_end:  # a timeout would skip the check
            if isinstance(case.until, int):
                case = case._replace(until=min(case.until, max_rounds))
            max_rounds = None
        key = tuple(case.faults), tuple(case.requests), case.until, max_rounds
        if key not in self.known:
            outcome = self.run(case, max_rounds)
            # The Result is left out, to save memory.
            self.known[key] = Outcome(outcome.failure, outcome.kind, round=outcome.round)
        return self.known[key] if self.known[key].kind == self.kind else None

    def run(self, case: Case, max_rounds: int | None = None, *observers: Observer) -> Outcome:
        if self.seconds_for_hangs <= 0:
            return Outcome(None)
        start = monotonic()
        try:
            outcome = self.subject.run(
                case, observers, most_rounds=max_rounds or self.max_rounds, seconds=self.seconds
            )
        except Exception:  # a check that cannot judge a smaller case must not cost the finding
            return Outcome(None)
        if isinstance(outcome.error, TimeLimit):
            self.seconds_for_hangs -= monotonic() - start
        return outcome
