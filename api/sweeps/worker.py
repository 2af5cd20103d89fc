"""What runs in a worker process, on this machine or another."""

import pickle
import platform
import threading
import time
from functools import cache, lru_cache, partial
from importlib.metadata import version
from typing import Any

import networkx as nx

from rumormill.coordinator.loops import block_on
from rumormill.coordinator.network import Network
from rumormill.topologies import Topology

from ..planning.job import plan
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
    arguments = pickle.loads(packed)  # anew, so that no run sees what another left in the user's globals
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


@lru_cache(maxsize=2)  # runs come graph by graph
def _network(parcel: Parcel) -> Network:
    network: Network = pickle.loads(parcel.fetch())
    return network


@lru_cache(maxsize=4)
def _bytes(parcel: Parcel) -> bytes:
    return parcel.fetch()
