"""Luby's maximal independent set: each node outputs whether it is a member.

In each phase, a node whose random ticket beats all its undecided neighbors' joins, and they drop out.
"""

from rumormill.node import LocalNode, declare


async def mis(node: LocalNode) -> bool:
    node.state = "undecided"
    while True:
        ticket = node.random.random(), node.uid
        # A fault can bring a message in the wrong step, so each step looks only at its own kind.
        joins = all(ticket < theirs for _, theirs in await node.step(ticket) if type(theirs) is tuple)
        neighbors_join = [theirs is True for _, theirs in await node.step(joins)]
        if joins or any(neighbors_join):
            node.state = "in" if joins else "out"
            return joins


declare(mis, "Luby's maximal independent set", model="local", formula="O(L), with high probability")
