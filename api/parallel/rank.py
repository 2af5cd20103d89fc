"""What each rank does: it runs its share of the nodes, and sends updates to the caller through rank 0."""

import io
import os
import sys
import time
import warnings
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from itertools import islice
from math import inf
from typing import Any, TypeAlias

import trio
from trio.lowlevel import disable_ki_protection, enable_ki_protection

from rumormill.coordinator.emulation import Emulation, Observer, open_emulation
from rumormill.coordinator.garbage_collection import infrequent_gc
from rumormill.coordinator.ranks.codec import RankCodec
from rumormill.coordinator.ranks.communicator import Communicator, OtherRankFailed
from rumormill.coordinator.ranks.host import CallVisibility, RankHost
from rumormill.coordinator.setup import Status
from rumormill.coordinator.snapshot import RunSnapshot, Snapshot
from rumormill.coordinator.watchdog import WatchedRun
from rumormill.node.codec.packing import TraceBytes
from rumormill.node.disk import Copy

from ..errors import NodeFailure, RumormillError, TimeLimit
from ..tracing.values import restore, store
from ..words import plain
from . import serialization
from .compact import ByUid
from .records import PartRecorder

UpdateHandler: TypeAlias = Callable[[list[bytes]], None]  # takes one update from each rank

PAGE = 64  # nodes
BATCH = 1 << 20  # bytes of pages that a rank sends at once
GRACE = 10.0  # seconds that a stopping rank waits for the others


@enable_ki_protection
async def run_rank(team: Communicator, shipped: bytes, handle: UpdateHandler) -> None:
    """All ranks return from this together, even after a failure, which is reported to the caller."""
    rank, failure = Rank(team, handle), None
    with warnings.catch_warnings(record=True) as caught, redirect_stdout(rank.printed):
        warnings.simplefilter("default")
        try:
            await rank.play(shipped)
        except BaseException as error:
            failure = rank.failure = error
    unaware = team.regroup(failed=failure is not None)
    if failure is not None and not isinstance(failure, OtherRankFailed | trio.Cancelled):
        rank.report(failure, unaware)
    if (recorder := rank.recorder) and recorder.host:
        rank.update["leftovers"] = recorder.leftovers(recorder.host)
    rank.update["warnings"] = [(str(w.message), w.category, w.filename, w.lineno) for w in caught]
    rank.update["last"] = True
    rank.send()
    team.while_waiting = lambda: None
    if isinstance(failure, trio.Cancelled):  # by whoever awaits rm.arun on rank 0
        raise failure


class Rank(Observer):
    def __init__(self, team: Communicator, handle: UpdateHandler) -> None:
        self.team, self.handle = team, handle
        self.update: dict[str, Any] = {}
        self.stdout, self.printed = sys.stdout, io.StringIO()
        self.codec = RankCodec(())
        self.job: serialization.RankJob | None = None
        self.recorder: PartRecorder | None = None
        self.watch: WatchedRun | None = None
        self.failure: BaseException | None = None
        self.next_progress, self.abort_at = 0.0, inf
        team.sent, team.while_waiting = 0, self.abort_if_overdue

    @disable_ki_protection
    async def play(self, shipped: bytes) -> None:
        self.update["pid"] = os.getpid()
        self.send()
        with serialization.received(shipped) as (job, classes):
            self.job, self.codec = job, RankCodec(classes)
            with infrequent_gc(len(job.shares) // self.team.size):
                self.send_results(job, *await self.emulate(job))

    async def emulate(self, job: serialization.RankJob) -> tuple[Status, RunSnapshot]:
        uids = array("I", job.setup.network.neighbors)
        share = [uid for uid, rank in zip(uids, job.shares, strict=True) if rank == self.team.rank]
        owner = job.shares if uids[-1] < len(uids) else ByUid(uids, job.shares.__getitem__)
        if job.records:
            self.recorder = PartRecorder(job, self.update, first=not self.team.rank)
        observers: list[Observer] = [CallVisibility(), *filter(None, [self.recorder]), self]
        hosted = partial(RankHost, self.team, share, owner.__getitem__, self.codec)
        async with open_emulation(job.setup, observers, hosted) as emulation:
            status = await emulation.run()
            self.update |= {"over": True, "sent": self.team.sent}
            self.send()
            self.watch = None  # the time limit does not apply to sending the results
            return status, emulation.snapshot()

    def waking(self, emulation: Emulation) -> None:
        if self.watch is None:
            self.watch, self.update["begun"] = emulation.watch, True
            self.send()

    def settled(self, emulation: Emulation) -> None:
        if (now := time.monotonic()) > self.next_progress:
            self.update["round"] = emulation.round
            if self.job and self.job.progress:
                done = emulation.host.count_done(emulation.setup.ending.rule == "goal")
                self.update["progress"] = done, len(emulation.survivors)
            self.next_progress = time.monotonic() + max(0.1, 50 * (time.monotonic() - now))
        self.send()

    def send(self) -> None:
        if text := self.printed.getvalue():
            self.update["printed"] = text
        updates = self.team.gather(self.packed(self.update) if self.update else b"")
        self.update.clear()
        self.printed.seek(0)
        self.printed.truncate()
        if any(updates):
            with redirect_stdout(self.stdout):
                self.handle(updates)

    def packed(self, value: object) -> bytes:
        return serialization.packed(value, self.codec.numbers)

    # After the last round.

    def send_results(self, job: serialization.RankJob, status: Status, end: RunSnapshot) -> None:
        """Rumor sets and links are sent page by page, so that no process holds them all."""
        rumors, links, goal = end.shown.rumors, end.shown.links, end.goal
        lacking: list[int] = []
        if goal and status != "complete":
            lacking = [uid for uid in rumors if uid in end.survivors and goal.lacks(uid, rumors[uid])]
        most = None if job.keep else PAGE  # a verdict names the first few that lack anything
        pages = self.pages(
            most,
            missing=((uid, goal.lacks(uid, rumors[uid])) for uid in lacking if goal),
            rumors=rumors.items(),
            links=((uid, tuple(map(tuple, links.get(uid, ())))) for uid in rumors),
        )
        while self.team.any(batch := list(_up_to(BATCH, pages))):
            self.update["pages"] = batch
            self.send()
        shown = replace(end.shown, rumors={}, links={})
        try:
            share = self.packed(shown)
        except Exception:
            share = self.packed(self.with_stand_ins(shown))
        self.update["share"] = share, end.calls, lacking
        if not self.team.rank:  # the coordinator's own part is the same on all
            struck = [(job.setup.faults.index(fault), count) for fault, count in end.struck.items()]
            graph = job.setup.network.neighbors
            dead = set() if end.survivors is graph else set(graph).difference(end.survivors)
            self.update["end"] = status, end.round, end.settled, dead, end.down, struck, end.severed

    def pages(
        self, most: int | None, **fields: Iterable[tuple[int, Any]]
    ) -> Iterator[tuple[str, int, bytes]]:
        for field, entries in fields.items():
            rest = islice(entries, most)
            while page := dict(islice(rest, PAGE)):
                yield field, next(iter(page)), serialization.packed_page(page, self.codec.numbers)

    def with_stand_ins(self, shown: Snapshot) -> Snapshot:
        """Replaces values that cannot be pickled by what a trace would store for them."""
        for uid, output in shown.outputs.items():
            if problem := self.problem_with(output):
                warnings.warn(
                    f"an output cannot be sent from its rank ({problem}), so a description replaces it.",
                    RuntimeWarning,
                    stacklevel=1,
                )
                shown.outputs[uid] = restore(store(output))
        copy: Copy
        for copy in [*shown.states.values(), *shown.disks.values()]:
            if problem := self.problem_with(copy):
                copy.packed, copy.value = copy.packed and TraceBytes(copy.packed), None
                copy.problem = None if copy.packed else problem
        return shown

    def problem_with(self, value: object) -> str | None:
        try:
            serialization.opened(self.packed(value), self.codec.classes)
        except Exception as error:
            return str(error)
        return None

    def report(self, failure: BaseException, unaware: bool) -> None:
        """Sends a failure with a sort key, so that the caller raises the one that one process would."""
        uid = None
        if isinstance(failure, NodeFailure) and self.job:
            uid = self.job.setup.network.uids.get(failure.node)
        if self.problem_with(failure) and (cause := failure.__cause__):
            failure.__cause__, failure.__context__ = _described(cause), None
        if self.problem_with(failure):
            failure = _described(failure)
        self.update["failure"] = (not unaware, not isinstance(failure, KeyboardInterrupt), uid), failure

    def abort_if_overdue(self) -> None:
        """Aborts all ranks if one does not stop, as when it is in compiled code."""
        reason = (self.watch and self.watch.reason) or self.failure
        if isinstance(reason, KeyboardInterrupt | TimeLimit):
            self.abort_at = min(self.abort_at, time.monotonic() + GRACE + self.team.rank / 2)
            if time.monotonic() > self.abort_at:
                late = isinstance(reason, TimeLimit)
                print(plain(f"Error: {reason}" if late else "Interrupted."), file=sys.stderr, flush=True)
                self.team.comm.Abort(1 if late else 130)


def _described(error: BaseException) -> BaseException:
    return RumormillError(f"{type(error).__name__}: {error}").with_traceback(error.__traceback__)


def _up_to(size: int, pages: Iterator[tuple[str, int, bytes]]) -> Iterator[Sequence[Any]]:
    for page in pages:
        yield page
        if (size := size - len(page[2])) <= 0:
            return
