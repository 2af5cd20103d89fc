"""rm.check_local: records a run, and replays each node alone in a fresh process."""

import os
import pickle
import time
import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from rumormill.coordinator.event_loops import block_on
from rumormill.coordinator.network import Label
from rumormill.node import Algorithm
from rumormill.node.declaring import Hops, Model

from ..errors import RuleViolation, Violation
from ..planning.job import Job, plan
from ..planning.keywords import UNSET, split_keywords
from ..planning.loading import Source
from ..planning.options import Faults, FilePath, Inputs, Requests, Uids, Until
from ..processes.isolation import ProcessDied, run_isolated
from ..running.launch import execute
from ..running.result import Result
from ..running.user_checks import CheckFunction, Invariant
from ..user_code.reachable import reachable
from ..user_code.reset import FreshStart
from ..user_code.shipping import ship
from .fresh_process import examine, first
from .recording import Life, LifeRecorder
from .replay import Difference, replay_life

REMEDY = (
    "So it depends on more than its {}, seed and inboxes. Look for a global, a closure or a "
    "class attribute that nodes share, and for randomness other than node.random."
)
DOUBT = (
    "the algorithm cannot be sent to a fresh process ({}), so its nodes were replayed in this one, where "
    "what they share may go unnoticed."
)
MIN_REPLAY_SECONDS = 10  # a node's replay may take this long, plus five times as long as the whole run


class Finding(NamedTuple):
    result: Result
    doubt: str | None  # why the check is incomplete, although it found no violation


def check_local(
    topology: Source,
    algorithm: str | Algorithm = "tree",
    *,
    k: Hops | None = None,
    seed: int = 0,
    faults: Faults = (),
    rumors: Mapping[Label, Any] | None = None,
    source: Label = None,
    max_rounds: int | None = None,
    until: Until | None = None,
    model: Model | None = UNSET,
    inputs: Inputs = UNSET,
    weights: str | None = UNSET,
    uids: Uids = UNSET,
    requests: Requests = UNSET,
    max_bytes: int | None = UNSET,
    time_limit: float | None = UNSET,
    check: CheckFunction | str | None = UNSET,
    invariant: Invariant | str | None = UNSET,
    trace: FilePath | None = UNSET,
    trace_messages: bool = UNSET,
    progress: bool = UNSET,
    **params: Any,
) -> Result:
    """Runs the algorithm, then replays each node alone, with only what it was given and sent.

    The arguments are those of `rm.run`, except for `workers` and `mpi`.

    Returns:
        The run's Result. There is a warning if the check could not be made in full.

    Raises:
        RuleViolation: A node acts differently when it is alone, or the code refers to a networkx graph.

    Examples:
        >>> rm.check_local("path:3", "tree").ok
        True
    """
    result, doubt = investigate(plan(topology, algorithm, *split_keywords("check_local", locals())))
    if doubt:
        warnings.warn(f"locality is not shown: {doubt}", stacklevel=2)
    return result


def investigate(job: Job) -> Finding:
    refuse_graphs(job)
    function = job.setup.algorithm
    # These are saved before the run, so that they hold nothing that the nodes have changed.
    before, environment = FreshStart(function), dict(os.environ)
    shipped = obstacle = difference = None
    try:
        shipped = _shipped(job)
    except Exception as error:
        obstacle = str(error)

    result, lives, replay_seconds = recorded(job)
    if shipped:
        try:
            difference = run_isolated(
                partial(examine, shipped, pickle.dumps(lives), replay_seconds), environment=environment
            )
        except (ProcessDied, OSError) as error:
            obstacle = str(error)
        if difference and difference.inconclusive:
            obstacle = difference.what.rstrip(".")
    if obstacle is not None:
        difference = _in_this_process(function, lives, before)
    if difference and not difference.inconclusive:
        raise violation(job, difference)
    return Finding(result, None if obstacle is None else DOUBT.format(obstacle))


def refuse_graphs(job: Job) -> None:
    for path, value, *_ in reachable(job.setup.algorithm):
        if any(kind.__module__.startswith("networkx.classes") for kind in type(value).__mro__):
            problem = f"its code refers to a networkx graph, through `{path}`."
            broken = Violation("locality", problem, "A node knows only node.neighbors.")
            raise job.setup.network.blame(next(iter(job.setup.network.labels)), broken, 0)


def recorded(job: Job) -> tuple[Result, list[Life], float]:
    """Runs the job. Returns its Result, the nodes' lives, and the seconds that a node may take alone."""
    recorder, start = LifeRecorder(), time.monotonic()
    result = block_on(partial(execute, job, [recorder]))
    lives = [life for life in recorder.lives.values() if life.turns]
    return result, lives, MIN_REPLAY_SECONDS + 5 * (time.monotonic() - start)


def violation(job: Job, difference: Difference) -> RuleViolation:
    network = job.setup.network
    known = "UID, neighbors" if network.ports is None else "ports"
    remedy = job.hints.mistakes.unseeded_random or REMEDY.format(known)
    return network.blame(
        difference.uid, Violation("locality", f"{difference.what}.", remedy), difference.round
    )


def _shipped(job: Job) -> bytes:
    """The algorithm, the nodes' inputs for their classes, and the whole setup if it can be pickled."""
    given: list[object] = [job.options.inputs, job.options.requests, job.options.rumors]
    if isinstance(name := job.options.inputs, str):
        given.append([data.get(name) for data in job.topology.graph.nodes.values()])
    with suppress(Exception):
        return ship((job.setup.algorithm, job.setup, given))
    return ship((job.setup.algorithm, None, given))


def _in_this_process(function: Algorithm, lives: list[Life], before: FreshStart) -> Difference | None:
    after, differences = FreshStart(function), []
    try:
        for life in lives:
            before.reset()
            differences.append(block_on(partial(replay_life, function, life)))
    finally:
        after.reset()
    return first(differences)
