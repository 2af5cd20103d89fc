"""The data for drawing the network: every call, link, fault and rumor heard.

Nodes are numbered by their place in the trace's header. Time is counted in frames: frame 0 is the start, and
frame r + 1 has the calls of round r and the state after it. A span has the frames "from" and "until".
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, TypeAlias

from rumormill.coordinator.faults import Byzantine, Crash, Cut, Partition, RandomCuts

from ..tracing.frames import Record
from ..tracing.reader import Trace
from ..tracing.rounds import Round, links_of
from ..tracing.upgrading import InForce
from ..tracing.values import restore
from .fields import Fields
from .message_log import Fate, MessageLog, Pair
from .operations import operations
from .rumor_progress import RumorProgress
from .text_table import BRIEF_LENGTH, TextTable, parts, truncate

Span: TypeAlias = dict[str, Any]


class NetworkData:
    def __init__(self, trace: Trace, progress: RumorProgress, in_force: InForce, contents: bool) -> None:
        self.trace, self.progress, self.in_force = trace, progress, in_force
        self.index = {uid: i for i, uid in enumerate(progress.graph)}
        self.cut_windows = {f.window for f in trace.plan if isinstance(f, Cut | Partition | RandomCuts)}
        self.events = 0  # calls, rumors heard and the like
        self.calls: list[dict[str, list[int]]] = [{}]  # by frame and fate: caller, callee, caller, ...
        self.heard: list[list[Any]] = [[] for _ in self.index]  # by node: [frame, gained, lost]
        self.needs: list[list[Any]] = [[] for _ in self.index]  # by node: [frame, lacking, wanted]
        self.spans: dict[str, list[Span]] = {k: [] for k in ("links", "finished", "halted", "down", "cuts")}
        self.open: defaultdict[int, list[Span]] = defaultdict(list)  # by node; a restart ends these spans
        self.logs: list[dict[str, Any]] = []
        self.requests: list[dict[str, Any]] = []
        ports = trace.network.ports
        self.ports = None if ports is None else list(map(self.numbers, ports.values()))
        self.texts = TextTable(self.index, anonymous=ports is not None)
        neighbors = [set(self.numbers(others)) for others in progress.graph.values()]
        self.fields = Fields(self.texts, neighbors)
        self.messages = MessageLog(self.texts, contents)
        for uid, stored in trace.header["inputs"].items():
            self.fields.add("input", self.index[uid], 0, restore(stored))
        self.note_needs()

    @property
    def frame(self) -> int:
        return len(self.calls) - 1

    @property
    def size(self) -> int:
        """An estimate of the page's size, with a call as the unit."""
        return self.events + self.messages.count + 2 * self.fields.changes

    def add(self, round: Round, fates: dict[Fate, list[Pair]]) -> None:
        record, calls = round.record, fates if round.model == "gossip" else {}
        self.note_turns(record.get("opening", {}))
        self.calls.append({fate: self.numbers(chain(*pairs)) for fate, pairs in calls.items()})
        self.events += sum(map(len, calls.values()))
        self.messages.add(round, calls.get("answered", []))
        self.note_faults(record)
        self.note_links(record)
        for kind in "finished", "halted":
            for uid in record[kind]:
                self.open_span(kind, self.index[uid])
        self.note_turns(record)
        self.note_rumors()
        self.note_needs()

    def end(self, ending: Record) -> None:
        self.note_turns(ending.get("opening", {}))
        self.note_links({"links": []} | ending)
        finished = {span["node"]: span["from"] for span in self.spans["finished"]}
        for uid, stored in ending.get("outputs", {}).items():  # format 1 has them only here
            if ("output", node := self.index[uid]) not in self.fields.current:
                self.fields.add("output", node, finished.get(node, self.frame), restore(stored))

    def note_turns(self, record: Record) -> None:
        frame, index = self.frame, self.index
        for uid, stored in record.get("states", {}).items():
            self.fields.add("state", index[uid], frame, restore(stored))
        for uid, stored in record.get("outputs", {}).items():
            self.fields.add("output", index[uid], frame, restore(stored))
        for _, uid, text in record.get("logs", ()):
            self.logs.append({"frame": frame, "node": index[uid], "text": self.texts.line(text)})
            self.events += 10
        for number in record.get("requests", ()):
            uid, _, stored = self.trace.header["requests"][number]
            self.requests.append({"frame": frame, "node": index[uid], "text": self.texts.stored(stored)})

    def note_faults(self, record: Record) -> None:
        for fault in self.in_force.begun:
            if isinstance(fault, Crash):
                node = self.index[fault.node]
                span = self.fault_span(fault, node=node, forget=fault.forget, midRound=fault.sent is not None)
                self.spans["down"].append(span)
                if disks := record.get("lost_writes", {}).get(fault.node):
                    span["lostWrites"] = self.differences(*map(restore, disks))
                if fault.forget:
                    for forgotten in self.open.pop(node, []):
                        forgotten["until"] = self.frame
                    self.fields.add("output", node, self.frame, None)
            # A call lost by chance is stored as a cut of one round. Only the call is drawn.
            elif isinstance(fault, Cut) and (fault.until != fault.at + 1 or fault.window in self.cut_windows):
                u, v = self.numbers((fault.u, fault.v))
                self.spans["cuts"].append(self.fault_span(fault, node=u, to=v, oneWay=fault.one_way))

    def differences(self, written: object, kept: object) -> list[dict[str, Any]]:
        """What a restart undid: each field of the disk that changed, or else the whole disk."""
        before, after = parts(written), parts(kept)
        if not (before and after):
            before, after = {"disk": written}, {"disk": kept}
        old, new = ({name: self.texts.add(value) for name, value in disk.items()} for disk in (before, after))
        return [
            {"name": truncate(name, BRIEF_LENGTH), "written": old.get(name), "kept": new.get(name)}
            for name in old | new
            if old.get(name) != new.get(name)
        ]

    def note_links(self, record: Record) -> None:
        for u, v, iteration in links_of(record, self.index):
            self.open_span("links", u, to=v, iteration=iteration)

    def note_rumors(self) -> None:
        for uid, before in self.progress.before.items():
            now = self.progress.heard[uid]
            gained, lost = self.numbers(now - before), self.numbers(before - now)
            self.heard[self.index[uid]].append([self.frame, gained, lost])
            self.events += len(gained) + len(lost)

    def note_needs(self) -> None:
        for uid in self.progress.measured:
            need = [self.progress.lacking.get(uid, 0), self.progress.wanted[uid]]
            if not (needs := self.needs[self.index[uid]]) or needs[-1][1:] != need:
                needs.append([self.frame, *need])

    def open_span(self, kind: str, node: int, **fields: object) -> None:
        span = {"node": node, **fields, "from": self.frame, "until": None}
        self.spans[kind].append(span)
        self.open[node].append(span)
        self.events += 10  # a span takes about that much more room than a call

    def fault_span(self, fault: Crash | Cut, **fields: object) -> Span:
        self.events += 10
        return {**fields, "from": self.frame, "until": None if fault.until is None else fault.until + 1}

    def numbers(self, uids: Iterable[int]) -> list[int]:
        return list(map(self.index.__getitem__, uids))

    def link_numbers(self) -> Iterator[list[int | None]]:
        """For each node, the iterations in which it made the links that it has now."""
        return ([span["iteration"] for span in spans if "to" in span] for spans in self.open.values())

    def as_dict(self) -> dict[str, Any]:
        byzantine = (fault.node for fault in self.in_force.faults if isinstance(fault, Byzantine))
        return {
            **{key: getattr(self, key) for key in ("calls", "heard", "needs", "logs", "requests")},
            **self.spans,
            **self.messages.as_dict(),
            "operations": operations(self.trace, self.texts),
            "byzantine": self.numbers(byzantine),
            "texts": self.texts.entries,
        }
