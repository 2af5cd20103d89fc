"""Node: everything that an algorithm may know and do."""

from collections.abc import Awaitable, Callable
from operator import itemgetter
from random import Random
from typing import Any, TypeAlias

from trio.lowlevel import current_task, enable_ki_protection

from .parking import park, ticket
from .port import MUTABLE, NEVER, Halt, Link, Port
from .rumors import RumorSet, _make, _united
from .wire import Unsendable, carry_rumors, pack

Inbox: TypeAlias = list[tuple[int, Any]]
Algorithm: TypeAlias = Callable[..., Awaitable[Any]]

BY_SENDER = itemgetter(0)
TWO_EXCHANGES = (
    "began a second exchange in one round. A node has one message and one call a round: "
    "await each exchange before starting the next."
)


class Node:
    """One node's view of the world. An algorithm is an async function that takes one.

    Rounds count from 0. In each, a node picks one message and at most one neighbor to call. Both ends of a
    call get the other's message, and a node may be called by many. Returning from the function finishes
    with that output and halts the node: calls to it then get no answer.
    """

    __slots__ = ("__dict__", "_port", "_random", "_ticket")

    def __init__(self, port: Port) -> None:
        self._port = port
        self._random: Random | None = None
        self._ticket = ticket(port.withdraw)

    # What it knows.

    @property
    def uid(self) -> int:
        return self._port.uid

    @property
    def neighbors(self) -> tuple[int, ...]:
        """The neighbors' UIDs, ascending."""
        return self._port.neighbors

    @property
    def round(self) -> int:
        """The round in which the next exchange will take place."""
        return self._port.round

    @property
    def random(self) -> Random:
        """A private generator, seeded from the run's seed and this node's UID."""
        if self._random is None:
            self._random = Random(f"{self._port.seed}:{self._port.uid}")
        return self._random

    @property
    def own(self) -> RumorSet:
        """The set of this node's own rumor alone."""
        return self._port.own

    @property
    def rumors(self) -> RumorSet:
        """All that the node has heard. The goal is checked against this, so add to it: `rumors |= more`."""
        return self._port.rumors

    @rumors.setter
    def rumors(self, rumors: RumorSet) -> None:
        if type(rumors) is not RumorSet:
            raise TypeError(f"node.rumors must be a RumorSet, not {type(rumors).__name__}")
        self._port.heard, self._port.growing = rumors, None

    @property
    def links(self) -> tuple[int, ...]:
        """The neighbors passed to `link`, in order."""
        return tuple([link.neighbor for link in self._port.links])

    def new_rumor(self, payload: object) -> RumorSet:
        """This node's own rumor with another payload, for algorithms that broadcast more than once."""
        return _make(self.own._base, self.own._bits, {self.uid: pack(payload)[0]})

    # What it does.

    @enable_ki_protection
    async def exchange(self, message: object, call: int | None = None) -> Inbox:
        """Takes one round. Returns (sender, message) pairs from the callee and all callers, by sender."""
        port = self._port
        if port.task is not None or port.halts:
            await port.refuse(TWO_EXCHANGES)
        if message is not port.message:
            port.letter = None
            if type(last := port.message) is RumorSet and last is not port.own:
                last._carried = None  # or a set that is handed on and on would hold all its copies
            if type(message) is RumorSet:
                port.message, port.packed = message, b""
                if call is not None:  # it will be needed, and now it is still in the processor's cache
                    copy, port.size, _ = carry_rumors(message)
                    port.letter = port.uid, copy
            else:
                try:
                    port.packed, immutable, _ = pack(message)
                except Unsendable as error:
                    await port.refuse(f"msgpack cannot carry its message, which holds {error}")
                port.message = message if immutable else MUTABLE
        port.call = call
        port.task = current_task()
        await park(self._ticket)
        if port.halts:
            raise Halt
        inbox, port.inbox = port.inbox, []
        if len(inbox) > 1:
            inbox.sort(key=BY_SENDER)
        return inbox

    async def listen(self, message: object, until: int | None = None) -> Inbox:
        """Calls nobody and answers with `message`, until something arrives or round `until` begins.

        This is `exchange(message)` in a loop that stops at the first inbox with anything in it, but the
        quiet rounds cost nothing.
        """
        if until is not None and type(until) is not int:
            raise TypeError(f"until must be a round number or None, not {until!r}")
        if until is not None and until <= self._port.round:
            return []
        self._port.until = NEVER if until is None else until
        return await self.exchange(message)

    def hear(self, inbox: Inbox, rumors: RumorSet | None = None) -> RumorSet:
        """Returns `rumors` with each message of the inbox added, and adds all that to `node.rumors`.

        It is `|=` on both for each message, but quicker: a set that grows from round to round is added to
        `node.rumors` only when that is read, or when another set takes its place.
        """
        port = self._port
        if rumors is None:
            rumors = port.rumors
        elif rumors is not port.growing:
            if type(rumors) is not RumorSet:
                raise TypeError(f"only a RumorSet can be added to, not {type(rumors).__name__}")
            port.heard = port.rumors
        port.growing = grown = _united(rumors, inbox)
        return grown

    def finish(self, output: object = None) -> None:
        """Says "I am done". The node goes on running, since others may still need it."""
        self._port.finished = True
        if output is not None:
            self._port.output = output

    # What it reports, for results and the viewer. None of this affects a run.

    def link(self, neighbor: int) -> int:
        """Records a link to this neighbor, and returns the neighbor."""
        port = self._port
        if neighbor not in port.neighbors:
            raise ValueError(f"cannot link to {neighbor!r}, which is not in node.neighbors")
        port.links += (Link(int(neighbor), port.iteration, port.round),)
        return neighbor

    def phase(self, name: str, slot: int | None = None, iteration: int | None = None) -> None:
        """Labels the rounds that follow. An iteration number stays until the next is given."""
        port = self._port
        port.phase = name
        port.slot = slot
        if iteration is not None and iteration != port.iteration:
            if type(iteration) is not int:
                raise TypeError(f"iteration must be an int, not {iteration!r}")
            port.iteration_began = port.round, port.iteration
            port.iteration = iteration

    def __repr__(self) -> str:
        return f"<Node {self.uid} in round {self.round}: {len(self.rumors)} rumors heard>"
