"""Chang and Roberts' election on an oriented ring: each node outputs whether it is the leader.

Every UID is sent around the ring, and is dropped by the first node that has seen a smaller one. So only the
smallest returns to its node. It then goes around once more, to announce the result.
"""

from rumormill.node import LocalNode, declare
from rumormill.node.programs.ring import orientation


async def ring_leader(node: LocalNode) -> bool:
    successor, best = node.input, node.uid
    node.state = {"role": "candidate", "best": best}
    outgoing = {successor: (best, False)}
    while True:
        inbox, outgoing = await node.send(outgoing), {}
        for _, (candidate, elected) in inbox:
            leads: bool = candidate == node.uid
            if leads or elected:
                node.state = {"role": "leader" if leads else "follower", "best": candidate}
                await node.send({successor: (candidate, True)})
                return leads
            if candidate < best:
                best, outgoing = candidate, {successor: (candidate, False)}
                node.state = {"role": "beaten", "best": best}


declare(
    ring_leader,
    "leader election on an oriented ring",
    model="local",
    bound=lambda f: 2 * f.n,
    formula="2n",
    told="their successor",
    inputs=orientation,
)
