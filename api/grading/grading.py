"""rm.grade: checks its arguments, and grades each submission and part in a worker process."""

import os
import pickle
from collections.abc import Iterable, Mapping
from contextlib import chdir, nullcontext
from dataclasses import replace
from itertools import product
from typing import Any

from ..errors import OptionError
from ..planning.options import FilePath, Workers, worker_count
from ..processes.local_pool import local_pool
from ..processes.pool import outcomes
from ..processes.progress import ProgressMeter, showing
from .assignment import Part, read_assignment
from .grader import failed, grade_part
from .grades import Failure, Grades, file_for_grades, replace_file
from .gradescope import results_json
from .runs import GraderError, as_grader_error
from .submissions import Submission, list_submissions


def grade(
    assignment: FilePath | Mapping[str, Any],
    submissions: FilePath | Iterable[FilePath],
    *,
    out: FilePath | None = None,
    gradescope: FilePath | None = None,
    workers: Workers = None,
    progress: bool = True,
) -> Grades:
    """Runs students' code against an assignment, each in a process of its own, with the locality check.

    This is not a sandbox: a submission can do everything that you can.

    Args:
        assignment: A TOML file, or a dict with the same keys. A dict may also hold graphs, faults and
            functions. If the shell cannot name those, a failure's command is an `rm.run` expression.
        submissions: Files (.py, .ipynb or .zip), folders, "FILE.py:FUNCTION", or the download of a whole
            class from Moodle or Canvas.
        out: A .csv or .json file for the grades.
        gradescope: A file for Gradescope's results.json. There must be exactly one submission.
        workers: How many submissions to run at once. The default is one for each core.
        progress: Whether to show a progress bar on a terminal.

    Returns:
        An `rm.Grades`, with an `rm.Grade` for each submission and part.

    Raises:
        OptionError: The assignment or an argument is wrong.
        RumormillError: The grader itself failed, for example on a full disk. No grades were written.

    Examples:
        >>> from rumormill.node.programs import __path__ as library
        >>> task = {"function": "mis", "model": "local", "networks": "cycle:5", "check": "mis"}
        >>> [grade.verdict for grade in rm.grade(task, f"{library[0]}/mis.py")]
        ['passed']
    """
    processes = None if workers is None else worker_count("workers", workers)
    try:
        with chdir(os.curdir):  # one of the assignment's files may change the directory
            parts = read_assignment(assignment)
        handed_in = list_submissions(submissions, [part.file for part in parts])
        _check_outputs(out, gradescope, parts)
        if gradescope is not None:
            if len(handed_in) > 1:
                raise OptionError(f"Gradescope's results are for one submission, not {len(handed_in):,}.")
            handed_in = [replace(handed_in[0], relative_paths=True)]
        grades = _grade_all(handed_in, parts, processes, progress)
    except OSError as error:
        raise GraderError(f"grading stopped: {as_grader_error(error)}. No grades were written.") from error
    if out is not None:
        grades.save(out)
    if gradescope is not None:
        replace_file(file_for_grades(gradescope, (".json",)), results_json(grades))
    return grades


def _check_outputs(out: FilePath | None, gradescope: FilePath | None, parts: list[Part]) -> None:
    networks = (case.network_name for part in parts for case in part.cases)
    taken = dict.fromkeys(map(os.path.realpath, networks), "a network of the assignment")
    paths = [] if out is None else [file_for_grades(out)]
    if gradescope is not None:
        paths.append(file_for_grades(gradescope, (".json",)))
    for path in paths:
        if other := taken.get(os.path.realpath(path)):
            raise OptionError(f"{path} would overwrite {other}. Choose another name.")
        taken[os.path.realpath(path)] = "the other grades file"


def _grade_all(handed_in: list[Submission], parts: list[Part], workers: int | None, progress: bool) -> Grades:
    tasks, found, meter = list(product(handed_in, parts)), {}, ProgressMeter("grades", "failed")
    meter.expect(len(tasks), 0, 0)
    with local_pool(workers) as pool, showing(meter) if progress else nullcontext():
        shared = {part.name: pool.share(str(place), pickle.dumps(part)) for place, part in enumerate(parts)}
        for (submission, part), outcome in outcomes(
            pool, tasks, lambda task: pool.submit(grade_part, task[0], shared[task[1].name], pool.folder)
        ):
            if isinstance(outcome, GraderError):
                raise GraderError(f"grading stopped at {submission.name}: {outcome}. No grades were written.")
            outcome = outcome or failed(submission, part, Failure("exited", "it killed its worker process."))
            found[submission, part.name] = outcome
            meter.advance(0, outcome.ok)
    return Grades(found[submission, part.name] for submission, part in tasks)
