"""rm.check_local"""

import os
import time
import warnings
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from rumormill.coordinator.loops import block_on
from rumormill.node import Algorithm

from ..errors import RuleViolation
from ..planning.fresh_start import FreshStart
from ..planning.job import Job, plan
from ..planning.loading import Source
from ..planning.shipping import ship
from ..running.launch import execute
from ..running.result import Result
from .alone import Difference, relive
from .apart import Lost, apart
from .diary import Diary, Life
from .fresh import examine, first
from .reach import reachable

REMEDY = (
    "So it depends on more than its UID, neighbors, seed and inboxes. Look for a global, a closure or a "
    "class attribute that nodes share, and for randomness other than node.random."
)
LEAST_PATIENCE = 10  # seconds that a node may take alone, beside five times what the whole network took


class Finding(NamedTuple):
    result: Result
    doubt: str | None  # why the nodes are not shown to be local, although none was caught


def check_local(topology: Source, algorithm: str | Algorithm = "tree", **options: Any) -> Result:
    """Runs the algorithm, then replays each node alone, with only its UID, neighbors, seed and inboxes.

    Raises RuleViolation if a node acts differently, or if the code refers to a networkx graph. Otherwise it
    returns the run's Result, with a warning if the check could not be made in full. The options are those of
    `rm.run`.
    """
    result, doubt = investigate(plan(topology, algorithm, **options))
    if doubt:
        warnings.warn(f"locality is not shown: {doubt}", stacklevel=2)
    return result


def investigate(job: Job) -> Finding:
    function, labels = job.setup.algorithm, job.setup.network.labels
    for path, value in reachable(function):
        if any(kind.__module__.startswith("networkx.classes") for kind in type(value).__mro__):
            problem = (
                f"its code refers to a networkx graph, through `{path}`. A node knows only node.neighbors."
            )
            raise RuleViolation(next(iter(labels.values())), 0, problem)

    # All this comes before the run, so it has none of what the nodes leave behind.
    before, environment = FreshStart(function), dict(os.environ)
    shipped = setup = obstacle = None
    try:
        shipped = ship(function)
    except Exception as error:
        obstacle = str(error)
    with suppress(Exception):
        setup = ship(job.setup)

    diary, start = Diary(), time.monotonic()
    result = block_on(partial(execute, job, [diary]))
    lives, patience = list(diary.lives.values()), LEAST_PATIENCE + 5 * (time.monotonic() - start)
    difference = doubt = None
    if shipped:
        try:
            difference = apart(partial(examine, shipped, setup, lives, patience), anew=environment)
        except (Lost, OSError) as error:
            obstacle = str(error)
    if obstacle is not None:
        difference = _in_this_process(function, lives, before)
        doubt = (
            f"the algorithm cannot be sent to a fresh process ({obstacle}), so its nodes were replayed in "
            "this one, where what they share may go unnoticed."
        )
    if difference:
        raise RuleViolation(labels[difference.uid], difference.round, f"{difference.what}. {REMEDY}")
    return Finding(result, doubt)


def _in_this_process(function: Algorithm, lives: list[Life], before: FreshStart) -> Difference | None:
    after, differences = FreshStart(function), []
    try:
        for life in lives:
            before.reset()
            differences.append(block_on(partial(relive, function, life)))
    finally:
        after.reset()
    return first(differences)
