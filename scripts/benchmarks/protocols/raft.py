"""Raft's bugs. Each is a subclass that changes one rule of the example in scripts/examples/raft_kv.py."""

from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

from raft_kv import (
    Append,
    AppendReply,
    Command,
    Entry,
    RequestVote,
    Server,
    Vote,
    clients,
    key_of,
    raft_is_safe,
    register,
)

import rumormill as rm

from .workload import Workload


class CommitsOldTerm(Server):
    def may_commit(self, entry: Entry) -> bool:
        return True


class ForgetsVote(Server):
    def __init__(self, node: rm.LocalNode, timeout: int) -> None:
        super().__init__(node, timeout)
        self.disk.voted_for = None


class AcksBeforeSync(Server):
    def on_append(self, leader: int, append: Append) -> None:
        super().on_append(leader, append)
        self.node.sync()

    def write_entries(self, append: Append) -> None:
        start = append.previous_index + 1
        if self.log[start : start + len(append.entries)] != append.entries:
            self.log[start:] = append.entries


class AlwaysTruncates(Server):
    def write_entries(self, append: Append) -> None:
        del self.log[append.previous_index + 1 :]
        super().write_entries(append)


class ReadsLocally(Server):
    """A leader whose store is up to date answers a read without asking whether it still leads."""

    def on_request(self, command: Command) -> None:
        if command.action == "get" and self.role == "leader" and self.may_commit(self.log[self.commit]):
            self.node.reply(command, self.store.get(command.key))
        else:
            super().on_request(command)


class ComparesLengths(Server):
    def is_up_to_date(self, request: RequestVote) -> bool:
        return request.last_index >= len(self.log) - 1


class TrustsHeartbeats(Server):
    def has_previous(self, append: Append) -> bool:
        return not append.entries or super().has_previous(append)


class MatchesWholeLog(Server):
    """The leader takes a success to cover its log as it is now, and not as it was when it sent."""

    def on_append_reply(self, follower: int, reply: AppendReply) -> None:
        if reply.success:
            self.match[follower] = len(self.log) - 1
        super().on_append_reply(follower, reply)


class CountsOldVote(Server):
    def on_message(self, sender: int, message: Any) -> None:
        if isinstance(message, Vote):
            message = Vote(max(message.term, self.disk.term))
        super().on_message(sender, message)


class CountsVoteTwice(Server):
    def on_vote(self, voter: int) -> None:
        super().on_vote(-len(self.votes) if voter in self.votes else voter)


class CountsOldAck(Server):
    def on_message(self, sender: int, message: Any) -> None:
        if isinstance(message, AppendReply) and message.success:
            message = replace(message, term=max(message.term, self.disk.term))
        super().on_message(sender, message)
        if sender in self.next:  # only a safety violation should count as finding it, not an IndexError
            self.next[sender] = min(self.next[sender], len(self.log))


class Reconfigurable(Server):
    """Sound single-server membership changes. The command "toggle" adds or removes the server `key`.

    Servers 0 to 3 are the first members. The others get the log too, but their votes and copies do not count.
    """

    known: tuple[Entry | None, set[int]] = None, set()  # the last entry, and the members as of that entry

    def members(self) -> set[int]:
        if self.known[0] is not self.log[-1]:
            members = {0, 1, 2, 3}
            for _, command in self.log[1:]:
                if command.action == "toggle" and len(members ^ {command.key}) >= 3:
                    members ^= {command.key}
            self.known = self.log[-1], members
        return self.known[1]

    def is_majority(self, servers: set[int]) -> bool:
        members = self.members()
        return 2 * len(servers & members) > len(members)

    def change_is_pending(self) -> bool:
        return any(entry.command.action == "toggle" for entry in self.log[self.commit + 1 :])

    def may_change(self) -> bool:
        return not self.change_is_pending() and self.log[self.commit].term == self.disk.term

    def propose(self, commands: list[Command]) -> bool:
        known = {entry.command for entry in self.log}
        changes = [command for command in commands if command.action == "toggle" and command not in known]
        others = [command for command in commands if command.action != "toggle"]
        return super().propose(changes[:1] + others if self.may_change() else others)

    def on_timeout(self) -> None:
        if self.node.uid in self.members() or self.change_is_pending():
            super().on_timeout()
        else:
            self.role = "follower"
            self.reset_timer()


class ChangesMembersEarly(Reconfigurable):
    """A new leader changes the membership before it has committed an entry of its own term."""

    def may_change(self) -> bool:
        return not self.change_is_pending()


SERVERS = {
    "raft-commits-old-term": CommitsOldTerm,
    "raft-forgets-vote": ForgetsVote,
    "raft-acks-before-sync": AcksBeforeSync,
    "raft-always-truncates": AlwaysTruncates,
    "raft-reads-locally": ReadsLocally,
    "raft-compares-lengths": ComparesLengths,
    "raft-trusts-heartbeats": TrustsHeartbeats,
    "raft-matches-whole-log": MatchesWholeLog,
    "raft-counts-old-vote": CountsOldVote,
    "raft-counts-vote-twice": CountsVoteTwice,
    "raft-counts-old-ack": CountsOldAck,
    "raft-changes-members-early": ChangesMembersEarly,
}
BUGS = dict.fromkeys(SERVERS, "raft") | {
    "raft-counts-vote-twice": "raft-5",
    "raft-counts-old-ack": "raft-5",
    "raft-changes-members-early": "raft-members",
}


async def raft(node: rm.LocalNode, bug: str | None = None, timeout: int = 8) -> None:
    await (SERVERS[bug] if bug else Server)(node, timeout).run()


async def reconfigurable_raft(node: rm.LocalNode, bug: str | None = None, timeout: int = 8) -> None:
    await (SERVERS[bug] if bug else Reconfigurable)(node, timeout).run()


def clients_and_operator(random: Random, until: int = 160) -> list[rm.Request]:
    """One command in five is a change of membership."""
    requests = clients(random, 5, until)
    for id in random.sample(range(len(requests)), len(requests) // 5):
        requests[id] = replace(requests[id], value=Command(id, "toggle", random.randrange(5)))
    return requests


OPTIONS = {
    "model": "local",
    "until": 180,
    "invariant": raft_is_safe,
    "check": rm.checks.linearizable(register, key=key_of),
}
WORKLOADS = {
    "raft": Workload("complete:3", raft, 150, OPTIONS | {"requests": clients}),
    "raft-5": Workload("complete:5", raft, 150, OPTIONS | {"requests": partial(clients, servers=5)}),
    "raft-members": Workload(
        "complete:5", reconfigurable_raft, 150, OPTIONS | {"requests": clients_and_operator}
    ),
}
