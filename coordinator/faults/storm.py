"""Storm, and the state of one run of it. storm_styles.py decides when and where it strikes."""

from dataclasses import dataclass
from random import Random
from typing import ClassVar

from ..delivery import Call
from ..network import Network
from .field_types import Whole
from .plans import DRAWN, RandomFaults
from .storm_styles import draw_styles
from .strikes import Strike, Striker


@dataclass(frozen=True, repr=False)
class Storm(RandomFaults):
    """Random faults that are aimed at deep bugs. Each seed draws one of several styles.

    The styles isolate each new leader, roll partitions over the network, let broadcasts reach only a bare
    majority, hold replies until they are out of date, break single links, reorder messages, and restart nodes
    just as they send or just before a late message arrives. Storm looks at who sends to whom, but never at
    messages or states. It acts through `Cut`, `Crash`, `Late` and `Repeat`, which is what a trace shows.

    Args:
        until: By this round all its faults have healed, and all delayed messages have arrived. The lengths
            of its faults scale with it.
        kinds: The kinds that it may use, as for `Chaos`. By default all of "loss", "cut", "partition",
            "crash", "restart", "delay" and "duplicate". Its crashes and restarts may have `sent`.
        max_down: The greatest number of nodes that it has down at once. By default the largest minority of
            the nodes, and at least one.
        at: The first round in which a fault may begin.

    >>> rm.run("cycle:6", "robust", faults=[rm.Storm(until=20)], until="settled").status
    'complete'
    """

    max_down: int | None = None

    example = "storm:100[,loss,crash][,max-down=2]"
    types: ClassVar = {"max_down": Whole(0, optional=True)}
    chooses = True


class StormRun:
    """A Storm in one run."""

    def __init__(self, storm: Storm, network: Network, random: Random, both_ways: bool) -> None:
        minority = max(1, (len(network.neighbors) - 1) // 2)
        max_down = minority if storm.max_down is None else storm.max_down
        kinds = set(storm.kinds or DRAWN)
        if not max_down:
            kinds -= {"crash", "restart"}
        self.striker = Striker(network, random, storm.at, storm.until, kinds, max_down)
        self.styles = draw_styles(self.striker)
        self.both_ways = both_ways

    def strikes(self, round: int, calls: list[Call]) -> list[Strike]:
        """The faults that it adds after seeing the calls of this round."""
        arcs = {*calls, *((v, u) for u, v in calls)} if self.both_ways else calls
        self.striker.begin_round(round, sorted(arcs))
        for style in self.styles:
            next(style)
        return self.striker.strikes
