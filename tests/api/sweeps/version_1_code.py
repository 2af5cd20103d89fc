"""The code of version-1-code.csv, which release 0.1.0 made. Neither may change."""

from dataclasses import dataclass

import rumormill as rm
from rumormill import LocalNode, Node, flood


@dataclass
class Plan:
    rounds: int = 4


def odd(round, *_):
    return round % 2


async def plain(node):
    assert isinstance(node, Node) and LocalNode and flood and rm.RumorSet
    while True:
        for _ in range(Plan().rounds):
            node.hear(await node.exchange(node.rumors, call=node.random.choice(node.neighbors)))


async def late(node):
    import version_1_late

    assert version_1_late.READY
    await plain(node)
