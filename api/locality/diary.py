"""What each node got and did, turn by turn."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rumormill.coordinator.delivery import packed_inbox, packed_message
from rumormill.coordinator.emulation import Emulation, Observer
from rumormill.coordinator.snapshot import Copy
from rumormill.node import RumorSet
from rumormill.node.port import Given, Port

from ..tracing.values import store


class Deed(NamedTuple):
    """All that a node shows of itself at the barrier."""

    halted: bool
    call: int | None
    message: bytes | None
    listening_until: int
    output: bytes | str
    finished: bool
    rumors: RumorSet
    links: tuple[int, ...]

    @classmethod
    def of(cls, port: Port) -> "Deed":
        message, report = None if port.halted else packed_message(port), port.report
        call = port.call if isinstance(port.call, int) else None
        links = tuple(link.neighbor for link in report.links)
        return cls(
            port.halted,
            call,
            message,
            port.until,
            store(report.output),
            report.finished,
            report.rumors,
            links,
        )


class Turn(NamedTuple):
    round: int
    inbox: bytes | None  # None for the first turn
    requests: tuple[tuple[int, int, bytes], ...]
    prompted: bool
    deed: Deed


@dataclass
class Life:
    """All that one node was given. A node that forgets has several lives."""

    given: Given
    model: str
    disk: Copy
    turns: list[Turn] = field(default_factory=list)

    @property
    def uid(self) -> int:
        return self.given.uid


class Diary(Observer):
    """It leaves out the Byzantine nodes, of which nothing is claimed."""

    def __init__(self) -> None:
        self.lives: dict[Port, Life] = {}
        self.handed: dict[Port, tuple[bytes | None, tuple[tuple[int, int, bytes], ...], bool]] = {}

    def waking(self, emulation: Emulation) -> None:
        host, setup = emulation.host, emulation.setup
        born = [port for port in host.barrier.running if port.uid not in setup.liars]
        self.lives |= {port: Life(port.given, setup.model, Copy(port.report.disk)) for port in born}
        self.handed = {port: (None, port.requests, port.prompted) for port in born}
        for port in filter(self.lives.__contains__, host.woken):
            self.handed[port] = packed_inbox(port), port.requests, port.prompted

    def settled(self, emulation: Emulation) -> None:
        for port, handed in self.handed.items():
            self.lives[port].turns.append(Turn(port.round, *handed, Deed.of(port)))
