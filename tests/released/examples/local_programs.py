"""Programs for the LOCAL model, run over gossip: the three built-in ones, and a new one."""

from itertools import count

import rumormill as rm


async def colour(node: rm.LocalNode) -> int:
    """Greedy colouring: a node chooses once all its larger neighbors have."""
    taken: dict[int, int] = {}
    while any(v > node.uid and v not in taken for v in node.neighbors):
        taken |= {sender: theirs for sender, theirs in await node.step(None) if theirs is not None}
    mine = next(c for c in count() if c not in taken.values())
    await node.step(mine)
    return mine


runs = {
    "layers from node 0": rm.run("karate", "local", program="bfs", root=0),
    "leader": rm.run("karate", "local", program="leader"),
    "independent set": rm.run("karate", "local", program="mis"),
    "colours": rm.run("karate", "local", program=colour),
}
for name, result in runs.items():
    print(f"{name:19} {result.rounds:4} rounds  {''.join(str(int(v)) for v in result.outputs.values())}")
