"""The LOCAL model over gossip (section 2.2): links cost L(L + 1) rounds once, then a step costs 2L.

After L = log n iterations of tree-lean, one PUSH and one PULL over all L slots take every node's rumor to
all its neighbors. A LOCAL step is that broadcast, with the step's message as the rumor.
"""

from typing import Any

from rumormill.node import Algorithm, Inbox, Node, RumorSet
from rumormill.node.algorithms.choice import choose
from rumormill.node.algorithms.schedule import log
from rumormill.node.algorithms.slots import pull, push
from rumormill.node.programs import PROGRAMS, LocalNode


async def local(node: Node, n: int, program: Algorithm | str = "bfs", **parameters: Any) -> None:
    L = max(1, log(n))
    u: dict[int, int] = {}
    for i in range(1, L + 1):
        node.phase("link", iteration=i)
        if unheard := node.neighbors - node.rumors:
            u[i] = node.link(choose("smallest", node, unheard))
        await pull(node, await push(node, node.own, u, i, ride=False), u, i, ride=False)

    async def relay(letters: RumorSet) -> RumorSet:
        for j in [*range(L, 0, -1), *range(1, L + 1)]:
            node.phase("step", j)
            for _, received in await node.exchange(letters, call=u.get(j)):
                letters |= received
        return letters

    async def step(message: object) -> Inbox:
        letters = await relay(node.new_rumor(message))
        return [(v, letters[v]) for v in node.neighbors if v in letters]

    run = PROGRAMS[program] if isinstance(program, str) else program
    node.finish(await run(LocalNode(node.uid, node.neighbors, node.random, step), **parameters))
    while True:  # its program has halted, but others' messages still pass this way
        await relay(RumorSet())
