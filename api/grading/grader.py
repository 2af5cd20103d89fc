"""Grades one submission on one part. The worker forks a process that imports it, which forks for each run."""

import os
import pickle
import random
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import chdir
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from traceback import walk_tb
from typing import Any

from rumormill.coordinator.ownership import library_of
from rumormill.node import Algorithm
from rumormill.node.declaring import ATTRIBUTE, UNDECLARED, Declaration, declaration_of

from ..errors import OptionError
from ..planning.catalog import CATALOG
from ..processes.isolation import ProcessDied, ProcessTimedOut, set_deadline
from ..sweeps.worker import warm_up
from ..user_code.imports import add_folders
from ..user_code.loading import load_function, load_module
from ..user_code.mistakes import find_mistakes, followed_by
from ..user_code.shipping import rebuild_on_arrival
from ..words import counted, without_addresses
from . import notebooks
from .archives import UnusableSubmission
from .assignment import GradingCase, Part
from .grades import Failure, Grade
from .limits import limit_memory, silence
from .runs import (
    DOES_NOT_FIT,
    NO_MEMORY,
    NOT_CHECKED,
    NOT_LOCAL,
    TOO_SLOW,
    GraderError,
    RunReport,
    at,
    describe,
    grade_run,
    isolated,
    or_grader_error,
    raise_if_disk_is_full,
)
from .submissions import Submission, SubmittedCode, find_code

MIN_IMPORT_SECONDS = 10.0  # a large library takes a few
MAX_REASON = 500  # characters
MISSING, NO_IMPORT = "missing", "will not import"
BEFORE_ANY_RUN = (MISSING, NO_IMPORT, DOES_NOT_FIT)  # their reasons say nothing about a hidden part


def grade_part(submission: Submission, fetch_part: Callable[[], bytes], scratch: Path) -> Grade | GraderError:
    """Runs in a worker, which never runs any of the submission's code itself."""
    return or_grader_error(lambda: _find_and_grade(submission, pickle.loads(fetch_part()), scratch))


def failed(submission: Submission, part: Part, failure: Failure, note: str = "") -> Grade:
    """The grade of a submission that made no run."""
    return Grade(
        submission.name, part.name, 0, part.runs, None, None, (failure,), note, part.points, part.hidden
    )


def _find_and_grade(submission: Submission, part: Part, scratch: Path) -> Grade:
    warm_up()
    name = submission.function or part.function
    with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as folder:
        try:
            code = find_code(submission, part.file, name, Path(folder).resolve())
        except UnusableSubmission as error:
            return failed(submission, part, Failure(MISSING, str(error)))
        grader = PartGrader(submission, part, code, name)
        try:
            return isolated(grader.grade)
        except ProcessTimedOut as stuck:
            seconds = grader.import_seconds
            problem = f"its code outside functions is still running after {seconds:g} s{at(stuck.place)}"
            return grader.failed(NO_IMPORT, f"{problem}. Put trial runs under `if __name__ == '__main__':`.")
        except ProcessDied as lost:
            return grader.failed(NO_IMPORT, f"{lost}.")


class PartGrader:
    def __init__(self, submission: Submission, part: Part, code: SubmittedCode, function_name: str) -> None:
        self.submission, self.part, self.code, self.function_name = submission, part, code, function_name
        self.home = os.getcwd()  # the submission may leave it
        self.file = str(code.file.absolute())
        self.notes = list(code.notes)
        self.hints = ""
        self.import_seconds = max(part.time_limit, MIN_IMPORT_SECONDS)

    def grade(self) -> Grade:
        """Runs in a process of its own."""
        try:
            return self._import_and_run()
        except Exception as error:
            # Looking at a submission's objects can run its code, such as a property.
            files = (frame.f_globals.get("__file__") for frame, _ in walk_tb(error.__traceback__))
            if os.path.realpath(self.file) not in files:
                raise
            raise_if_disk_is_full(error)
            return self.failed(NO_IMPORT, describe(error))

    def _import_and_run(self) -> Grade:
        sink, random_state = silence(), random.getstate()
        try:
            module, directory = self._import(), os.getcwd()
        except BaseException as error:
            raise_if_disk_is_full(error)
            cause = error.__context__ if isinstance(error, OptionError) else None
            return self.failed(NO_IMPORT, describe(cause or error))
        os.chdir(self.home)
        errors = getattr(module, notebooks.ERRORS, [])
        for error_in_cell in errors:
            raise_if_disk_is_full(error_in_cell)
        if errors:
            skipped = f"{counted(len(errors), 'error')} in the notebook, beginning with {describe(errors[0])}"
            self.notes.append(f"grading continued after {skipped}")
        try:
            function = load_function(f"{self.file}:{self.function_name}")
        except OptionError as error:
            if syntax := [each for each in errors if isinstance(each, SyntaxError)]:
                return self.failed(NO_IMPORT, describe(syntax[0]))
            return self.failed(MISSING, str(error))
        if isinstance(function, type):
            return self.failed(DOES_NOT_FIT, f"{self.function_name} is a class. Define it with `async def`.")
        self._ignore_declaration(function)
        if not hasattr(os, "fork"):
            rebuild_on_arrival(function, partial(self._import_again, random_state))
        self.hints = str(find_mistakes(function))
        return self._run_all(function, directory, sink.beginning)

    def failed(self, verdict: str, reason: str) -> Grade:
        failure = self._feedback(Failure(verdict, reason), self.part.cases[0], self.part.seeds[0])
        if verdict == MISSING:
            failure = replace(failure, command="")
        failure = replace(failure, network="", faults="", seed=None)
        return failed(self.submission, self.part, failure, self._tidy("; ".join(self.notes)))

    def _import(self) -> object:
        folders = list(dict.fromkeys(map(os.path.realpath, self.code.folders)))
        # Its own modules come before the teacher's, but a student's random.py must replace nothing.
        libraries = [entry for entry in sys.path if entry and library_of(entry + os.sep) is not None]
        sys.path[:] = [*libraries, *folders, *map(os.path.abspath, sys.path)]
        add_folders(dict.fromkeys(folders, folders[0]), claim=True)
        sys.argv, sys.dont_write_bytecode = [self.file], True
        if self.code.directory:
            os.chdir(self.code.directory)
        limit_memory(self.part.memory_limit)
        set_deadline(self.import_seconds)
        try:
            return load_module(self.file)
        finally:
            limit_memory(None)
            set_deadline(None)

    def _import_again(self, random_state: tuple[Any, ...]) -> Algorithm:
        """Without fork, each run imports the submission: its open files and locks cannot be sent."""
        with chdir(self.home):
            random.setstate(random_state)  # so that a constant that it draws is the same in each process
            self._import()
            random.seed()
        function: Algorithm = load_function(f"{self.file}:{self.function_name}")
        self._ignore_declaration(function)
        return function

    def _ignore_declaration(self, function: Algorithm) -> None:
        """Only the assignment says what the nodes are given. A library program needs to keep its model."""
        if (declared := declaration_of(function)) is not UNDECLARED:
            # Replaced and not removed, because a partial would then get that of the function inside it.
            owner = getattr(function, "__func__", function)
            is_local = declared.model == self.part.model == "local"
            vars(owner)[ATTRIBUTE] = Declaration(owner, model="local" if is_local else "gossip")
        self.notes += [f"it is the built-in {name!r}" for name, own in CATALOG.items() if own is function]

    def _run_all(self, function: Algorithm, directory: str, printed: str) -> Grade:
        part, failures, passed = self.part, dict[str, Failure](), list[RunReport]()
        for tried, (case, seed) in enumerate(product(part.cases, part.seeds), 1):
            outcome = grade_run(function, part, case, seed, directory)
            printed = printed or outcome.printed
            if (failure := outcome.failure) is None:
                passed.append(outcome)
            elif failure.verdict not in failures:
                failures[failure.verdict] = self._feedback(failure, case, seed)
                if failure.verdict in (TOO_SLOW, NO_MEMORY) and tried < part.runs:
                    self.notes.append(f"grading skipped {counted(part.runs - tried, 'remaining run')}")
                    break
        # What a submission prints, and its figures, would describe a hidden part's networks.
        shown: Sequence[RunReport] = () if part.hidden else passed
        if printed and not part.hidden:
            self.notes.append(f"it prints {printed.strip().partition(chr(10))[0]!r}")
        return Grade(
            self.submission.name,
            part.name,
            len(passed),
            part.runs,
            max((outcome.rounds for outcome in shown), default=None),
            max((outcome.largest_message for outcome in shown), default=None),
            tuple(failures.values()),
            self._tidy("; ".join(self.notes)),
            part.points,
            part.hidden,
        )

    def _feedback(self, failure: Failure, case: GradingCase, seed: int) -> Failure:
        """Adds where it happened, the likely mistakes and the command that repeats it."""
        hide = self.part.hidden and failure.verdict not in BEFORE_ANY_RUN
        reason = "the details of a hidden part are not shown." if hide else self._tidy(failure.reason)
        if self.hints and self.hints not in reason:
            reason = followed_by(reason, self.hints)
        if self.part.hidden:
            return Failure(failure.verdict, reason)
        check_local = failure.verdict in (NOT_LOCAL, NOT_CHECKED)
        command = case.rerun.text(self.code.shown, self.function_name, seed, check_local)
        place = case.network_name, case.faults, seed
        return Failure(failure.verdict, reason, *place, command, case.rerun.needs_course_files)

    def _tidy(self, text: str) -> str:
        for folder in (*self.code.unnamed_folders, Path(self.home)):
            text = text.replace(f"{os.path.realpath(folder)}{os.sep}", "")
        text = without_addresses(text)
        return text if len(text) <= MAX_REASON else f"{text[:MAX_REASON]}..."
