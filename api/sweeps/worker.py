"""What runs in a worker process, on this machine or another."""

import platform
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache, partial
from importlib.metadata import version
from typing import Any, cast

import networkx as nx

from rumormill.coordinator.loops import block_on
from rumormill.coordinator.network import Network
from rumormill.topologies import Topology

from ..planning.job import plan
from ..planning.shipping import unshipped
from ..planning.user_code import is_users
from ..running.launch import execute
from ..words import without_addresses
from . import SweepError
from .parcels import Parcel

LONGEST_ERROR = 2000
_unpacking = threading.Lock()  # or each thread of a Dask worker would fetch the same graph


@cache
def release() -> str:
    return version("rumormill")


def software() -> str:
    return f"rumormill {release()} on Python {'.'.join(platform.python_version_tuple()[:2])}"


def perform(expected: str, graph: Parcel, options: Parcel, seed: int) -> dict[str, Any]:
    """One run's cells. This raises only if the fault is the worker's, which no row should record."""
    if software() != expected:
        raise SweepError(f"it has {software()}, and this machine has {expected}")
    with _unpacking:
        network, packed = _network(graph), _bytes(options)
    # Anew, so that no run sees what another left in the user's parameters, globals or classes.
    with _own_imports_undone(), unshipped(packed) as arguments:
        return _run(network, arguments, seed)


def _run(network: Network, arguments: dict[str, Any], seed: int) -> dict[str, Any]:
    start = time.perf_counter()
    try:
        job = plan(Topology(nx.Graph(), "", "networkx"), network=network, seed=seed, **arguments)
        result = block_on(partial(execute, job))
        seconds = time.perf_counter() - start
        cells = result.as_dict()
    except BaseException as error:  # the user's code may even call exit()
        seconds = time.perf_counter() - start
        text = without_addresses(f"{type(error).__name__}: {error}")
        cells = {"status": "error", "error": text[:LONGEST_ERROR]}
    return cells | {"seconds": round(seconds, 6)}


@contextmanager
def _own_imports_undone() -> Iterator[None]:
    """A module of the user's that is imported inside a function would keep its state for the next run."""
    before = set(sys.modules)
    yield
    if threading.current_thread() is threading.main_thread():  # or another run may be importing it
        for name in sys.modules.keys() - before:
            if is_users(sys.modules[name]):
                del sys.modules[name]


@lru_cache(maxsize=2)  # runs come graph by graph
def _network(parcel: Parcel) -> Network:
    with unshipped(parcel.fetch()) as network:
        return cast(Network, network)


@lru_cache(maxsize=4)
def _bytes(parcel: Parcel) -> bytes:
    return parcel.fetch()
