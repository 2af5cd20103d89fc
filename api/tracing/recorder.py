"""Turns a run into one record a round. It keeps only what each node last showed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain, groupby
from operator import attrgetter
from typing import Any, NamedTuple, Protocol

from rumormill.coordinator.delivery import Envelope
from rumormill.coordinator.emulation import Emulation, Observer
from rumormill.coordinator.faults import Crash
from rumormill.coordinator.host import Host
from rumormill.node import RumorSet
from rumormill.node.disk import Copy
from rumormill.node.outbox import split
from rumormill.node.port import Link, Port

from ..planning.binding import Binding
from .frames import Record
from .listing import Listing, listing_of, waiting_line
from .messages import RecentMessages, one_or_list
from .values import store, text

NO_STATE = store(None)


@dataclass(slots=True)
class RecordedNode:
    """What has been recorded so far of one node."""

    port: Port
    rumors: RumorSet
    links: int = 0
    finished: bool = False
    output: Any = None
    stored_output: bytes | str = NO_STATE
    state: bytes | str = NO_STATE
    logs: int = 0
    taken: int = 0
    replies: int = 0


class RoundLabel(NamedTuple):
    """One node's phase and line for the coming round. Of several, the smallest is used."""

    silent: bool  # it calls nobody
    uid: int
    phase: Record
    listing: Listing | None


class HasBinding(Protocol):
    @property
    def binding(self) -> Binding: ...


class Recorder(Observer):
    """A record holds what the nodes chose before a round, what happened in it, and what they did next."""

    wants_log = True

    def __init__(self, job: HasBinding, emit: Callable[[Record], None], messages: bool = True) -> None:
        self.emit, self.program = emit, job.binding.program
        self.memory = RecentMessages() if messages else None
        self.recorded = 0
        self.seen: dict[int, RecordedNode] = {}
        self.unreported: list[Port] = []  # the nodes that have run since the last record
        self.links: list[tuple[Port, Link]] = []  # made for the coming round
        self.phase: Record = {"phase": None, "iteration": None, "slot": None, "line": None}
        self.listing: Listing = ()
        self.opening: Record | None = None  # what the nodes showed before round 0, until it is written
        self.traffic: Record = {}

    def waking(self, emulation: Emulation) -> None:
        if emulation.round > self.recorded:  # now, since the senders are about to replace their messages
            self.traffic = self.calls(emulation) | self.mail(emulation)

    def settled(self, emulation: Emulation) -> None:
        ports = emulation.host.ran
        self.unreported += ports
        if emulation.round > self.recorded:
            self.recorded = emulation.round
            self.emit(self.past_round(emulation))
        elif not emulation.round:
            self.opening = self.shown(ports)
        for port in ports:
            if len(links := port.report.links) > (seen := self.recorded_node(port)).links:
                self.links += [(port, link) for link in links[seen.links :]]
                seen.links = len(links)
        self.note_phase(self.round_label(emulation))

    def failed(self, emulation: Emulation) -> None:
        """Also records the round whose messages made a node fail."""
        self.settled(emulation)

    def recorded_node(self, port: Port) -> RecordedNode:
        seen = self.seen.get(port.uid)
        if seen is None:
            seen = self.seen[port.uid] = RecordedNode(port, port.given.own)
        elif seen.port is not port:  # a restart, which keeps the logs unless the first turn was undone
            counts = (seen.logs, seen.taken, seen.replies) if port.given.life else (0, 0, 0)
            seen = self.seen[port.uid] = RecordedNode(port, port.given.own, state=seen.state)
            seen.logs, seen.taken, seen.replies = counts
        return seen

    def past_round(self, emulation: Emulation) -> Record:
        host, faults = emulation.host, emulation.last_round.log.faults
        ports, self.unreported = self.unreported, []
        wiped = [fault.node for fault in faults if isinstance(fault, Crash) and fault.forget]
        if wiped or len(ports) != len(host.ran):  # it holds two turns, or nodes that did not run
            ports = [host.ports[uid] for uid in sorted(host.ports.keys() & {*wiped, *(p.uid for p in ports)})]
        return {
            "round": emulation.round - 1,
            **self.phase,
            **self.leftovers(host),
            **self.traffic,
            "bytes": host.traffic.bytes,
            **self.knowledge(ports),
            **self.shown(ports),
            **self.crash_losses(emulation),
        }

    def leftovers(self, host: Host) -> Record:
        """What the nodes did before the round. The ending has it if no round follows."""
        links, self.links = self.links, []
        current = [(port, link) for port, link in links if host.ports[port.uid] is port]
        record: Record = {"links": [x for p, link in current for x in (p.uid, link.neighbor, link.iteration)]}
        opening, self.opening = self.opening, None
        return record | ({"opening": opening} if opening else {})

    def calls(self, emulation: Emulation) -> Record:
        placed, through, envelopes, log = emulation.last_round
        whole = set(through)
        failed = [call for call in placed if call not in whole]
        if emulation.model.both_ways:
            failed = [(u, v) for u, v in failed if (v, u) not in whole]
        return {
            "calls": list(chain.from_iterable(placed)),
            "failed": list(chain.from_iterable(failed)),
            "besides": [uid for envelope in envelopes for uid in envelope[:2]],
            "sent": [envelope.sent for envelope in envelopes],
            "faults": [fault.stored() for fault in log.faults],
        }

    def mail(self, emulation: Emulation) -> Record:
        mishaps = [
            [fate, *envelope[:3], arrival, one_or_list(self.contents(envelope)) if self.memory else None]
            for fate, envelope, arrival in emulation.last_round.log.message_faults
        ]
        if self.memory is None:
            return {"mishaps": mishaps}
        arrived = sorted(self.arrived(emulation), key=lambda envelope: envelope[:3])
        messages: list[Any] = []
        for sender, own in groupby(arrived, attrgetter("sender")):
            messages += self.memory.store(sender, [split(envelope.packed) for envelope in own])
        return {"mishaps": mishaps, "messages": messages}

    def contents(self, envelope: Envelope) -> list[bytes | None]:
        return [bytes(packed) if self.memory else None for packed in split(envelope.packed)]

    def crash_losses(self, emulation: Emulation) -> Record:
        """The messages that this round's crashes kept from going out, and the writes that they undid."""
        log = emulation.last_round.log
        unsent: dict[int, list[Any]] = {}
        for envelope in sorted(log.unsent, key=lambda envelope: envelope[:2]):
            if envelope.sender in emulation.host.ports:
                messages = [[envelope.receiver, packed] for packed in self.contents(envelope)]
                unsent.setdefault(envelope.sender, []).extend(messages)
        disks = {uid: [_stored(before), _stored(after)] for uid, before, after in log.restarted_disks[::-1]}
        lost = {uid: disks[uid] for uid in sorted(disks) if disks[uid][0] != disks[uid][1]}
        return {key: value for key, value in (("unsent", unsent), ("lost_writes", lost)) if value}

    def arrived(self, emulation: Emulation) -> list[Envelope]:
        _, whole, envelopes, _ = emulation.last_round
        post, round = emulation.host.outgoing, emulation.round - 1
        return envelopes + [post(u, v, round) for call in whole for u, v in emulation.model.arcs(call)]

    def knowledge(self, ports: Iterable[Port]) -> Record:
        learnt, forgot, finished, halted = {}, {}, [], []
        for port in ports:
            seen, report = self.recorded_node(port), port.report
            if (now := report.rumors) is not (before := seen.rumors):
                seen.rumors = now
                if new := now - before:
                    learnt[port.uid] = new
                if not before <= now:
                    forgot[port.uid] = before - now
            if report.finished and not seen.finished:
                seen.finished = True
                finished.append(port.uid)
            if port.halted and not port.halts and port.failure is None:
                halted.append(port.uid)
        return {"learnt": learnt, "forgot": forgot, "finished": finished, "halted": halted}

    def shown(self, ports: Iterable[Port]) -> Record:
        """What has changed in these nodes. Keys that would be empty are left out."""
        states, outputs, logs, requests, replies = {}, {}, [], [], []
        for port in ports:
            seen, report = self.recorded_node(port), port.report
            if (state := NO_STATE if report.state is None else store(report.state)) != seen.state:
                seen.state = states[port.uid] = state
            if report.output is not seen.output:
                seen.output = report.output
                if (output := store(report.output)) != seen.stored_output:
                    seen.stored_output = outputs[port.uid] = output
            if report.logs and len(report.logs) > seen.logs:
                logs += [[round, port.uid, text(line)] for round, line in report.logs[seen.logs :]]
                seen.logs = len(report.logs)
            if report.taken and len(report.taken) > seen.taken:
                requests += report.taken[seen.taken :]
                seen.taken = len(report.taken)
            if report.replies and len(report.replies) > seen.replies:
                replies += [[n, round, bytes(answer)] for n, round, answer in report.replies[seen.replies :]]
                seen.replies = len(report.replies)
        logs.sort(key=lambda line: line[:2])
        record = {"states": states, "outputs": outputs, "logs": logs, "requests": sorted(requests)}
        record["replies"] = sorted(replies)
        return {key: value for key, value in record.items() if value}

    def round_label(self, emulation: Emulation) -> RoundLabel | None:
        """The label of the first caller that is not Byzantine, or else of the first such node that ran."""
        host = emulation.host
        callers = (host.ports[uid] for uid, _ in emulation.placed if uid in host.ports)
        for silent, ports in (False, callers), (True, host.ran):
            for port in ports:
                if port.task and port in host.barrier.tasks and port.uid not in emulation.setup.byzantine:
                    report, found = port.report, waiting_line(host.barrier.tasks[port], self.program)
                    listing, line = found or (listing_of(self.program) if self.program else None, None)
                    phase = {
                        "phase": None if report.phase is None else text(report.phase),
                        "iteration": report.iteration,
                        "slot": report.slot if type(report.slot) is int else None,
                        "line": line,
                    }
                    return RoundLabel(silent, port.uid, phase, listing)
        return None

    def note_phase(self, round_label: RoundLabel | None) -> None:
        """If no node has run, the previous phase continues."""
        self.phase = dict(round_label.phase) if round_label else self.phase | {"slot": None}
        self.phase.pop("listing", None)
        if round_label and round_label.listing is not None and round_label.listing != self.listing:
            self.listing, self.phase["listing"] = round_label.listing, list(round_label.listing)


def _stored(disk: Copy) -> bytes | str:
    return f"<cannot be copied: {text(disk.problem)}>" if disk.problem else store(disk.get())
