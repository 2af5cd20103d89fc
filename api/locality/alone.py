"""Replays nodes alone. `main` is the fresh process that does it."""

import os
import pickle
import sys
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import trio

from rumormill.coordinator.barrier import Barrier
from rumormill.node import Algorithm
from rumormill.node.port import Port
from rumormill.node.wire import unpack

from ..tracing.values import restore
from .diary import Deed, Life
from .reach import reachable

MOST_STORES = 8  # shared containers that are searched for leftovers


class Difference(NamedTuple):
    round: int
    uid: int
    what: str


async def relive(algorithm: Algorithm, life: Life) -> Difference | None:
    """Gives one node its recorded inboxes, and compares what it does with what it did."""
    port = Port(life.uid, life.neighbors, life.own, life.seed, life.turns[0].round)
    async with trio.open_nursery() as nursery:
        barrier = Barrier(nursery, algorithm)
        barrier.start(port)
        try:
            for round, inbox, deed in life.turns:
                if inbox is not None:
                    port.inbox = unpack(inbox)
                    barrier.release(port)
                    barrier.wake([port], round)
                await barrier.settle()
                if what := _contrast(deed, port):
                    return Difference(round, life.uid, what)
        finally:
            barrier.close()
    return None


def _contrast(then: Deed, port: Port) -> str | None:
    if isinstance(port.trouble, BaseException):
        return f"alone, it raised {port.trouble!r}"
    if port.trouble is not None:
        return f"alone, it broke a rule: {port.trouble}"
    for name, old, new in zip(Deed._fields, then, Deed.of(port), strict=True):
        if old != new:
            if name in ("message", "output"):
                old, new = restore(old), restore(new)  # type: ignore[arg-type]
            return f"{name} was {old!r:.80} in the network, but {new!r:.80} alone"
    return None


def first(differences: Iterable[Difference | None]) -> Difference | None:
    return min(filter(None, differences), default=None)


def _with_state_as_it_was(shipped: bytes, life: Life) -> Difference | None:
    return trio.run(relive, pickle.loads(shipped), life)


def _without_leftovers(shipped: bytes, index: int, life: Life) -> Difference | None:
    """An earlier run may have filled a shared container already, and then a cheat finds all it needs there.

    So empty it. If the node writes something that was there before, those were leftovers and no constants,
    and the node must do without the others'.
    """
    algorithm = pickle.loads(shipped)
    path, store = _stores(algorithm)[index]
    before = list(store)
    store.clear()
    difference = trio.run(relive, algorithm, life)
    if difference and any(item in before for item in store):
        return difference._replace(
            what=f"{difference.what}, once `{path}` was emptied of an earlier run's entries"
        )
    return None


def _stores(algorithm: Algorithm) -> list[tuple[str, Any]]:
    found = ((path, v) for path, v in reachable(algorithm) if isinstance(v, dict | list | set) and v)
    return list(islice(found, MOST_STORES))


def _apart(work: Callable[[], Difference | None]) -> Difference | None:
    """Where there is fork, not even a library's module state carries over from one node to the next."""
    if not hasattr(os, "fork"):
        return work()
    read, write = os.pipe()
    if not (child := os.fork()):
        try:
            os.write(write, pickle.dumps(work()))
        finally:
            os._exit(0)
    os.close(write)
    with open(read, "rb") as pipe:
        difference: Difference | None = pickle.loads(pipe.read())
    os.waitpid(child, 0)
    return difference


def main(folder: Path) -> None:
    search_path, shipped, lives = pickle.loads((folder / "order").read_bytes())
    sys.path += [entry for entry in search_path if entry not in sys.path]
    trio.run(trio.lowlevel.checkpoint)  # what Trio sets up on first use is then done once, not in each fork
    replays = [partial(_with_state_as_it_was, shipped)]
    replays += [partial(_without_leftovers, shipped, i) for i in range(len(_stores(pickle.loads(shipped))))]
    found = None
    for replay in replays:
        found = found or first(_apart(partial(replay, life)) for life in lives)
    (folder / "verdict").write_bytes(pickle.dumps(found))
