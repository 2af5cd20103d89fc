"""Replays a node alone."""

from itertools import takewhile
from operator import eq
from typing import NamedTuple

import trio

from rumormill.coordinator.barrier import Barrier
from rumormill.coordinator.models import MODELS
from rumormill.node import Algorithm
from rumormill.node.port import NEVER, Port, Rejected
from rumormill.node.wire import UnknownClass, unpack

from ..tracing.values import restore
from .recording import Behavior, Life


class Difference(NamedTuple):
    round: int
    uid: int
    what: str
    inconclusive: bool = False  # the replay could not give the node all that it had in the network


async def replay_life(algorithm: Algorithm, life: Life) -> Difference | None:
    """Gives one node its recorded inboxes, and compares what it does with what it did."""
    try:
        if not life.disk.problem:
            return await _replay_life(algorithm, life)
        problem = f"its disk cannot be sent: {life.disk.problem}"
    except* UnknownClass as group:
        problem = str(group.exceptions[0])
    return Difference(NEVER, life.uid, problem, inconclusive=True)


async def _replay_life(algorithm: Algorithm, life: Life) -> Difference | None:
    port = Port(life.given, life.turns[0].round)
    port.report.disk, port.report.unanswered = life.disk.get(), list(life.unanswered)
    async with trio.open_nursery() as nursery:
        barrier = Barrier(nursery, MODELS[life.model].node_class(life.given.port_order is not None))
        barrier.start(port, algorithm)
        try:
            for round, inbox, port.requests, port.new_request, behavior in life.turns:
                port.report.replies = None
                if inbox is not None:
                    port.inbox = unpack(inbox, reader=port.task)
                    barrier.release(port)
                    barrier.wake([port], round)
                await barrier.settle()
                if port.outbox:
                    port.close_outbox()
                if what := _first_difference(behavior, port):
                    return Difference(round, life.uid, what)
        finally:
            barrier.close()
    return None


def _first_difference(recorded: Behavior, port: Port) -> str | None:
    if isinstance(port.failure, UnknownClass):
        raise port.failure
    if isinstance(port.failure, Rejected):
        return f"alone, it broke a rule: {port.failure.violation.problem}"
    if isinstance(port.failure, BaseException):
        return f"alone, it raised {port.failure!r}"
    if port.failure is not None:
        return f"alone, it broke a rule: {port.failure.problem}"
    for name, old, new in zip(Behavior._fields, recorded, Behavior.of(port, 0), strict=True):
        if old != new:
            if name in ("message", "output", "disk", "state", "synced_disk", "replies"):
                old, new = (value and restore(value) for value in (old, new))  # type: ignore[arg-type]
            old, new = repr(old), repr(new)
            alike = sum(takewhile(bool, map(eq, old, new)))
            start = max(0, alike - 60)  # so that the difference shows
            old, new = (("..." if start else "") + text[start : start + 80] for text in (old, new))
            return f"{name} was {old} in the network, but {new} alone"
    return None
