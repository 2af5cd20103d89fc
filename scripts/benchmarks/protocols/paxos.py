"""Single-decree Paxos. Every node is a proposer, an acceptor and a learner, and proposes its own UID."""

from dataclasses import dataclass

import rumormill as rm

from .workload import Workload

BUGS = {
    "paxos-forgets-promise": "paxos",
    "paxos-accepts-before-sync": "paxos",
    "paxos-accept-keeps-promise": "paxos",
    "paxos-counts-old-promise": "paxos",
    "paxos-adopts-first-value": "paxos",
}

Ballot = tuple[int, int]  # a counter, and the proposer's UID
Proposal = tuple[Ballot, int]
NO_BALLOT = 0, 0


@dataclass(frozen=True)
class Prepare:
    ballot: Ballot


@dataclass(frozen=True)
class Promise:
    ballot: Ballot
    accepted: Proposal | None


@dataclass(frozen=True)
class Accept:
    ballot: Ballot
    value: int


@dataclass(frozen=True)
class Accepted:
    ballot: Ballot


@dataclass(frozen=True)
class Decided:
    value: int | None


async def paxos(node: rm.LocalNode, bug: str | None = None, timeout: int = 6) -> None:
    """A node proposes until it learns the decision, which is its state. It learns again after a restart."""
    disk = node.disk = node.disk or {"counter": 0, "promised": NO_BALLOT, "accepted": None}
    if bug == "paxos-forgets-promise":
        disk["promised"] = disk["accepted"][0] if disk["accepted"] else NO_BALLOT
    node.sync()
    everyone = (node.uid, *node.neighbors)
    majority = len(everyone) // 2 + 1
    ballot, value = NO_BALLOT, None  # of this node's latest attempt; the value is set in phase 2
    promises: dict[int, Proposal | None] = {}
    accepts: set[int] = set()
    deadline = node.round + node.random.randint(0, timeout)

    def broadcast(message: object) -> None:
        for peer in everyone:
            node.post(peer, message)

    while True:
        match await node.receive(until=deadline if node.state is None else None):
            case None:
                disk["counter"] = max(disk["counter"], disk["promised"][0]) + 1
                node.sync()
                ballot, value, promises, accepts = (disk["counter"], node.uid), None, {}, set()
                broadcast(Prepare(ballot))
                deadline = node.round + node.random.randint(timeout, 2 * timeout)
            case sender, Prepare(theirs) if theirs > disk["promised"]:
                disk["promised"] = theirs
                node.sync()
                node.post(sender, Promise(theirs, disk["accepted"]))
            case sender, Promise(theirs, accepted) if value is None and ballot != NO_BALLOT:
                if theirs == ballot or bug == "paxos-counts-old-promise":
                    promises[sender] = accepted
                if len(promises) == majority:
                    earlier = [proposal for proposal in promises.values() if proposal]
                    if bug == "paxos-adopts-first-value":
                        del earlier[1:]
                    value = max(earlier)[1] if earlier else node.uid
                    broadcast(Accept(ballot, value))
            case sender, Accept(theirs, proposed) if theirs >= disk["promised"]:
                disk["accepted"] = theirs, proposed
                if bug != "paxos-accept-keeps-promise":
                    disk["promised"] = theirs
                if bug != "paxos-accepts-before-sync":
                    node.sync()
                node.post(sender, Accepted(theirs))
                if bug == "paxos-accepts-before-sync":
                    node.sync()
            case sender, Accepted(theirs) if theirs == ballot and sender not in accepts:
                accepts.add(sender)
                if len(accepts) == majority:
                    broadcast(Decided(value))
            case _, Decided(decision):
                node.state = decision


def one_decision(now: rm.State) -> None:
    for label, decision in now.states.items():
        if decision is not None and now.notes.setdefault("decision", decision) != decision:
            raise rm.Wrong(f"both {now.notes['decision']} and {decision} were decided", [label])


WORKLOADS = {
    "paxos": Workload("complete:3", paxos, 80, {"model": "local", "until": 110, "invariant": one_decision})
}
