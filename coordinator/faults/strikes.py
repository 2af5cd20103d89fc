"""What a style of Storm can see and do. The limits of the Storm are enforced here, for all styles."""

from collections.abc import Collection, Iterable
from math import exp, log
from random import Random
from typing import NamedTuple

from ..delivery import Call
from ..network import Network
from .base import Fault
from .edges import Cut
from .messages import Late, Repeat
from .nodes import Crash


class Strike(NamedTuple):
    kind: str  # under which its hits are counted
    fault: Fault  # concrete, in UIDs


class Striker:
    """Each action does nothing if its kind is not allowed, and is shortened so that it heals in time."""

    def __init__(
        self, network: Network, random: Random, at: int, until: int, kinds: Collection[str], max_down: int
    ) -> None:
        self.neighbors, self.nodes, self.random = network.neighbors, list(network.neighbors), random
        self.until, self.span, self.kinds, self.max_down = until, until - at, kinds, max_down
        self.down: dict[int, int] = {}  # the round in which each is up again
        self.late_receivers: dict[int, list[int]] = {}  # by the round in which their held messages arrive
        self.broadcast_size = 1  # in a protocol that never sends to two nodes at once, any message counts
        self.arcs: list[Call] = []
        self.struck: set[Call] = set()  # a message meets one fault at most
        self.begin_round(at, [])

    def begin_round(self, round: int, arcs: list[Call]) -> None:
        # A node that has just received a message is probably reacting to it, and not to a timeout.
        self.reacting = {arc[1] for arc in self.arcs if arc not in self.struck}
        self.reacting.update(self.late_receivers.pop(round - 1, ()))
        self.round, self.arcs, self.struck = round, arcs, set()
        if self.down:
            self.down = {node: up for node, up in self.down.items() if up > round}
        self.strikes: list[Strike] = []
        self.receivers: dict[int, list[int]] = {}  # by sender
        for u, v in arcs:
            self.receivers.setdefault(u, []).append(v)
        if len(arcs) > len(self.receivers):
            self.broadcast_size = 2

    def broadcasters(self) -> list[int]:
        return [u for u, receivers in self.receivers.items() if len(receivers) >= self.broadcast_size]

    def replies(self) -> list[Call]:
        return [(u, v) for u, v in self.arcs if len(self.receivers[u]) < self.broadcast_size]

    # Random choices.

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def log_uniform(self, least: float, most: float) -> float:
        """Every order of magnitude is equally likely, since the protocol's own scale is not known."""
        return exp(self.random.uniform(log(least), log(max(least, most))))

    def duration(self, longest: float, shortest: int = 1) -> int:
        return int(self.log_uniform(shortest, longest + 1))

    def allowed(self, *kinds: str) -> list[str]:
        return [kind for kind in kinds if kind in self.kinds]

    def minority_around(self, node: int, largest: bool) -> set[int]:
        """A connected set of fewer than half the nodes, or else this node alone."""
        most = max(1, (len(self.nodes) - 1) // 2)
        size = most if largest else self.random.randint(1, most)
        side, border = {node}, list(self.neighbors[node])
        while border and len(side) < size:
            index = self.random.randrange(len(border))
            border[index], border[-1] = border[-1], border[index]
            if (other := border.pop()) not in side:
                side.add(other)
                border += self.neighbors[other]
        return side

    def crossing(self, side: Collection[int]) -> list[Call]:
        """This round's messages into and out of a set of nodes."""
        return [(u, v) for u, v in self.arcs if (u in side) != (v in side)]

    # Faults of this round's messages.

    def lose(self, arc: Call, kind: str = "loss") -> None:
        if self._claim(arc, kind):
            self.strikes.append(Strike(kind, Cut(*arc, self.round, self.round + 1, True)))

    def hold(self, arc: Call, rounds: int) -> None:
        if (rounds := min(rounds, self.until - self.round - 1)) > 0 and self._claim(arc, "delay"):
            self.strikes.append(Strike("delay", Late(*arc, self.round, rounds)))
            self.late_receivers.setdefault(self.round + rounds, []).append(arc[1])

    def repeat(self, arc: Call) -> None:
        if self.round + 1 < self.until and self._claim(arc, "duplicate"):
            self.strikes.append(Strike("duplicate", Repeat(*arc, self.round)))

    def _claim(self, arc: Call, kind: str) -> bool:
        if kind not in self.kinds or arc in self.struck:
            return False
        self.struck.add(arc)
        return True

    # Faults that last.

    def cut(self, arc: Call, rounds: int, one_way: bool = False, kind: str = "cut") -> None:
        if kind in self.kinds:
            until = min(self.until, self.round + rounds)
            self.strikes.append(Strike(kind, Cut(*arc, self.round, until, one_way)))

    def partition(self, side: Collection[int], rounds: int) -> None:
        for u in sorted(side):
            for v in self.neighbors[u]:
                if v not in side:
                    self.cut((u, v), rounds, kind="partition")

    def crash(self, node: int, rounds: int, kind: str, sent: Iterable[int] | None = None) -> None:
        """With `sent` it crashes in the middle of this round, and otherwise as the next one begins.

        The node has had this round's turn, so an earlier crash could not be replayed from a plan.
        """
        at = self.round + 1 if sent is None else self.round
        until = min(self.until, at + rounds)
        if kind in self.kinds and at < until and node not in self.down and len(self.down) < self.max_down:
            self.down[node] = until
            self.strikes.append(Strike(kind, Crash(node, at, until, kind == "restart", sent)))
