"""A key-value store on Raft, after Figure 2 of Ongaro and Ousterhout, "In Search of an Understandable
Consensus Algorithm". A client may ask any server. Reads go through the log, as writes do.

Run this file to search for a failure. Then remove a `sync()` or a condition, and run it again.
"""

from dataclasses import dataclass, field
from random import Random
from typing import Any, NamedTuple

import rumormill as rm


class Command(NamedTuple):
    id: int  # unique, so that a command that is sent twice runs once
    action: str  # "get" or "put"
    key: Any
    value: Any = None


class Entry(NamedTuple):
    term: int
    command: Command


PLACEHOLDER = Entry(0, Command(-1, "get", None))  # so that real entries start at index 1


@dataclass
class Disk:
    term: int = 0
    voted_for: int | None = None
    log: list[Entry] = field(default_factory=lambda: [PLACEHOLDER])


@dataclass(frozen=True)
class RequestVote:
    term: int
    last_term: int
    last_index: int


@dataclass(frozen=True)
class Vote:
    term: int


@dataclass(frozen=True)
class Append:
    term: int
    previous_index: int
    previous_term: int
    entries: list[Entry]
    commit: int


@dataclass(frozen=True)
class AppendReply:
    term: int
    success: bool
    index: int  # the follower's log matches the leader's up to here


@dataclass(frozen=True)
class Forward:
    term: int
    commands: list[Command]


class Server:
    def __init__(self, node: rm.LocalNode, timeout: int) -> None:
        self.node, self.timeout = node, timeout
        self.disk = node.disk = node.disk or Disk()
        self.log = self.disk.log
        node.sync()  # from now on, a restart loses every write that has not been synced
        self.role = "follower"
        self.commit = 0
        self.store: dict[Any, Any] = {}
        self.waiting: list[Command] = []  # from this server's own clients
        self.votes: set[int] = set()
        self.next: dict[int, int] = {}  # for each follower, the first entry to send
        self.match: dict[int, int] = {}  # and the last entry that it is known to have
        self.reset_timer()

    async def run(self) -> None:
        node, disk = self.node, self.disk
        while True:
            for command in node.requests():
                self.on_request(command)
            terms = [entry.term for entry in self.log]  # an entry's index and term identify it
            node.state = {"role": self.role, "term": disk.term, "commit": self.commit, "log": terms}
            if received := await node.receive(until=self.deadline):
                self.on_message(*received)
            elif node.round >= self.deadline:
                self.on_timeout()

    def on_request(self, command: Command) -> None:
        self.waiting.append(command)
        if self.role == "leader":
            self.propose([command])

    def on_timeout(self) -> None:
        if self.role == "leader":
            self.replicate()
        else:
            self.start_election()

    def on_message(self, sender: int, message: Any) -> None:
        if message.term > self.disk.term:
            if self.role == "leader":
                self.reset_timer()
            self.role, self.disk.term, self.disk.voted_for = "follower", message.term, None
            self.node.sync()
        match message:
            case Append() if message.term < self.disk.term:
                self.node.post(sender, AppendReply(self.disk.term, False, 0))  # so that it steps down
            case _ if message.term < self.disk.term:
                pass
            case RequestVote():
                self.on_request_vote(sender, message)
            case Vote() if self.role == "candidate":
                self.on_vote(sender)
            case Append():
                self.on_append(sender, message)
            case AppendReply() if self.role == "leader":
                self.on_append_reply(sender, message)
            case Forward() if self.role == "leader":
                self.propose(message.commands)

    # Elections

    def reset_timer(self) -> None:
        self.deadline = self.node.round + self.node.random.randint(self.timeout, 2 * self.timeout)

    def is_majority(self, servers: set[int]) -> bool:
        return 2 * len(servers) > len(self.node.neighbors) + 1

    def start_election(self) -> None:
        self.role, self.votes = "candidate", {self.node.uid}
        self.disk.term += 1
        self.disk.voted_for = self.node.uid
        self.node.sync()
        self.reset_timer()
        for peer in self.node.neighbors:
            self.node.post(peer, RequestVote(self.disk.term, self.log[-1].term, len(self.log) - 1))

    def is_up_to_date(self, request: RequestVote) -> bool:
        return (request.last_term, request.last_index) >= (self.log[-1].term, len(self.log) - 1)

    def on_request_vote(self, candidate: int, request: RequestVote) -> None:
        if self.disk.voted_for in (None, candidate) and self.is_up_to_date(request):
            self.disk.voted_for = candidate
            self.node.sync()
            self.node.post(candidate, Vote(self.disk.term))
            self.reset_timer()

    def on_vote(self, voter: int) -> None:
        self.votes.add(voter)
        if self.is_majority(self.votes):
            self.role = "leader"
            self.node.log(f"leads term {self.disk.term}")
            self.next = dict.fromkeys(self.node.neighbors, len(self.log))
            self.match = dict.fromkeys(self.node.neighbors, 0)
            if not self.propose(self.waiting):
                self.replicate()

    # The leader

    def propose(self, commands: list[Command]) -> bool:
        """Appends and sends the commands that the log lacks. Returns whether there were any."""
        known = {entry.command for entry in self.log}
        if new := [Entry(self.disk.term, command) for command in commands if command not in known]:
            self.log += new
            self.node.sync()
            self.replicate()
        return bool(new)

    def replicate(self) -> None:
        for peer, first in self.next.items():
            previous = self.log[first - 1]
            self.node.post(
                peer, Append(self.disk.term, first - 1, previous.term, self.log[first:], self.commit)
            )
        self.deadline = self.node.round + self.timeout // 3 + 1  # the next heartbeat

    def on_append_reply(self, follower: int, reply: AppendReply) -> None:
        if reply.success:
            self.match[follower] = max(self.match[follower], reply.index)
        self.next[follower] = max(self.match[follower], reply.index) + 1
        for index in range(self.commit + 1, len(self.log)):
            holders = {self.node.uid} | {peer for peer, last in self.match.items() if last >= index}
            if self.is_majority(holders) and self.may_commit(self.log[index]):
                self.apply_up_to(index)

    def may_commit(self, entry: Entry) -> bool:
        """An entry of an earlier term can still be overwritten, even on a majority (Figure 8)."""
        return entry.term == self.disk.term

    # A follower

    def on_append(self, leader: int, append: Append) -> None:
        self.role = "follower"
        self.reset_timer()
        if not self.has_previous(append):
            self.node.post(leader, AppendReply(self.disk.term, False, self.commit))
            return
        self.write_entries(append)
        last = append.previous_index + len(append.entries)
        self.node.post(leader, AppendReply(self.disk.term, True, last))
        self.apply_up_to(min(append.commit, last))
        if missing := [c for c in self.waiting if all(c != entry.command for entry in self.log[: last + 1])]:
            self.node.post(leader, Forward(self.disk.term, missing))

    def has_previous(self, append: Append) -> bool:
        index = append.previous_index
        return index < len(self.log) and self.log[index].term == append.previous_term

    def write_entries(self, append: Append) -> None:
        """Only a conflict removes entries, because this message may be older than the last one."""
        for index, entry in enumerate(append.entries, append.previous_index + 1):
            if index == len(self.log) or self.log[index].term != entry.term:
                self.log[index:] = [entry]
        if append.entries:
            self.node.sync()

    # The key-value store

    def apply_up_to(self, index: int) -> None:
        for _, command in self.log[self.commit + 1 : index + 1]:
            self.commit += 1
            self.store[command.key], answer = register(self.store.get(command.key), command)
            if command in self.waiting:
                self.waiting.remove(command)
                self.node.reply(command, answer)


async def raft_kv(node: rm.LocalNode, timeout: int = 8) -> None:
    """A follower starts an election after `timeout` to `2 * timeout` rounds without a leader."""
    await Server(node, timeout).run()


def register(value: Any, command: Command) -> tuple[Any, Any]:
    """What a command does to one key: the new value, and the answer."""
    return (command.value, "ok") if command.action == "put" else (value, value)


def clients(random: Random, servers: int = 3, until: int = 160) -> list[rm.Request]:
    """One command in every four rounds on average, each to a random server."""
    requests = []
    for id, at in enumerate(sorted(random.choices(range(until), k=until // 4))):
        key = random.choice("xy")
        command = random.choice([Command(id, "get", key), Command(id, "put", key, id)])
        requests.append(rm.Request(random.randrange(servers), command, at))
    return requests


def raft_is_safe(now: rm.State) -> None:
    """Election Safety, State Machine Safety and Leader Completeness, from Figure 3 of the paper."""
    leaders = now.notes.setdefault("leaders", {})  # by term
    committed = now.notes.setdefault("committed", {})  # by term: the longest log committed in that term
    for label, state in now.states.items():
        if state is None:
            continue
        term, log = state["term"], state["log"]
        mine = log[: state["commit"] + 1]
        is_leader = state["role"] == "leader"
        if is_leader and leaders.setdefault(term, label) != label:
            raise rm.Wrong(f"{leaders[term]} and {label} both lead term {term}", [leaders[term], label])
        for since, theirs in committed.items():
            if mine[: len(theirs)] != theirs[: len(mine)]:
                raise rm.Wrong("two different entries were committed at one index", [label])
            if is_leader and since < term and log[: len(theirs)] != theirs:
                raise rm.Wrong(f"the leader of term {term} lacks an entry committed in term {since}", [label])
        if all(len(mine) > len(theirs) for theirs in committed.values()):
            committed[term] = mine


def key_of(command: Command) -> Any:
    return command.key


if __name__ == "__main__":
    print(
        rm.survey(
            "complete:3",
            raft_kv,
            [rm.Storm(until=150)],
            model="local",
            until=180,
            requests=clients,
            invariant=raft_is_safe,
            check=rm.checks.linearizable(register, key=key_of),
            runs=10,  # a real search needs thousands: use seconds=60 and workers="all"
        )
    )
