"""Two-phase commit with presumed abort. Node 0 is the coordinator, and the others are participants."""

from random import Random
from typing import NamedTuple

import rumormill as rm

from .workload import Workload

BUGS = {
    "2pc-aborts-on-timeout": "2pc",
    "2pc-votes-before-sync": "2pc",
    "2pc-commits-before-sync": "2pc",
    "2pc-acks-before-sync": "2pc",
}
COORDINATOR = 0


class Transaction(NamedTuple):
    id: int
    refused_by: int | None  # the participant that cannot carry it out


async def two_phase_commit(node: rm.LocalNode, bug: str | None = None, timeout: int = 6) -> None:
    node.sync()
    await (coordinator if node.uid == COORDINATOR else participant)(node, bug, timeout)


async def coordinator(node: rm.LocalNode, bug: str | None, timeout: int) -> None:
    unacknowledged: dict[Transaction, set[int]] = node.disk  # committed, and who may not know it yet
    voting: dict[Transaction, tuple[int, set[int]]] = {}  # the deadline, and who has not voted yet
    retry = node.round

    def announce(kind: str, transaction: Transaction) -> None:
        for peer in node.neighbors:
            node.post(peer, (kind, transaction))

    def decide(outcome: str, transaction: Transaction) -> None:
        del voting[transaction]
        if outcome == "commit":
            unacknowledged[transaction] = set(node.neighbors)
            if bug != "2pc-commits-before-sync":
                node.sync()
        announce(outcome, transaction)
        node.reply(transaction, outcome)
        node.sync()

    while True:
        for transaction in node.requests():
            voting[transaction] = node.round + timeout, set(node.neighbors)
            announce("prepare", transaction)
        match await node.receive(until=retry):
            case None if node.round >= retry:
                retry = node.round + timeout
                for transaction in [each for each, (deadline, _) in voting.items() if deadline <= node.round]:
                    decide("abort", transaction)
                for transaction, peers in unacknowledged.items():
                    for peer in sorted(peers):
                        node.post(peer, ("commit", transaction))
            case sender, ("yes", transaction) if transaction in voting:
                voting[transaction][1].discard(sender)
                if not voting[transaction][1]:
                    decide("commit", transaction)
            case _, ("no", transaction) if transaction in voting:
                decide("abort", transaction)
            case sender, ("ack", transaction) if transaction in unacknowledged:
                unacknowledged[transaction].discard(sender)
                if not unacknowledged[transaction]:
                    del unacknowledged[transaction]
            case sender, ("inquire", transaction) if transaction not in voting:
                node.post(sender, ("commit" if transaction in unacknowledged else "abort", transaction))


async def participant(node: rm.LocalNode, bug: str | None, timeout: int) -> None:
    status: dict[int, str] = node.disk.setdefault("status", {})  # "prepared", "commit" or "abort", by id
    in_doubt: dict[Transaction, int] = node.disk.setdefault("in_doubt", {})  # and when to ask about it
    node.state = status
    while True:
        match await node.receive(until=min(in_doubt.values(), default=None)):
            case None:
                for transaction in [each for each, deadline in in_doubt.items() if deadline <= node.round]:
                    if bug == "2pc-aborts-on-timeout":
                        status[transaction.id] = "abort"
                        del in_doubt[transaction]
                    else:
                        node.post(COORDINATOR, ("inquire", transaction))
                        in_doubt[transaction] = node.round + timeout
            case _, ("prepare", transaction) if transaction.refused_by == node.uid:
                status[transaction.id] = "abort"
                node.post(COORDINATOR, ("no", transaction))
            case _, ("prepare", transaction) if transaction.id not in status:
                status[transaction.id], in_doubt[transaction] = "prepared", node.round + 2 * timeout
                if bug != "2pc-votes-before-sync":
                    node.sync()
                node.post(COORDINATOR, ("yes", transaction))
                node.sync()
            case _, ("commit" | "abort" as outcome, transaction):
                if transaction in in_doubt:
                    status[transaction.id] = outcome
                    del in_doubt[transaction]
                if bug != "2pc-acks-before-sync":
                    node.sync()
                if outcome == "commit":
                    node.post(COORDINATOR, ("ack", transaction))
                node.sync()


def clients(random: Random, nodes: int = 3, until: int = 80) -> list[rm.Request]:
    """One transaction in every ten rounds on average. A participant refuses one in five."""
    rounds = sorted(random.choices(range(until), k=until // 10))
    refusers = [random.randrange(1, nodes) if random.random() < 0.2 else None for _ in rounds]
    return [rm.Request(COORDINATOR, Transaction(id, refusers[id]), at) for id, at in enumerate(rounds)]


def one_outcome(now: rm.State) -> None:
    for label, status in now.states.items():
        for id, outcome in (status or {}).items():
            if outcome != "prepared" and now.notes.setdefault(id, outcome) != outcome:
                raise rm.Wrong(f"transaction {id} was both committed and aborted", [label])


def all_or_nothing(end: rm.Result) -> None:
    committed = [id for id, outcome in end.notes.items() if outcome == "commit"]
    for label, status in end.states.items():
        if label != COORDINATOR and (lost := [id for id in committed if status.get(id) != "commit"]):
            raise rm.Wrong(f"transaction {lost[0]} was committed, but not at node {label}", [label])


OPTIONS = {
    "model": "local",
    "until": 110,
    "requests": clients,
    "invariant": one_outcome,
    "check": all_or_nothing,
}
WORKLOADS = {"2pc": Workload("complete:3", two_phase_commit, 80, OPTIONS)}
