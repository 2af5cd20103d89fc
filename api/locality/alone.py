"""Replays a node alone."""

from typing import NamedTuple

import trio

from rumormill.coordinator.barrier import Barrier
from rumormill.coordinator.models import MODELS
from rumormill.node import Algorithm
from rumormill.node.port import Port
from rumormill.node.wire import unpack

from ..tracing.values import restore
from .diary import Deed, Life


class Difference(NamedTuple):
    round: int
    uid: int
    what: str


async def relive(algorithm: Algorithm, life: Life) -> Difference | None:
    """Gives one node its recorded inboxes, and compares what it does with what it did."""
    port = Port(life.given, life.turns[0].round)
    port.report.disk = life.disk.get()
    async with trio.open_nursery() as nursery:
        barrier = Barrier(nursery, MODELS[life.model].node)
        barrier.start(port, algorithm)
        try:
            for round, inbox, port.requests, port.prompted, deed in life.turns:
                if inbox is not None:
                    port.inbox = unpack(inbox, reader=port.task)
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
