"""One run of a search: whether it failed, and how."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from io import BytesIO
from time import monotonic
from traceback import walk_tb
from typing import Any, NamedTuple

from rumormill.coordinator.emulation import Emulation, Observer
from rumormill.coordinator.event_loops import block_on
from rumormill.coordinator.faults import Fault, Loss
from rumormill.coordinator.network import Label
from rumormill.node import Algorithm

from ..errors import InvariantError, NodeFailure, RuleViolation
from ..planning.job import Job, plan
from ..planning.loading import Source
from ..planning.node_inputs import Request
from ..planning.options import RunOptions, Until
from ..planning.source_text import rerun
from ..running.launch import execute
from ..running.result import Result
from ..user_code.reset import FreshStart
from ..words import listed

SETTLING: dict[Until | None, Until] = {
    None: "settled",
    "finished": "finished+settled",
    "goal": "goal+settled",
}
CUT_SHORT = ("timeout", "before the faults were over")


class Case(NamedTuple):
    """What varies from run to run."""

    faults: list[Fault]
    seed: int
    requests: list[Request]
    until: Until | None


@dataclass(frozen=True)
class Outcome:
    failure: str | None
    kind: tuple[Hashable, ...] = ()  # two runs fail in the same way if this is the same
    result: Result | None = None  # None if the run raised
    error: Exception | None = None
    witness: Sequence[Label] = ()
    hits: Counter[str] = field(default_factory=Counter)
    caveat: str | None = None  # what the run ended too soon for
    round: int | None = None  # the round that failed, unless only the end of the run was judged


class Subject:
    """What is under test: all of a run but its Case."""

    def __init__(
        self, topology: Source, algorithm: str | Algorithm, options: RunOptions, params: Mapping[str, Any]
    ) -> None:
        self.given = given = plan(topology, algorithm, options, params)
        self.algorithm, self.options, self.network = algorithm, given.options, given.setup.network
        self.faults, self.requests = list(given.options.faults), list(given.requests)
        if callable(options.requests):  # each seed has its own list
            self.options = replace(self.options, requests=options.requests)
        self._request_maker = FreshStart(options.requests if callable(options.requests) else None)
        self.check, self.invariant, self.until = options.check, options.invariant, options.until
        self.settling = SETTLING.get(self.until, self.until)
        self._usual = self._planned(Case([], 0, self.requests, self.settling))
        self._check, self._invariant = self.check, self.invariant  # what a run calls

    def case(self, faults: list[Fault], seed: int) -> Case:
        if not callable(self.options.requests):
            return Case(faults, seed, self.requests, self.settling)
        self._request_maker.reset()  # so that the list depends on the seed alone
        return Case(faults, seed, self.options.requests_for(seed), self.settling)

    def job(self, case: Case) -> Job:
        shuffled = isinstance(self.options.uids, str)  # then they depend on the seed
        if shuffled or case.until != self.settling:
            return self._planned(case)
        job = self._usual if case.requests is self.requests else self._usual.with_requests(case.requests)
        return job.with_faults(case.faults, case.seed)

    def run(self, case: Case, observers: Sequence[Observer] = (), **limits: Any) -> Outcome:
        return block_on(partial(self.play, case, observers, **limits))

    async def play(self, case: Case, observers: Sequence[Observer] = (), **limits: Any) -> Outcome:
        """The limits `most_rounds` and `seconds` make a run that is only a probe give up sooner."""
        most_rounds, seconds = limits.get("most_rounds"), limits.get("seconds")
        job = self.job(case)
        setup = job.setup
        if most_rounds is not None and most_rounds < setup.ending.max_rounds:
            setup = replace(setup, ending=setup.ending._replace(max_rounds=most_rounds))
        if seconds is not None:
            setup = replace(setup, time_limit=seconds)
        tested = replace(job, setup=setup).with_options(check=self._check, invariant=self._invariant)
        try:
            result = await execute(tested, [*observers, last := LastRound()])
            return _outcome(job, result, last.emulation)
        except (NodeFailure, InvariantError) as error:
            witness = [error.node] if isinstance(error, NodeFailure) else list(error.witness)
            return Outcome(str(error), _kind(error), None, error, witness, round=error.round)
        except BaseException as error:
            run = rerun(job)
            if not any(run in note for note in getattr(error, "__notes__", ())):
                error.add_note(f"In the run {run}")
            raise

    def record(self, case: Case, messages: bool) -> tuple[bytes, bool]:
        """The trace of a run, and whether it failed."""
        job = self.job(case).with_options(trace_messages=messages)
        memory, failed = BytesIO(), True
        with suppress(NodeFailure, InvariantError):
            failed = not block_on(partial(execute, job, trace=memory)).ok
        return memory.getvalue(), failed

    def _planned(self, case: Case) -> Job:
        options = replace(self.options, **case._asdict())
        network = self.network if options.uids is None else None  # `uids` starts from the default numbering
        job = plan(self.given.topology, self.algorithm, options, self.given.params, network)
        return replace(job, hints=self.given.hints)


def _outcome(job: Job, result: Result, emulation: Emulation) -> Outcome:
    hits, caveat, wrong = emulation.faults.hits, _caveat(emulation, result), result._wrong
    result._job = job.with_options(check=None)  # a Counterexample has the Result as it was before the check
    if wrong:
        result.status, result._wrong, result.witness = "complete", None, []
        round = getattr(wrong.operation, "answered", None)
        caveat = caveat if round is None else None  # later rounds could not undo a wrong answer
        return Outcome(str(wrong), _kind(wrong), result, None, wrong.witness, hits, caveat, round)
    if result.ok:
        return Outcome(None, (), result, hits=hits, caveat=caveat)
    kind = CUT_SHORT if caveat and result.status == "timeout" else (result.status,)
    return Outcome(result.failure, kind, result, hits=hits, caveat=caveat)


class LastRound(Observer):
    """Keeps the emulation, so that it can be inspected after the run."""

    def waking(self, emulation: Emulation) -> None:
        self.emulation = emulation


class WaitForDelayed(Observer):
    """Extends a run until the messages that an endless fault holds have arrived, since they may break it.

    `faults` gets a fault that has no effect, but makes a plain run wait just as long.
    """

    def __init__(self) -> None:
        self.faults: list[Fault] = []

    def settled(self, emulation: Emulation) -> None:
        ending, in_flight = emulation.setup.ending, emulation.faults.in_flight
        if ending.settles and in_flight and not self.faults and emulation.status() == "complete":
            due = max(in_flight)
            self.faults = [Loss(0, until=due + 1)] if due < ending.max_rounds else []
            emulation.faults.plan(self.faults)


def _kind(error: BaseException) -> tuple[Hashable, ...]:
    """An assertion or an exception is known by its place in the code, and a broken rule by its name."""
    if isinstance(error, RuleViolation):
        return "RuleViolation", error.rule
    cause = error.__cause__
    frames = walk_tb(cause.__traceback__ if cause else None)
    place = frozenset((frame.f_code.co_filename, line) for frame, line in frames)
    return type(error).__name__, type(cause).__name__, place


def _caveat(emulation: Emulation, result: Result) -> str | None:
    _, rule, _, settles = emulation.setup.ending
    if emulation.settled() or not (settles or rule == "silent" or isinstance(rule, int)):
        return None
    late: list[object] = [fault for fault, end in emulation.faults.horizons.items() if end > result.rounds]
    late += [request for request in result._job.requests if request.at > result.rounds]
    limit = "until" if isinstance(rule, int) else "max_rounds"
    return f"{limit}={result.rounds} ends the run too soon to see {listed(late, 3)} through. Raise {limit}."


class MessageRecorder(Observer):
    """Keeps the messages of each round that were not lost, as pairs of labels."""

    wants_log = True

    def __init__(self) -> None:
        self.passed: dict[int, set[tuple[Label, Label]]] = {}

    def waking(self, emulation: Emulation) -> None:
        last, labels = emulation.last_round, emulation.network.labels
        sent = {arc for call in last.placed for arc in emulation.model.arcs(call)}
        lost = (fault.envelope for fault in last.log.message_faults if fault.fate == "lost")
        sent -= {(each.sender, each.receiver) for each in lost if each.sent == emulation.round - 1}
        self.passed[emulation.round - 1] = {(labels[u], labels[v]) for u, v in sent}


class FaultRecorder(Observer):
    """Keeps the concrete faults of a run, and how far it came, even if it raises."""

    wants_log = True

    def __init__(self) -> None:
        self.past: list[Fault] = []
        self.began = monotonic()
        self.seconds = 0.0  # up to the start of the last turn

    def waking(self, emulation: Emulation) -> None:
        self.emulation, self.seconds = emulation, monotonic() - self.began
        self.past += emulation.last_round.log.faults

    def faults(self) -> list[Fault]:
        """Those too that had begun, for a round that was not run."""
        labels, log = self.emulation.network.labels, self.emulation.faults.log
        return [fault.relabel(labels.__getitem__) for fault in self.past + (log.faults if log else [])]
