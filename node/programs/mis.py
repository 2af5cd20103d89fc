"""Luby's maximal independent set: each node outputs whether it is a member."""

from rumormill.node import declare
from rumormill.node.programs.local_node import LocalNode


async def mis(node: LocalNode) -> bool:
    while True:
        ticket = node.random.random(), node.uid
        joins = all(ticket < theirs for _, theirs in await node.step(ticket))
        neighbors_join = [theirs for _, theirs in await node.step(joins)]
        if joins or any(neighbors_join):
            return joins


declare(mis, "Luby's maximal independent set", model="local", formula="O(L), with high probability")
