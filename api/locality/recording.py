"""Records what each node received and did in each turn."""

from collections import deque
from dataclasses import dataclass, field
from enum import Enum
from functools import partial
from typing import Any, NamedTuple

from rumormill.coordinator.delivery import packed_inbox, packed_message
from rumormill.coordinator.emulation import Emulation, Observer
from rumormill.coordinator.ownership import is_users
from rumormill.node import RumorSet
from rumormill.node.disk import Copy
from rumormill.node.outbox import PerNeighbor
from rumormill.node.port import EVERYONE, NodeInputs, Port
from rumormill.node.wire import pack, unpack

from ..tracing.values import store
from ..words import steady_repr

MAX_DEPTH = 8  # levels of an object that are compared


class Behavior(NamedTuple):
    """What a node shows at the end of a turn. Its log is left out, because it may contain the time."""

    halted: bool
    call: int | str | None
    message: bytes | None
    listening_until: int
    output: bytes | str
    finished: bool
    rumors: RumorSet
    links: tuple[int, ...]
    disk: bytes | str
    state: bytes | str
    synced_disk: bytes | str  # as of this turn's last `sync`
    replies: bytes  # of this turn: (index of the request, answer)

    @classmethod
    def of(cls, port: Port, earlier_replies: int) -> "Behavior":
        report, addressed = port.report, type(port.call) is PerNeighbor
        synced = report.syncs.copies[-1] if report.syncs and report.syncs.round == port.round else None
        replies = [
            (reply.request, unpack(reply.answer)) for reply in (report.replies or [])[earlier_replies:]
        ]
        order = port.given.port_order
        return cls(
            port.halted,
            "step" if port.call is EVERYONE else "send" if addressed else port.call,
            None if port.halted and not addressed else packed_message(port),
            port.until,
            _stored(report.output),
            report.finished,
            report.rumors,
            tuple(order.index(link.neighbor) if order else link.neighbor for link in report.links),
            _stored(report.disk),
            _stored(report.state),
            _stored(synced and synced.get()),
            pack(replies)[0],
        )


def _stored(value: object) -> bytes | str:
    stored = store(value)
    return stored if isinstance(stored, bytes) or callable(value) else _described(value, MAX_DEPTH)


def _described(value: Any, depth: int) -> str:
    """Unlike a repr, this sorts sets, and looks into every object of a class of the user's."""
    kind, inner = type(value), partial(_described, depth=depth - 1)
    if not depth:
        return "..."
    if isinstance(value, set | frozenset):
        return f"{{{', '.join(sorted(map(inner, value)))}}}"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{inner(key)}: {inner(item)}' for key, item in value.items())}}}"
    if isinstance(value, list | tuple | deque):
        return f"[{', '.join(map(inner, value))}]"
    if is_users(kind) and not isinstance(value, Enum | str | int | float):
        return f"{kind.__name__}({inner(object.__getstate__(value))})"
    return steady_repr(value)


class RecordedTurn(NamedTuple):
    round: int
    inbox: bytes | None  # None for the first turn
    requests: tuple[tuple[int, int, bytes], ...]
    new_request: bool
    behavior: Behavior


@dataclass
class Life:
    """All that one node was given and did. A restart with `forget` begins a new Life."""

    given: NodeInputs
    model: str
    disk: Copy
    unanswered: list[tuple[int, bytes]]  # the requests that its earlier lives took
    turns: list[RecordedTurn] = field(default_factory=list)

    @property
    def uid(self) -> int:
        return self.given.uid


class LifeRecorder(Observer):
    """Byzantine nodes are left out, because they need not be local."""

    def __init__(self) -> None:
        self.lives: dict[Port, Life] = {}
        # For the current turn: each node's inbox, its requests and whether one of them is new.
        self.inputs: dict[Port, tuple[bytes | None, tuple[tuple[int, int, bytes], ...], bool]] = {}
        self.earlier_replies: dict[Port, int] = {}

    def waking(self, emulation: Emulation) -> None:
        host, setup = emulation.host, emulation.setup
        self.inputs = {}
        for port in host.barrier.running:
            if port.uid not in setup.byzantine:
                report = port.report
                self.lives[port] = Life(
                    port.given, setup.model, Copy(report.disk), list(report.unanswered or ())
                )
                self.inputs[port] = None, port.requests, port.new_request
        for port in filter(self.lives.__contains__, host.woken):
            self.inputs[port] = packed_inbox(port), port.requests, port.new_request
        self.earlier_replies = {port: len(port.report.replies or ()) for port in self.inputs}

    def settled(self, emulation: Emulation) -> None:
        for port, inputs in self.inputs.items():
            behavior = Behavior.of(port, self.earlier_replies[port])
            self.lives[port].turns.append(RecordedTurn(port.round, *inputs, behavior))
