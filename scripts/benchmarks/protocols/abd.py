"""The ABD register, with several writers and with restarts. A node serves its clients one at a time."""

from random import Random
from typing import Any, NamedTuple

import rumormill as rm

from .workload import Workload

BUGS = {
    "abd-skips-write-back": "abd",
    "abd-tags-can-tie": "abd",
    "abd-acks-before-sync": "abd",
}


class Version(NamedTuple):
    tag: tuple[int, int]  # a counter, and the writer's UID
    value: Any


class Ask(NamedTuple):
    phase: int
    version: Version | None  # to store, or None for a query


class Answer(NamedTuple):
    phase: int
    version: Version


async def abd(node: rm.LocalNode, bug: str | None = None, timeout: int = 6) -> None:
    node.disk = node.disk or Version((0, 0), None)
    node.sync()
    waiting: list[tuple[Any, ...]] = []

    def store(version: Version, sync: bool = True) -> None:
        if version.tag > node.disk.tag:
            node.disk = version
            if sync:
                node.sync()

    async def serve(until: int | None) -> tuple[int, Any] | None:
        """Receives one message, and answers it if it is another node's question."""
        received = await node.receive(until=until)
        waiting.extend(node.requests())
        match received:
            case sender, Ask(phase, version):
                if version:
                    store(version, sync=bug != "abd-acks-before-sync")
                node.post(sender, Answer(phase, node.disk))
                if bug == "abd-acks-before-sync":
                    node.sync()
        return received

    async def ask_a_majority(version: Version | None) -> Version:
        """Returns the newest version that they and this node hold."""
        phase = retry = node.round  # no two phases of a node start in one round, even across a restart
        answers: dict[int, Version] = {}
        while 2 * (len(answers) + 1) <= len(node.neighbors) + 1:
            if node.round >= retry:
                retry = node.round + timeout
                for peer in node.neighbors:
                    if peer not in answers:
                        node.post(peer, Ask(phase, version))
            match await serve(retry):
                case sender, Answer() as answer if answer.phase == phase:
                    answers[sender] = answer.version
        versions: list[Version] = [node.disk, *answers.values()]
        return max(versions, key=lambda version: version.tag)

    while True:
        waiting.extend(node.requests())
        while not waiting:
            await serve(None)
        request = waiting.pop(0)
        version = await ask_a_majority(None)
        if request[0] == "write":
            writer = 0 if bug == "abd-tags-can-tie" else node.uid
            version = Version((version.tag[0] + 1, writer), request[1])
        if request[0] == "write" or bug != "abd-skips-write-back":
            store(version)
            await ask_a_majority(version)
        node.reply(request, "ok" if request[0] == "write" else version.value)


def register(value: Any, request: tuple[Any, ...]) -> tuple[Any, Any]:
    return (request[1], "ok") if request[0] == "write" else (value, value)


def clients(random: Random, nodes: int = 3, until: int = 100) -> list[rm.Request]:
    """One read or write in every four rounds on average, each to a random node."""
    rounds = sorted(random.choices(range(until), k=until // 4))
    return [
        rm.Request(random.randrange(nodes), (random.choice(["read", "write"]), id), at)
        for id, at in enumerate(rounds)
    ]


OPTIONS = {"model": "local", "until": 130, "requests": clients, "check": rm.checks.linearizable(register)}
WORKLOADS = {"abd": Workload("complete:3", abd, 100, OPTIONS)}
