"""A run that advances a round at a time, from a script or a notebook.

The nodes' tasks must stay alive between steps, so they live in a Trio thread that waits for orders.
"""

import weakref
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import trio

from rumormill.coordinator.delivery import packed_inbox, packed_message
from rumormill.coordinator.emulation import Emulation, Status, open_emulation
from rumormill.coordinator.fault_plan import not_before
from rumormill.coordinator.faults import Fault, window
from rumormill.coordinator.loops import TrioThread
from rumormill.coordinator.network import Label
from rumormill.node import Algorithm
from rumormill.node.port import Port
from rumormill.node.wire import unpack

from ..errors import OptionError
from ..planning.job import Job, plan
from ..planning.loading import Source
from ..tracing.frames import Record
from ..tracing.recorder import Recorder
from ..tracing.rounds import Round, RoundMaker
from .launch import Invariant, InvariantCheck
from .result import Result
from .state import State

Order: TypeAlias = Callable[[], Awaitable[None]]


@dataclass(frozen=True)
class NodeView:
    """One node between two rounds, in labels. Messages are copies, and any nodes in them are UIDs."""

    label: Label
    uid: int
    neighbors: list[Label]
    heard: set[Label]
    unheard: list[Label]
    """The neighbors not yet heard."""
    links: list[Label]
    inbox: list[tuple[Label, Any]]
    """What it got in the last round."""
    message: Any
    """What it will send in the next round."""
    call: Label
    """Whom it will call in the next round, or None."""
    iteration: int | None
    phase: str | None
    slot: int | None
    finished: bool
    output: Any
    down: bool


class Stepper:
    """Takes the arguments of `rm.run`, but for `trace`. Iterating over it runs the remaining rounds."""

    def __init__(
        self,
        topology: Source,
        algorithm: str | Algorithm = "tree",
        *,
        invariant: Invariant | None = None,
        **options: Any,
    ) -> None:
        self._job = plan(topology, algorithm, **options)
        self._engine = _Engine(self._job, invariant)
        self._faults = [(fault, fault) for fault in self._job.setup.faults]  # as begun, and as it turned out
        self._finalizer = weakref.finalize(self, self._engine.thread.stop)
        self._engine.do(trio.lowlevel.checkpoint)
        self._emulation = self._engine.emulation

    @property
    def round(self) -> int:
        """The number of the next round."""
        return self._emulation.round

    @property
    def status(self) -> Status | None:
        """How the run stands, or None while it is under way. A new fault can reopen a run that is done."""
        return self._emulation.status()

    @property
    def done(self) -> bool:
        return self.status is not None

    @property
    def state(self) -> State:
        return State(self._emulation)

    def step(self, rounds: int = 1) -> Round | None:
        """Runs up to so many rounds. Returns the last of them, or None if the run was done already."""
        last = None
        for _, round in zip(range(rounds), self, strict=False):
            last = round
        return last

    def __iter__(self) -> Iterator[Round]:
        while not self.done:
            self._engine.do(self._emulation.step)
            yield self._engine.last_round

    def node(self, label: Label) -> NodeView:
        network = self._emulation.network
        port = self._emulation.ports[network.uid(label, "node()")]
        name = network.labels.__getitem__
        posted = port.task is not None and not port.silent
        return NodeView(
            name(port.uid),
            port.uid,
            list(map(name, port.neighbors)),
            set(map(name, port.rumors)),
            list(map(name, port.neighbors - port.rumors)),
            [name(link.neighbor) for link in port.links],
            [(name(sender), message) for sender, message in unpack(self._engine.inboxes.get(port, b"\x90"))],
            unpack(packed_message(port)) if posted else None,
            name(port.call) if posted and port.call is not None else None,
            port.iteration,
            port.phase,
            port.slot,
            port.finished,
            port.output,
            port.uid in self._emulation.faults.down,
        )

    def inject(self, fault: Fault) -> Fault:
        """Adds a fault, from the next round on or from its own `at`. Returns it as it was added."""
        begun = not_before(fault, self.round) if isinstance(fault, Fault) else fault
        self._emulation.faults.add(begun, self.round)
        self._faults.append((begun, begun))
        self._emulation.begin_faults()
        return begun

    def heal(self, fault: Fault | None = None) -> None:
        """Ends a fault, or all of them, so that the next round is not affected."""
        now = self.round
        chosen = [begun for begun, _ in self._faults if fault is None or _same(fault, begun)]
        if fault is not None and not chosen:
            raise OptionError(f"{fault} is not one of this run's faults, so it cannot be healed.")
        self._faults = [(b, _ended(last, now) if b in chosen else last) for b, last in self._faults]
        self._emulation.faults.remove(chosen, now)
        self._engine.do(self._emulation.recover)

    def run(self) -> Result:
        """Runs to the end."""
        for _ in self:
            pass
        faults = tuple(last for _, last in self._faults)
        options = self._job.options | ({"faults": list(faults)} if faults else {})
        job = replace(self._job, setup=replace(self._job.setup, faults=faults), options=options)
        result = Result(job, self._emulation, self.status or "timeout")
        result.struck = {last: result.struck[begun] for begun, last in self._faults if begun in result.struck}
        return result

    def close(self) -> None:
        """Stops the nodes' tasks. They can still be looked at."""
        self._finalizer()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        what = f"{self._job.binding.name!r} on {self._job.topology.name!r}"
        return f"<Stepper of {what}, before round {self.round}: {self.status or 'under way'}>"


class _Engine(Recorder):
    """The Trio side. It never refers to the Stepper, so dropping that stops the thread."""

    emulation: Emulation
    last_round: Round

    def __init__(self, job: Job, invariant: Invariant | None) -> None:
        super().__init__(self.keep)
        self.make_round = RoundMaker(job.setup.network.labels)
        self.inboxes: dict[Port, bytes] = {}
        self.inbox_round = 0
        self.error: BaseException | None = None
        observers = [self, InvariantCheck(invariant)] if invariant else [self]
        self.orders, orders = trio.open_memory_channel[tuple[Order, Future[None]]](float("inf"))

        async def serve() -> None:
            async with open_emulation(job.setup, observers) as self.emulation:
                async for order, done in orders:
                    try:
                        await order()
                    except Exception as error:  # the nodes stay, to be looked at
                        self.error = error
                    done.set_result(None)

        self.thread = TrioThread(serve)

    def do(self, order: Order) -> None:
        if self.error is None:
            done: Future[None] = Future()
            with suppress(trio.RunFinishedError):
                self.thread.token.run_sync_soon(self.orders.send_nowait, (order, done))
            wait([done, self.thread.future], return_when=FIRST_COMPLETED)
            if self.thread.future.done():
                self.error = self.thread.future.exception()
        if self.error is not None:
            raise self.error

    def keep(self, record: Record) -> None:
        self.last_round = self.make_round(record)

    def waking(self, emulation: Emulation, ports: list[Port]) -> None:
        if emulation.round != self.inbox_round:
            self.inbox_round = emulation.round
            self.inboxes = {port: packed_inbox(port) for port in ports}


def _same(given: Fault, begun: Fault) -> bool:
    """`inject` may have moved a fault's start up to the round of the moment."""
    return type(given) is type(begun) and vars(given) | {
        "at": max(window(given)[0], window(begun)[0])
    } == vars(begun)


def _ended(fault: Fault, round: int) -> Fault:
    at, until = window(fault)
    if "until" not in vars(fault) or (until is not None and until <= round):
        return fault
    return replace(fault, until=max(at, round))  # type: ignore[call-arg]
