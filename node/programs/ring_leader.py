"""Chang and Roberts' election on an oriented ring: each node outputs whether it is the leader.

Every UID sets off round the ring, and is dropped by the first node that has seen a smaller one. So only the
smallest comes home. It then goes round once more, as the news.
"""

from rumormill.node import LocalNode, declare
from rumormill.node.programs.ring import orientation


async def ring_leader(node: LocalNode) -> bool:
    successor, best = node.input, node.uid
    node.state = {"role": "candidate", "best": best}
    letters = {successor: (best, False)}
    while True:
        inbox, letters = await node.send(letters), {}
        for _, (candidate, elected) in inbox:
            leads: bool = candidate == node.uid
            if leads or elected:
                node.state = {"role": "leader" if leads else "follower", "best": candidate}
                await node.send({successor: (candidate, True)})
                return leads
            if candidate < best:
                best, letters = candidate, {successor: (candidate, False)}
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
