"""Each rank records its own nodes. The caller merges the parts into what one process would record."""

from collections.abc import Mapping, Sequence
from itertools import chain
from operator import itemgetter
from typing import Any

from rumormill.coordinator.delivery import Envelope
from rumormill.coordinator.emulation import Emulation
from rumormill.coordinator.host import Host

from ..tracing.frames import Record
from ..tracing.messages import deliveries
from ..tracing.recorder import Recorder, RoundLabel
from .serialization import RankJob

CALLS = ("calls", "failed", "besides", "sent", "faults")  # the same on every rank
OF_NODES = (
    *("learnt", "forgot", "finished", "halted", "states", "outputs"),
    *("logs", "requests", "replies", "unsent", "lost_writes"),
)


class PartRecorder(Recorder):
    """Puts this rank's part of each round into `update`."""

    def __init__(self, job: RankJob, update: dict[str, Any], first: bool) -> None:
        super().__init__(job, lambda part: update.update(record=part), job.messages)
        self.update, self.first = update, first
        self.host: Host | None = None

    def calls(self, emulation: Emulation) -> Record:
        return super().calls(emulation) if self.first else {}

    def mail(self, emulation: Emulation) -> Record:
        part = super().mail(emulation)
        if not self.first:
            part["mishaps"] = [mishap for mishap in part["mishaps"] if mishap[1] in emulation.host.ports]
        return part

    def arrived(self, emulation: Emulation) -> list[Envelope]:
        return [
            envelope for envelope in super().arrived(emulation) if envelope.sender in emulation.host.ports
        ]

    def settled(self, emulation: Emulation) -> None:
        self.host = emulation.host
        super().settled(emulation)

    def note_phase(self, round_label: RoundLabel | None) -> None:
        self.update["phase"] = round_label


def merged(parts: Sequence[Record], owner: Mapping[int, int], both_ways: bool) -> Record:
    """All of a record but its round and its phase."""
    first = parts[0]
    record = merged_leftovers(parts) | {key: first[key] for key in CALLS}
    mishaps = [iter(part["mishaps"]) for part in parts]
    record["mishaps"] = [next(mishaps[r]) if (r := owner[each[1]]) else each for each in first["mishaps"]]
    if "messages" in first:
        messages = [iter(part["messages"]) for part in parts]
        record["messages"] = [next(messages[owner[u]]) for u, _, _ in deliveries(first, both_ways)]
    return record | {"bytes": sum(part["bytes"] for part in parts)} | _of_nodes(parts)


def merged_leftovers(parts: Sequence[Record]) -> Record:
    flat = list(chain.from_iterable(part["links"] for part in parts))
    links = sorted(zip(flat[::3], flat[1::3], flat[2::3], strict=True), key=itemgetter(0))
    opening = _of_nodes([part.get("opening", {}) for part in parts])
    return {"links": list(chain.from_iterable(links))} | ({"opening": opening} if opening else {})


def without_messages(record: Record) -> Record:
    bare = {key: value for key, value in record.items() if key != "messages"}
    if "unsent" in record:
        bare["unsent"] = {u: [[v, None] for v, _ in own] for u, own in record["unsent"].items()}
    return bare | {"mishaps": [[*mishap[:-1], None] for mishap in record["mishaps"]]}


def by_uid(parts: Sequence[Mapping[int, Any]]) -> dict[int, Any]:
    return dict(sorted(chain.from_iterable(part.items() for part in parts), key=itemgetter(0)))


def _of_nodes(parts: Sequence[Record]) -> Record:
    record: Record = {}
    for key in OF_NODES:
        if found := [part[key] for part in parts if key in part]:
            order = itemgetter(0, 1) if key == "logs" else None
            record[key] = by_uid(found) if isinstance(found[0], dict) else sorted(chain(*found), key=order)
    return record
