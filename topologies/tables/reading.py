"""One way to read a table, and the measure by which all ways are compared.

A reading's misfit is a sum of points. Its doubts speak against the graph that it gives: lines that are not
accounted for, and ends that are not drawn from one population of ids. Its odds only rank it: they say how
unusual such a file would be. On this scale 2 is a hint, 5 rules a reading out, and 7 makes it absurd.
"""

from dataclasses import dataclass, field

from .cells import Pair, Row
from .rows import Rows

MARGIN = 2.0  # by which the best reading must beat each that gives another graph
SOUND = 4.5  # the most doubt with which a reading is taken unasked
PLAUSIBLE = 6.5  # the most with which it is offered
NODE_TABLE = "this is a table of nodes or other records: no two columns hold ids of one kind"

Doubt = tuple[float, str]


@dataclass(frozen=True)
class Top:
    """What stands above the data: titles, and then up to `start` a header or counts."""

    titles: int = 0
    start: int = 0
    header: Row | None = None
    note: str = ""
    nodes: int = 0  # as the counts declare
    sure: bool = True


@dataclass
class Reading:
    kind: str  # edgelist, adjlist or matrix
    rows: Rows
    top: Top = field(default_factory=Top)
    doubts: list[Doubt] = field(default_factory=list)
    odds: float = 0
    usual: bool = True  # one that breaks with convention competes, but only the user can choose it
    ends: Pair = (0, 1)
    kinship: tuple[float, float] | None = None  # of its ends, unless the file names them
    lag: float = 0  # behind the reading whose ends are most of a kind

    @property
    def doubt(self) -> float:
        return sum(points for points, _ in self.doubts)

    @property
    def misfit(self) -> float:
        return self.doubt + self.odds + self.lag

    @property
    def worst(self) -> str:
        return max(self.doubts, default=(0, ""))[1]
