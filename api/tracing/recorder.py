"""Turns a run into one record a round. It remembers each node's last state and no more."""

from collections.abc import Callable, Iterable
from typing import Any

from rumormill.coordinator.delivery import Call
from rumormill.coordinator.emulation import Emulation, Observer
from rumormill.node import RumorSet
from rumormill.node.port import Link, Port

from .frames import Record
from .listing import Listing, waiting_line
from .values import store_fault


class Recorder(Observer):
    """A record holds what the nodes chose before a round, what happened in it, and what they made of it."""

    wants_faults = True

    def __init__(self, emit: Callable[[Record], None]) -> None:
        self.emit = emit
        self.recorded = 0
        self.rumors: dict[Port, RumorSet] = {}
        self.link_counts: dict[Port, int] = {}
        self.finished: set[Port] = set()
        self.unreported: list[Port] = []  # who has run since the last record
        self.links: list[tuple[Port, Link]] = []  # made for the coming round
        self.phase: Record = {"phase": None, "iteration": None, "slot": None, "line": None}
        self.listing: Listing = ()

    def settled(self, emulation: Emulation, ports: list[Port]) -> None:
        self.unreported += ports
        if emulation.round > self.recorded:
            self.recorded = emulation.round
            self.emit(self.past_round(emulation))
        for port in ports:
            if len(port.links) > (seen := self.link_counts.get(port, 0)):
                self.links += [(port, link) for link in port.links[seen:]]
                self.link_counts[port] = len(port.links)
        self.note_phase(emulation, ports)

    def past_round(self, emulation: Emulation) -> Record:
        placed, through, parcels = emulation.last
        whole = set(through)
        ports, self.unreported = self.unreported, []
        if emulation.round == 1:  # it holds two turns, and perhaps nodes that have been wiped since
            ports = list(emulation.ports.values())
        finished = [port for port in ports if port.finished and port not in self.finished]
        self.finished.update(finished)
        return {
            "round": emulation.round - 1,
            **self.phase,
            "links": self.take_links(emulation),
            "calls": _flat(placed),
            "failed": _flat(call for call in placed if call not in whole and call[::-1] not in whole),
            "besides": [uid for parcel in parcels for uid in parcel[:2]],
            "faults": list(map(store_fault, emulation.last_faults)),
            "bytes": emulation.bytes,
            **self.knowledge(ports),
            "finished": [port.uid for port in finished],
            "halted": [port.uid for port in ports if port.halted],
        }

    def take_links(self, emulation: Emulation) -> list[int | None]:
        links, self.links = self.links, []
        current = [(port, link) for port, link in links if emulation.ports[port.uid] is port]
        return [field for port, link in current for field in (port.uid, link.neighbor, link.iteration)]

    def knowledge(self, ports: list[Port]) -> Record:
        learnt, forgot, known = {}, {}, self.rumors
        for port in ports:
            before, now = known.get(port, port.own), port.rumors
            if now is not before:
                known[port] = now
                if new := now - before:
                    learnt[port.uid] = new
                if not before <= now:
                    forgot[port.uid] = before - now
        return {"learnt": learnt, "forgot": forgot}

    def note_phase(self, emulation: Emulation, ports: list[Port]) -> None:
        """The first caller speaks for the round. If nobody has woken, the last phase goes on."""
        speaker = emulation.placed[0][0] if emulation.placed else next((p for p in ports if p.task), None)
        phase: dict[str, Any] = self.phase | {"slot": None}
        phase.pop("listing", None)
        if speaker is not None:
            listing, line = waiting_line(emulation.barrier.tasks[speaker]) or (self.listing, None)
            phase = {
                "phase": None if speaker.phase is None else str(speaker.phase),
                "iteration": speaker.iteration,
                "slot": speaker.slot if type(speaker.slot) is int else None,
                "line": line,
            }
            if listing != self.listing:
                self.listing, phase["listing"] = listing, list(listing)
        self.phase = phase


def _flat(calls: Iterable[Call]) -> list[int]:
    return [port.uid for call in calls for port in call]
