"""The port: the one object that a node and the coordinator both hold.

The node writes what it wants for the round and parks. The coordinator reads that, fills the inbox and
wakes it. A port holds this node's own data and nothing else, so no path leads from a Node to the graph, the
coordinator or another node.
"""

import sys
from typing import Any, NamedTuple, NoReturn

import outcome
import trio
from trio.lowlevel import Abort, Task

from .parking import park
from .rumors import RumorSet

NEVER = sys.maxsize
MUTABLE = object()  # stands in for a message that may change, and so must be packed anew each round


class Halt(BaseException):
    """Unwinds a node's code when the run is over."""


class Link(NamedTuple):
    neighbor: int
    iteration: int | None
    round: int


class Port:
    __slots__ = (
        *("uid", "neighbors", "own", "seed", "round", "inbox", "held", "silent", "halts"),
        *("task", "message", "packed", "letter", "size", "call", "until", "trouble", "halted"),
        *("heard", "growing", "finished", "output", "links", "phase", "slot", "iteration", "iteration_began"),
    )

    def __init__(self, uid: int, neighbors: tuple[int, ...], own: RumorSet, seed: int, round: int) -> None:
        # Written by the coordinator.
        self.uid = uid
        self.neighbors = neighbors
        self.own = own
        self.seed = seed
        self.round = round
        self.inbox: list[tuple[int, Any]] = []
        self.letter: tuple[int, Any] | None = None  # the decoded message, kept while it cannot have changed
        self.size = 0  # of that message, in bytes
        self.held = False  # its wait spans rounds, and can no longer be taken back
        self.silent = False  # halted or crashed: calls get no answer
        self.halts = 0  # how often it has been told that the run is over

        # The node's post for this round.
        self.task: Task | None = None  # set while the node is parked
        self.message: Any = MUTABLE
        self.packed = b""  # empty for a RumorSet, which is packed only if somebody receives it
        self.call: Any = None
        self.until = 0  # if listening, the round in which to wake at the latest
        self.trouble: str | BaseException | None = None  # a rule that it broke, or what its code raised
        self.halted = False

        # What the node reports.
        self.heard = own
        self.growing: RumorSet | None = None  # heard too, but not yet added; see Node.hear
        self.finished = False
        self.output: Any = None
        self.links: tuple[Link, ...] = ()
        self.phase: str | None = None
        self.slot: int | None = None
        self.iteration: int | None = None
        self.iteration_began: tuple[int, int | None] = (0, None)  # in which round, and after which other

    @property
    def rumors(self) -> RumorSet:
        if self.growing is not None:
            self.heard, self.growing = self.heard | self.growing, None
        return self.heard

    def withdraw(self, _: object) -> Abort:
        """Trio calls this when the node's own cancel scope cuts an exchange short."""
        if self.held:
            return Abort.FAILED
        self.task = None
        self.until = 0
        return Abort.SUCCEEDED

    async def refuse(self, problem: str) -> NoReturn:
        """Reports a broken rule and waits for the end. An exception could be caught and ignored."""
        if not self.halts:
            self.trouble = self.trouble or problem
            await trio.sleep_forever()
        self.halts += 1
        if self.halts == 100:  # its code swallows every exception, so leave it where it stands
            await trio.lowlevel.permanently_detach_coroutine_object(outcome.Value(None))
        if self.halts > 100:  # Python is dropping it, and it has swallowed that too
            await park(None)
        raise Halt
