"""Rumors that die out after so many hops, for the two corollaries of section 6."""

from rumormill.node import Node, Parameter, RumorSet

HOP_LIMIT = Parameter.count("λ, hops after which a rumor dies out (default 2L)")


class Hearsay:
    """What a node has heard, by distance: `within[h]` holds the rumors that came by h hops or fewer.

    A hop limit would make k > 1 impossible. So with `ride`, all that the node has heard travels beside the
    limited rumors, which then only decide on links.
    """

    def __init__(self, node: Node, ride: bool) -> None:
        self.node, self.ride = node, ride
        self.within = [node.own]
        self.message: tuple[tuple[RumorSet, ...], RumorSet] = (), RumorSet()

    @property
    def known(self) -> RumorSet:
        return self.within[-1]

    async def talk(self, neighbor: int | None, limit: int) -> None:
        """One round, passing on the rumors that have made fewer than `limit` hops."""
        message = tuple(self.within[:limit]), self.node.rumors if self.ride else RumorSet()
        if message != self.message:  # the same object is not encoded again
            self.message = message
        for _, (theirs, unlimited) in await self.node.exchange(self.message, call=neighbor):
            self.add(theirs)
            self.node.rumors |= self.known | unlimited

    def add(self, theirs: tuple[RumorSet, ...]) -> None:
        within = self.within
        within += [within[-1]] * (len(theirs) + 1 - len(within))
        for hops in range(1, len(within)):
            within[hops] |= theirs[min(hops, len(theirs)) - 1]
        while len(within) > 1 and within[-1] == within[-2]:
            within.pop()
