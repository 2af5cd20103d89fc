"""The caller's side of a run: it sends the job to the ranks, and merges their updates into one result."""

import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from typing import Any

from trio.lowlevel import disable_ki_protection

from rumormill.coordinator.emulation import Observer
from rumormill.coordinator.models import MODELS
from rumormill.coordinator.setup import Status
from rumormill.coordinator.snapshot import RunSnapshot, Snapshot
from rumormill.node.port import Link

from ..errors import NodeFailure
from ..planning.job import Job
from ..tracing.frames import Record
from ..tracing.recorder import Recorder
from ..tracing.writing import TraceWriter
from . import records, serialization
from .partitioning import shares
from .rank_layout import RankLayout
from .result_store import ResultStore, StoredMapping


class Driver:
    """Leads one run. It calls `progress(round, done, total)` now and then."""

    def __init__(
        self,
        job: Job,
        layout: RankLayout,
        observers: Sequence[Observer],
        progress: Callable[[int, int, int], None] | None,
    ) -> None:
        recorders = [each for each in observers if isinstance(each, Recorder)]
        for recorder in recorders:
            if isinstance(recorder, TraceWriter):
                recorder.pending = self.leftovers
        self.setup, self.layout, self.recorders, self.progress = job.setup, layout, recorders, progress
        self.binding = job.binding
        self.latest: list[dict[str, Any]] = [{} for _ in range(layout.ranks)]  # the last update of each rank

    @disable_ki_protection
    def prepare(self) -> bytes:
        """Divides the nodes among the ranks, and returns the job in the form that is sent to them."""
        graph, recorders = self.setup.network.neighbors, self.recorders
        self.owner = dict(zip(graph, ranks := shares(graph, self.layout.ranks), strict=True))
        wanted = bool(recorders), any(each.memory for each in recorders), self.progress is not None
        shipped, self.classes = serialization.shipped(
            serialization.RankJob(self.setup, self.binding, ranks, *wanted, self.layout.keep, sys.path)
        )
        self.store = ResultStore(self.owner, self.classes)
        return shipped

    async def run(self) -> tuple[Status, RunSnapshot]:
        if self.layout.launch:
            from .workers import lead_workers

            await lead_workers(self.layout.ranks, self, self.setup.time_limit)
        else:
            from .world import lead_world

            await lead_world(self.prepare(), self.receive)
        for text, category, file, line in dict.fromkeys(chain(*self.reported("warnings"))):
            warnings.warn_explicit(text, category, file, line)
        if failure := self.failure():
            raise failure
        return self.ending()

    def receive(self, updates: list[bytes]) -> None:
        decoded: list[dict[str, Any]] = [
            serialization.opened(data, self.classes) if data else {} for data in updates
        ]
        for own, latest in zip(decoded, self.latest, strict=True):
            for page in own.pop("pages", ()):
                self.store.add(*page)
            latest |= own
        if printed := "".join(own.get("printed", "") for own in decoded):
            print(printed, end="", flush=True)
        if all("record" in own for own in decoded):
            self.record([own["record"] for own in decoded])
        if all("phase" in own for own in decoded):
            round_label = min(filter(None, self.reported("phase")), default=None)
            for recorder in self.recorders:
                recorder.note_phase(round_label)
        if self.progress and (counts := self.reported("progress")):
            self.progress(self.round, sum(done for done, _ in counts), counts[0][1])

    def reported(self, key: str) -> list[Any]:
        return [latest[key] for latest in self.latest if key in latest]

    @property
    def round(self) -> int:
        return int(max(self.reported("round"), default=0))

    def record(self, parts: list[Record]) -> None:
        record = records.merged(parts, self.owner, MODELS[self.setup.model].both_ways)
        for recorder in self.recorders:
            rest = record if recorder.memory else records.without_messages(record)
            recorder.emit({"round": parts[0]["round"], **recorder.phase, **rest})

    def leftovers(self) -> Record:
        return records.merged_leftovers(parts) if (parts := self.reported("leftovers")) else {}

    def failure(self) -> BaseException | None:
        if not (failures := self.reported("failure")):
            return None
        failure: BaseException
        (*_, uid), failure = min(
            failures, key=lambda each: (*each[0][:2], each[0][2] is not None, each[0][2])
        )
        if uid is not None and isinstance(failure, NodeFailure):
            failure.node = self.setup.network.labels[uid]  # the label itself, and not a copy
        return failure

    def ending(self) -> tuple[Status, RunSnapshot]:
        [(status, round, settled, dead, down, struck, severed)] = self.reported("end")
        packed, calls, lacking = zip(*self.reported("share"), strict=True)
        graph, read = self.setup.network.neighbors, self.store.read
        shown = _merged([serialization.opened(data, self.classes) for data in packed])
        vars(shown).update(
            rumors=StoredMapping(graph, partial(read, "rumors")),
            links=StoredMapping(graph, lambda uid: tuple(map(Link._make, read("links", uid)))),
        )
        survivors = {uid: None for uid in graph if uid not in dead} if dead else graph
        hits = {self.setup.faults[number]: count for number, count in struck}
        missing = StoredMapping(dict.fromkeys(sorted(chain(*lacking))), partial(read, "missing"))
        return status, RunSnapshot(
            round, sum(calls), settled, survivors, down, hits, severed, shown, None, missing
        )


def _merged(parts: list[Snapshot]) -> Snapshot:
    shown = Snapshot()
    for name in "outputs", "states", "disks", "logs", "halted":
        setattr(shown, name, records.by_uid([getattr(part, name) for part in parts]))
    for name in "taken", "replies", "unfinished":
        setattr(shown, name, sorted(chain(*(getattr(part, name) for part in parts))))
    for name in "iterations", "steps":
        setattr(
            shown, name, max((x for part in parts if (x := getattr(part, name)) is not None), default=None)
        )
    for part in parts:
        shown.traffic.add(part.traffic.bytes, part.traffic.rumors, part.traffic.largest)
    return shown
