"""The round loop."""

from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Literal, TypeAlias

import trio

from rumormill.node import Algorithm
from rumormill.node.algorithms.schedule import Hops
from rumormill.node.port import Port
from rumormill.node.rumors import _single

from .barrier import BY_UID, Barrier, leaves
from .delivery import Call, Parcel, answered, deliver, deliver_parcels
from .faults import Fault
from .goal import Goal, Watch, surviving
from .injector import Injector
from .network import Network
from .rules import checked_calls

Status: TypeAlias = Literal["complete", "incomplete", "timeout"]


@dataclass(frozen=True)
class Setup:
    """All that decides a run."""

    network: Network
    algorithm: Algorithm  # takes a Node and nothing else
    k: Hops | None  # None: there is no broadcast goal
    seed: int
    payloads: Mapping[int, bytes]
    source: int | None
    faults: tuple[Fault, ...]
    max_rounds: int
    stop_at_goal: bool  # the nodes cannot know that they are done


class Observer:
    """Looks on, and changes nothing."""

    wants_faults = False  # whether `emulation.last_faults` should be kept

    def waking(self, emulation: "Emulation", ports: list[Port]) -> None:
        """A round has been delivered, and these nodes are about to read their inboxes."""

    def settled(self, emulation: "Emulation", ports: list[Port]) -> None:
        """These nodes have run, and all are ready for round `emulation.round`."""


class Emulation:
    def __init__(self, setup: Setup, nursery: trio.Nursery, observers: Sequence[Observer]) -> None:
        self.setup, self.network, self.observers = setup, setup.network, observers
        self.round = self.calls = self.bytes = 0
        self.ports = {uid: self.new_port(uid) for uid in self.network.neighbors}
        self.unborn: set[int] = set()  # nodes that are down and will start from the beginning
        self.barrier = Barrier(nursery, setup.algorithm)
        self.faults = Injector(self.network, setup.seed)
        self.faults.log = [] if any(observer.wants_faults for observer in observers) else None
        for fault in setup.faults:
            self.faults.add(fault)
        self.placed: list[Call] = []  # for the coming round
        self.last: tuple[list[Call], list[Call], list[Parcel]] = [], [], []  # placed, went through, besides
        self.last_faults: list[Fault] = []  # the concrete ones that began in that round
        self.aim()

    async def start(self) -> None:
        self.unborn = set(self.ports)
        self.begin_faults()
        self.unborn &= self.faults.down
        for port in self.ports.values():
            if not port.silent:
                self.barrier.start(port)
        await self.gather()

    async def step(self) -> None:
        """Runs one round."""
        faults = self.faults
        self.begin_faults()
        if faults.adversaries:
            faults.consult(self.round, self.placed)
            self.begin_faults()

        placed, self.placed = self.placed, []
        calls, parcels = faults.filter(self.round, answered(placed))
        parcels = [parcel for parcel in parcels if not self.ports[parcel.receiver].silent]
        self.calls += len(placed)
        self.bytes += deliver_parcels(parcels, self.ports) + deliver(calls)
        self.last = placed, calls, parcels
        if faults.log is not None:
            self.last_faults, faults.log = faults.log, []
        self.round += 1

        with_mail = chain((callee for _, callee in calls), (self.ports[p.receiver] for p in parcels))
        await self.resume(self.barrier.roused(self.round, with_mail))

    async def resume(self, ports: list[Port]) -> None:
        """Lets these nodes, and any that recover now, run up to their next exchange."""
        recovered = self.faults.end(self.round)
        for port in map(self.ports.__getitem__, recovered):
            port.silent = port.halted
            if port.uid in self.unborn:
                self.unborn.remove(port.uid)
                port.round = self.round
                self.barrier.start(port)
            elif not port.halted and not port.until and port.round == self.round:
                self.barrier.release(port)  # healed before it missed a round, so its post still stands
                self.barrier.running.append(port)
            elif not port.halted and port.until <= self.round:
                self.barrier.release(port)
                ports.append(port)
        for observer in self.observers:
            observer.waking(self, ports)
        self.barrier.wake(ports, self.round)
        if recovered:
            self.barrier.running.sort(key=BY_UID)
        await self.gather()

    async def recover(self) -> None:
        """For faults that were ended between two rounds, ahead of their time."""
        await self.resume([])
        self.placed.sort(key=lambda call: call[0].uid)
        self.barrier.due.sort(key=BY_UID)
        self.aim()

    async def gather(self) -> None:
        ports = await self.barrier.settle()
        self.placed += checked_calls(ports, self.ports, self.network)
        for observer in self.observers:
            observer.settled(self, ports)

    def status(self) -> Status | None:
        """How the run ends if it ends here, or None."""
        finished = not self.unfinished.any()
        if self.setup.k is not None and (finished or self.setup.stop_at_goal or any(self.damage)):
            if not self.lacking.any():
                return "complete"
            if finished:
                return "incomplete"
        elif finished:
            return "complete"
        return "timeout" if self.round >= self.setup.max_rounds else None

    def begin_faults(self) -> None:
        crashes = self.faults.begin(self.round)
        if crashes is None:
            return
        for crash in crashes:
            port = self.ports[crash.node]
            port.silent = port.held = True
            # Its old task stays parked for good. One that an adversary stops in round 0 has not begun either.
            if (crash.forget or self.round == 0) and port.uid not in self.unborn:
                self.barrier.release(port)
                self.ports[port.uid] = self.new_port(port.uid)
                self.ports[port.uid].silent = port.held = True
                self.unborn.add(port.uid)
        if crashes:
            self.placed = [call for call in self.placed if not call[0].silent]
            self.barrier.due = [port for port in self.barrier.due if not port.silent]
        if self.damage != (self.faults.dead, self.faults.severed):
            self.aim()

    def aim(self) -> None:
        """Sets the goal for the graph that has survived so far."""
        self.damage = self.faults.dead, self.faults.severed
        self.survivors = surviving(self.network.neighbors, *self.damage)
        ports, k = self.ports, self.setup.k
        goal = self.goal = (
            None if k is None else Goal(self.survivors, k, self.setup.source, self.network.base)
        )
        self.unfinished = Watch(self.survivors, lambda uid: not ports[uid].finished)
        self.lacking = Watch(self.survivors, lambda uid: goal and goal.lacks(uid, ports[uid].rumors))

    def new_port(self, uid: int) -> Port:
        own = _single(uid, self.network.base(uid), self.setup.payloads.get(uid))
        return Port(uid, self.network.neighbors[uid], own, self.setup.seed, self.round)


@asynccontextmanager
async def open_emulation(setup: Setup, observers: Sequence[Observer] = ()) -> AsyncIterator[Emulation]:
    """Starts the nodes, and stops them on the way out. Errors come out plain, never in a group."""
    try:
        async with trio.open_nursery() as nursery:
            emulation = Emulation(setup, nursery, observers)
            try:
                await emulation.start()
                yield emulation
            finally:
                emulation.barrier.close()
        return
    except BaseExceptionGroup as group:
        errors = list(leaves(group))
    raise min(errors, key=lambda e: (not isinstance(e, KeyboardInterrupt), isinstance(e, trio.Cancelled)))
