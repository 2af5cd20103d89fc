"""The LOCAL model over gossip (section 2.2): links cost L(L + 1) rounds once, then a step costs 2L.

After L = log n iterations of tree-lean, one PUSH and one PULL over all L slots take every node's rumor to
all its neighbors. A LOCAL step is that broadcast, with the step's message as the rumor.
"""

from itertools import count
from typing import Any

from rumormill.node import Algorithm, Inbox, Node, Parameter, RumorSet, declare
from rumormill.node.algorithms.schedule import log, size
from rumormill.node.programs import PROGRAMS, LocalNode


async def local(node: Node, n: int, program: Algorithm | str = "bfs", **parameters: Any) -> None:
    L = max(1, log(n))
    u: dict[int, int] = {}
    stages = count()

    async def relay(R: RumorSet, i: int, phase: str) -> RumorSet:
        stage = next(stages)
        for j in [*range(i, 0, -1), *range(1, i + 1)]:
            node.phase(phase, j)
            for _, (theirs, received) in await node.exchange((stage, R), call=u.get(j)):
                if theirs == stage:  # after a crash or a delay, a message may belong to another step
                    R |= received
        return R

    async def step(message: object) -> Inbox:
        messages = await relay(node.new_rumor(message), L, "step")
        return [(v, messages[v]) for v in node.neighbors if v in messages]

    for i in range(1, L + 1):
        node.phase("link", iteration=i)
        if unheard := node.neighbors - node.rumors:
            u[i] = node.link(unheard[0])
        node.rumors |= await relay(node.own, i, "link")

    run = PROGRAMS[program] if isinstance(program, str) else program
    node.finish(await run(LocalNode(node.uid, node.neighbors, node.random, step, carrier=node), **parameters))
    while True:  # its program has halted, but others' messages still pass this way
        await relay(RumorSet(), L, "step")


declare(
    local,
    "runs a LOCAL program over gossip",
    formula="L(L+1) + 2L a step",
    told="n",
    parameters={
        "n": size(),
        "program": Parameter.function("the LOCAL program, which takes its own parameters too", PROGRAMS),
    },
)
