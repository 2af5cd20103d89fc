"""The round barrier: one Trio task a node, parked between rounds.

A node parks in `exchange` and is woken with `reschedule`, which is the cheapest barrier that Trio has. A node
that listens stays parked until mail or its alarm comes, so quiet rounds cost it nothing.
"""

import inspect
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import attrgetter

import trio
from trio.lowlevel import Task, checkpoint, current_statistics, current_task, reschedule

from rumormill.node import Algorithm, Node
from rumormill.node.parking import AWAKE
from rumormill.node.port import NEVER, Halt, Port

from .rules import NOT_ASYNC, place

PATIENCE = 5.0  # seconds for which a round waits on a node's own timers, threads or I/O
GRACE = 0.1  # the same, when nothing is pending that could ever wake it
BY_UID = attrgetter("uid")


class Barrier:
    def __init__(self, nursery: trio.Nursery, algorithm: Algorithm) -> None:
        self.nursery, self.algorithm = nursery, algorithm
        self.tasks: dict[Port, Task] = {}  # of the nodes that have not halted
        self.running: list[Port] = []  # woken, and not yet seen to park
        self.due: list[Port] = []  # parked until the next round
        self.alarms: defaultdict[int, set[Port]] = defaultdict(set)  # listeners, by their last round
        self.listeners = 0
        self.interrupted = False
        self.bystanders = current_statistics().tasks_living

    def start(self, port: Port) -> None:
        self.nursery.start_soon(self.live, port, name="node")
        self.running.append(port)

    async def live(self, port: Port) -> None:
        """The whole life of a node's task."""
        self.tasks[port] = current_task()
        node = Node(port)
        try:
            if self.interrupted:
                raise Halt
            life = self.algorithm(node)
            if inspect.isawaitable(life):
                node.finish(await life)
            else:
                port.trouble = NOT_ASYNC
        except Halt:
            pass
        except BaseException as error:
            if any(isinstance(leaf, KeyboardInterrupt) for leaf in leaves(error)):
                self.interrupted = True  # the nodes next in line may hold the same endless loop
                for other in self.tasks:
                    other.halts = 1
                raise
            if any(isinstance(leaf, trio.Cancelled) for leaf in leaves(error)):
                raise
            port.trouble = port.trouble or next(leaves(error))
        finally:
            del self.tasks[port]
            port.halted = port.silent = True
            port.call = None

    def roused(self, round: int, with_mail: Iterable[Port]) -> list[Port]:
        """Who wakes for this round: those who exchanged, and listeners with mail or an alarm."""
        ports, self.due = self.due, []
        if self.listeners:
            woken = {port for port in with_mail if port.until}
            woken.update(port for port in self.alarms.pop(round, ()) if not port.silent)
            for port in woken:
                self.release(port)
            ports += woken
            ports.sort(key=BY_UID)
        return ports

    def release(self, port: Port) -> None:
        if port.until:
            self.alarms.get(port.until, set()).discard(port)
            self.listeners -= 1
        port.until, port.held = 0, False

    def wake(self, ports: list[Port], round: int) -> None:
        for port in ports:
            port.round = round
            if task := port.task:  # none if the node's own timeout has cut its exchange short
                port.task = None
                reschedule(task, AWAKE)
        self.running += ports

    async def settle(self) -> list[Port]:
        """Waits until each running node has parked, halted or broken a rule. Returns them, by UID."""
        ports, self.running = self.running, []
        await checkpoint()
        if not ports:
            return ports
        await checkpoint()  # Trio shuffles each batch, so only the second turn is sure to come after theirs
        await self.let_helpers_run()
        unusual = [port for port in ports if port.task is None or port.until]
        if not unusual:
            self.due += ports
            return ports
        await self.wait_for(unusual, ports)
        for port in ports:
            if port.until and not port.halted:
                port.held = True
                self.listeners += 1
                if port.until != NEVER:
                    self.alarms[port.until].add(port)
            elif not port.halted:
                self.due.append(port)
        return ports

    async def let_helpers_run(self) -> None:
        """If a node has tasks of its own, any of them may be about to begin a second exchange."""
        spawned = current_statistics().tasks_living != self.bystanders + len(self.tasks)
        if spawned and any(task.child_nurseries for task in self.tasks.values()):
            from trio.testing import wait_all_tasks_blocked

            with trio.move_on_after(GRACE):
                await wait_all_tasks_blocked()

    async def wait_for(self, late: list[Port], ports: list[Port]) -> None:
        """The slow way, for nodes that await something besides the round."""
        since, hopeful, turns = time.monotonic(), time.monotonic(), 0
        while still := [port for port in late if port.task is None and not port.halted]:
            if any(port.trouble is not None for port in ports):
                return
            now = time.monotonic()
            if len(still) < len(late):
                since = hopeful = now
            elif self.anything_pending():
                hopeful = now
            late = still
            if now - since > PATIENCE or now - hopeful > GRACE:
                late[0].trouble = (
                    f"is blocked on something other than the round, and holds up every node. Await "
                    f"node.exchange(...) to let time pass, or return to halt.{place(self.tasks[late[0]])}"
                )
                return
            turns += 1
            await trio.sleep(0 if turns < 50 else 0.002)
            await self.let_helpers_run()

    def anything_pending(self) -> bool:
        """Whether a timer, a thread, I/O or another task might yet wake a blocked node."""
        stats = current_statistics()
        waiting_io = ("tasks_waiting_read", "tasks_waiting_write", "tasks_waiting")
        return bool(
            stats.tasks_runnable
            or stats.seconds_to_next_deadline != float("inf")
            or sum(getattr(stats.io_statistics, name, 0) for name in waiting_io) > 1  # one is Trio's own
            or trio.to_thread.current_default_thread_limiter().borrowed_tokens
        )

    def close(self) -> None:
        """Unwinds every node. Waking parked tasks to halt themselves is far quicker than cancelling them."""
        for port in self.tasks:
            port.halts = 1
            if task := port.task:
                port.task = None
                reschedule(task, AWAKE)
            port.held = False
        self.nursery.cancel_scope.cancel()


def leaves(error: BaseException) -> Iterator[BaseException]:
    if isinstance(error, BaseExceptionGroup):
        for inner in error.exceptions:
            yield from leaves(inner)
    else:
        yield error
