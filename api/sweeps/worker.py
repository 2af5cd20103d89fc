"""What runs in a worker process, on this machine or another."""

import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from functools import cache, lru_cache, partial
from math import isfinite
from numbers import Real
from typing import Any, TypeAlias, cast

from rumormill.coordinator.event_loops import block_on
from rumormill.coordinator.network import Network
from rumormill.coordinator.ownership import own_packages
from rumormill.node import Algorithm
from rumormill.topologies import Topology

from ..planning.job import plan
from ..planning.node_inputs import without_numpy
from ..planning.options import RunOptions
from ..processes.isolation import ProcessDied, ProcessTimedOut, run_isolated, set_deadline
from ..processes.pool import SharedBytes, fetched, require_software
from ..running.launch import execute
from ..user_code.reset import FreshStart
from ..user_code.shipping import carries_code, unshipped
from ..words import without_addresses
from .confirming import KILLED, Confirmer
from .table import COLUMNS, column_key, tidy

WorkerTopology: TypeAlias = tuple[Network, Topology]  # the graph in it is empty, unless the runs need it

LONGEST_ERROR = 2000
GRACE = 2.0  # seconds
_confirmer = Confirmer()
_unpacking = threading.Lock()  # or each thread of a Dask worker would fetch the same graph


def perform(
    expected: str, graph: SharedBytes, options: SharedBytes, seed: int, timed: bool
) -> dict[str, Any]:
    """One run's cells. This raises only if the worker is at fault, which no row should record."""
    require_software(expected)
    with _unpacking:
        topology_data, packed = _topology(graph), fetched(options)
    here = partial(_unpack_and_run, topology_data, packed, seed)
    if timed or not carries_code(packed):  # a run with a time limit has its own process anyway
        return here()
    return _confirmer.cells(
        options.digest, here, lambda: partial(_in_new_process, graph.fetch(), packed, seed)
    )


def _in_new_process(graph: bytes, packed: bytes, seed: int) -> dict[str, Any]:
    with unshipped(graph) as topology_data:
        return _unpack_and_run(topology_data, packed, seed)


def _unpack_and_run(topology_data: WorkerTopology, packed: bytes, seed: int) -> dict[str, Any]:
    # A new copy, so that no run sees what another left in the user's parameters, globals or classes.
    with unshipped(packed) as (algorithm, options, params), _packages_reset(algorithm, options, params):
        work = partial(_run, topology_data, algorithm, replace(options, seed=seed), params)
        limit = options.time_limit
        if limit is None:
            return work()
        warm_up()
        start = time.perf_counter()
        try:
            return run_isolated(work)  # this also ends code that is stuck in C, or swallows every exception
        except ProcessDied as lost:
            if isinstance(lost, ProcessTimedOut):
                return _error_cells(f"TimeLimit: {overdue(limit, lost)}", start)
            return _error_cells(f"{KILLED}: {lost}", start)


def _run(
    topology_data: WorkerTopology, algorithm: str | Algorithm, options: RunOptions, params: Mapping[str, Any]
) -> dict[str, Any]:
    network, topology = topology_data
    start = time.perf_counter()
    try:
        job = plan(topology, algorithm, options, params, network)
        with backstop(job.setup.time_limit):
            result = block_on(partial(execute, job))
        seconds = time.perf_counter() - start
        cells = result.as_dict()
    except BaseException as error:  # the user's code may even call exit()
        return _error_cells(_error_text(error), start)
    if options.measure is not None:
        try:
            with backstop(job.setup.time_limit):
                cells |= _columns(options.measure(result))
        except BaseException as error:
            cells["error"] = f"the measure failed: {_error_text(error)}"
            cells["status"] = "error" if result.ok else result.status
    return cells | {"failure": (result.failure or "")[:LONGEST_ERROR], "seconds": round(seconds, 6)}


@contextmanager
def backstop(limit: float | None) -> Iterator[None]:
    """Within `run_isolated`: ends the process if the run's own time limit has not ended the run."""
    if limit is None:
        yield
        return
    set_deadline(1.1 * limit + GRACE)
    try:
        yield
    finally:
        set_deadline(None)


def overdue(limit: float, stuck: ProcessTimedOut) -> str:
    return f"the run has passed its time limit of {limit:g} s{stuck.place and f', at {stuck.place}'}."


@cache
def warm_up() -> None:
    """Makes one tiny run, so that its imports and setup are not repeated in each fork."""
    block_on(partial(execute, plan("path:2", "tree", RunOptions(time_limit=60), {})))


def _error_cells(text: str, start: float) -> dict[str, Any]:
    return {"status": "error", "error": text, "seconds": round(time.perf_counter() - start, 6)}


def _error_text(error: BaseException) -> str:
    return without_addresses(f"{type(error).__name__}: {error}")[:LONGEST_ERROR]


def _columns(measured: object) -> dict[str, float | None]:
    if not isinstance(measured, Mapping):
        raise TypeError(f"it must return a dict of name: number, not {measured!r:.60}")
    columns: dict[str, float | None] = {}
    for name, given in measured.items():
        if not (isinstance(name, str) and name[:1].isalpha() and name == tidy(name)):
            raise ValueError(f"{name!r} cannot name a column. Begin with a letter")
        if column_key(name) in (*COLUMNS, "parameters", "slowdown"):
            raise ValueError(f"a sweep has its own {name!r}. Choose another name")
        value = without_numpy(given)
        if value is not None and not isinstance(value, Real | Decimal):
            raise TypeError(f"its {name!r} is {value!r:.60}, which is not a number")
        if value is None or not isfinite(value):
            columns[name] = None
        else:
            columns[name] = int(value) if isinstance(value, int) else float(value)
    return columns


@contextmanager
def _packages_reset(algorithm: object, options: RunOptions, params: Mapping[str, Any]) -> Iterator[None]:
    """An algorithm that pip has installed is imported and not copied, so it is reset after the run."""
    subjects = algorithm, params, options.faults, options.check, options.measure
    fresh = FreshStart(*subjects if own_packages else ())
    fresh.reset()
    yield
    if own_packages:
        fresh.reset()


@lru_cache(maxsize=2)  # runs come graph by graph
def _topology(shared: SharedBytes) -> WorkerTopology:
    with unshipped(shared.fetch()) as topology_data:
        return cast(WorkerTopology, topology_data)
