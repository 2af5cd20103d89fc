"""What each node got and did, turn by turn."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rumormill.coordinator.delivery import packed_inbox, packed_message
from rumormill.coordinator.emulation import Emulation, Observer
from rumormill.node import RumorSet
from rumormill.node.port import Port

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
        message = None if port.halted else packed_message(port)
        links = tuple(link.neighbor for link in port.links)
        return cls(
            port.halted, port.call, message, port.until, store(port.output), port.finished, port.rumors, links
        )


class Turn(NamedTuple):
    round: int
    inbox: bytes | None  # None for the first turn
    deed: Deed


@dataclass
class Life:
    """All that one node was given. A node that forgets has several lives."""

    uid: int
    neighbors: tuple[int, ...]
    own: RumorSet
    seed: int
    turns: list[Turn] = field(default_factory=list)


class Diary(Observer):
    def __init__(self) -> None:
        self.lives: dict[Port, Life] = {}
        self.inboxes: dict[Port, bytes] = {}

    def waking(self, emulation: Emulation, ports: list[Port]) -> None:
        self.inboxes = {port: packed_inbox(port) for port in ports}

    def settled(self, emulation: Emulation, ports: list[Port]) -> None:
        for port in ports:
            life = self.lives.setdefault(port, Life(port.uid, port.neighbors, port.own, port.seed))
            life.turns.append(Turn(port.round, self.inboxes.get(port), Deed.of(port)))
