"""Makes one graded run in a process of its own, checks that it is local, and gives the verdict."""

import errno
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import chdir
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from rumormill.coordinator.functions import name_of
from rumormill.node import Algorithm

from ..errors import (
    InvariantError,
    NodeError,
    OptionError,
    RuleViolation,
    RumormillError,
    TimeLimit,
    TraceError,
    node_name,
)
from ..locality.check import recorded, refuse_graphs, violation
from ..locality.fresh_process import replay
from ..locality.recording import Life
from ..planning.binding import KNOWLEDGE
from ..planning.job import Job, plan
from ..processes.isolation import ProcessDied, ProcessTimedOut, run_isolated
from ..running import report
from ..running.result import Result
from ..sweeps.worker import backstop, overdue
from ..user_code.mistakes import find_mistakes
from ..user_code.shipping import unshipped
from ..user_code.tracebacks import last_place
from ..words import counted
from .assignment import GradingCase, Part
from .grades import Failure
from .limits import Sink, limit_memory

T = TypeVar("T")

REPLAY_PROCESSES = 4  # for the locality check of one run
BY_STATUS = {"incomplete": "goal not met", "timeout": "too many rounds"}
TOO_SLOW, NO_MEMORY = "too slow", "out of memory"
NOT_LOCAL, NOT_CHECKED, DOES_NOT_FIT = "not local", "not checked", "does not fit"
METHODS = {
    "gossip": "This assignment uses the gossip model: use node.exchange or node.listen.",
    "local": "This assignment uses the LOCAL model: use node.step, node.send, node.post or node.receive.",
}


class GraderError(RumormillError):
    """Grading cannot go on, for a reason that is not a student's."""


class RunReport(NamedTuple):
    failure: Failure | None
    rounds: int = 0
    largest_message: int = 0
    printed: str = ""
    lives: tuple[Life, ...] = ()
    replay_seconds: float = 0.0


def grade_run(function: Algorithm, part: Part, case: GradingCase, seed: int, directory: str) -> RunReport:
    """The submission runs in `directory`. The assignment's code runs in the current one."""
    with (
        unshipped(case.network, join=True) as (network, topology),
        unshipped(case.options, join=True) as (_, options, params),
    ):
        try:
            job = plan(topology, function, replace(options, seed=seed), params, network)
        except OptionError as error:
            return RunReport(Failure(DOES_NOT_FIT, str(error)))
        except RuleViolation:
            return RunReport(
                Failure(DOES_NOT_FIT, "it is not an async function. Define it with `async def`.")
            )
        for name in KNOWLEDGE[1:]:
            if name in job.binding.arguments and name not in (*part.told, *job.params):
                problem = f"it asks for {name}, which nodes are not told in this assignment"
                return RunReport(Failure(DOES_NOT_FIT, f"{problem}. Remove that parameter."))
        run = partial(_run, job, part.memory_limit, case.max_messages, os.getcwd())
        try:
            refuse_graphs(job)
            with chdir(directory):
                outcome = isolated(run)
                return outcome if outcome.failure else _check_local(job, outcome, part.memory_limit)
        except RuleViolation as error:
            return RunReport(Failure(NOT_LOCAL, str(error)))
        except ProcessTimedOut as stuck:
            return RunReport(Failure(TOO_SLOW, overdue(part.time_limit, stuck)))
        except ProcessDied as lost:
            return RunReport(Failure("exited", f"its process ended: {lost}."))


def _check_local(job: Job, outcome: RunReport, megabytes: int) -> RunReport:
    limit_memory(megabytes)
    try:
        found = replay(job.setup.algorithm, list(outcome.lives), outcome.replay_seconds, REPLAY_PROCESSES)
    finally:
        limit_memory(None)
    if found and not found.inconclusive:
        raise violation(job, found)
    return outcome._replace(failure=Failure(NOT_CHECKED, found.what) if found else None, lives=())


def _run(job: Job, megabytes: int, max_messages: int | None, home: str) -> RunReport:
    sys.stdout = sink = Sink()
    raised_by: list[str] = []
    tests = {role: test for role in ("check", "invariant") if (test := getattr(job.options, role))}
    job = job.with_options(**{role: _watched(test, role, home, raised_by) for role, test in tests.items()})
    limit_memory(megabytes)
    try:
        with backstop(job.setup.time_limit):
            try:
                result, lives, replay_seconds = recorded(job)
            finally:
                limit_memory(None)
    except BaseException as error:
        return RunReport(_failure_of_error(error, job, megabytes, raised_by), printed=sink.beginning)
    if failure := _failure_of_result(result, max_messages):
        return RunReport(failure, printed=sink.beginning)
    figures = result.rounds, result.largest_message
    return RunReport(None, *figures, sink.beginning, tuple(lives), replay_seconds)


def _watched(test: Callable[[Any], object], role: str, home: str, raised_by: list[str]) -> Any:
    """Runs the teacher's test in the teacher's directory, and records if it raises an exception."""
    submissions_directory = os.getcwd()

    def trace(result: Result, messages: bool = True) -> Any:
        with chdir(submissions_directory):  # a trace runs the submission again
            return Result.trace(result, messages)

    def watched(state: Any) -> object:
        if isinstance(state, Result):
            vars(state)["trace"] = partial(trace, state)
        try:
            with chdir(home):
                return test(state)
        except BaseException:
            raised_by.append(role)
            raise

    watched.__name__ = watched.__qualname__ = name_of(test)
    return watched


def _failure_of_result(result: Result, max_messages: int | None) -> Failure | None:
    if result.status == "wrong":
        return Failure("wrong", str(result._wrong))
    if not result.ok:
        return Failure(BY_STATUS[result.status], report.verdict(result, result.status, advise=False))
    if max_messages is not None and result.calls > max_messages:
        local = result._job.setup.model == "local"
        used = (
            f"sent {counted(result.calls, 'message')}" if local else f"made {counted(result.calls, 'call')}"
        )
        return Failure("broke a rule", f"the nodes {used} in total, but the limit is {max_messages:,}.")
    return None


def _failure_of_error(error: BaseException, job: Job, megabytes: int, raised_by: list[str]) -> Failure:
    """Raises the error again if the submission did not cause it."""
    raise_if_disk_is_full(error)
    cause = error.__cause__ if isinstance(error, NodeError) and error.__cause__ else error
    if any(isinstance(each, MemoryError) for each in _causes(error)):
        return Failure(NO_MEMORY, f"it needs more than {megabytes:,} MB{at(last_place(cause))}.")
    if isinstance(error, TimeLimit):
        hint = "" if error.node is None else " Can that code loop without reaching an `await`?"
        return Failure(TOO_SLOW, f"{error}{hint}")
    if isinstance(error, RuleViolation):
        remedy = METHODS[job.setup.model] if error.rule == "model" else error.remedy
        return Failure("broke a rule", str(error).replace(error.remedy, remedy))
    if isinstance(error, NodeError):
        verdict = "exited" if isinstance(cause, SystemExit) else "raised"
        remedy = error.remedy and f". {error.remedy}"
        return Failure(
            verdict,
            f"node {node_name(error.node, error.uid)}, round {error.round}: {describe(cause)}{remedy}",
        )
    if isinstance(error, InvariantError):
        return Failure("wrong", str(error))
    if raised_by and isinstance(error, TraceError):
        problem = "two runs with the same seed gave different results."
        # Not job.hints, which also searches the functions that the assignment passes as parameters.
        if find_mistakes(job.binding.given).unseeded_random:
            return Failure(NOT_LOCAL, problem)
        return Failure("wrong", f"{problem} Keep a node's variables inside its function, and not in globals.")
    if raised_by:
        return Failure("wrong", f"the {raised_by[0]} raised {describe(error)}")
    if last_place(error) or isinstance(error, RecursionError) or not isinstance(error, Exception):
        return Failure("raised", describe(error))
    raise error


def describe(error: BaseException) -> str:
    """The exception, and the user's line that raised it."""
    try:
        text = f"{type(error).__name__}: {error}".removesuffix(": ")
    except Exception:  # a student's own __str__
        text = type(error).__name__
    if isinstance(error, SyntaxError) and error.filename:
        return f"{type(error).__name__}: {error.msg}, at {error.filename}, line {error.lineno}"
    return text.removesuffix(".") + at(last_place(error))


def at(place: str) -> str:
    return place and f", at {place}"


# Errors of the grader itself. `run_isolated` would report them like the death of a student's process.


def isolated(work: Callable[[], T]) -> T:
    outcome = run_isolated(partial(or_grader_error, work))
    if isinstance(outcome, GraderError):
        raise outcome
    return outcome


def or_grader_error(work: Callable[[], T]) -> T | GraderError:
    try:
        return work()
    except Exception as error:
        return as_grader_error(error)


def as_grader_error(error: Exception) -> GraderError:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        folder = tempfile.tempdir or "the temporary folder"
        return GraderError(f"{error.strerror}. Free some space in {folder}, or set TMPDIR to another folder")
    known = isinstance(error, RumormillError | OSError)
    return GraderError((str(error) if known else f"{type(error).__name__}: {error}").rstrip("."))


def raise_if_disk_is_full(error: BaseException) -> None:
    """Even in a student's code, a full disk says nothing about the student's answer."""
    for cause in _causes(error):
        if isinstance(cause, OSError) and cause.errno in (errno.ENOSPC, errno.EDQUOT):
            raise cause


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """The error, the errors that led to it, and the members of any group."""
    errors, seen = [error], set()
    while errors:
        if (error := errors.pop()) is not None and id(error) not in seen:
            yield error
            seen.add(id(error))
            errors += [error.__cause__, error.__context__, *getattr(error, "exceptions", ())]
