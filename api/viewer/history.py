"""The detail that the drawing needs: every call, link, fault and rumor heard.

Nodes are numbered by their place in the trace's header. Time is counted in frames: frame 0 is the start, and
frame r + 1 has the calls of round r and the state after it. A span has the frames "from" and "until".
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, TypeAlias

from rumormill.coordinator.faults import Crash, Cut

from ..tracing.frames import Record
from ..tracing.rounds import links_of
from ..tracing.values import restore
from .fields import Fields
from .knowledge import Knowledge
from .mail import Mail
from .outages import Fate, Outages, Pair
from .texts import Texts

Span: TypeAlias = dict[str, Any]


class History:
    def __init__(self, knowledge: Knowledge, outages: Outages) -> None:
        self.knowledge, self.outages = knowledge, outages
        self.index = {uid: i for i, uid in enumerate(knowledge.graph)}
        self.events = 0  # calls, messages and rumors heard: what the page's size comes from
        self.calls: list[dict[str, list[int]]] = [{}]  # by frame and fate: caller, callee, caller, ...
        self.heard: list[list[Any]] = [[] for _ in self.index]  # by node: [frame, gained, lost]
        self.needs: list[list[Any]] = [[] for _ in self.index]  # by node: [frame, lacking, wanted]
        self.spans: dict[str, list[Span]] = {k: [] for k in ("links", "finished", "halted", "down", "cuts")}
        self.memory: defaultdict[int, list[Span]] = defaultdict(list)  # the spans that amnesia would end
        self.texts = Texts(self.index)
        self.fields = Fields(self.texts, [set(self.numbers(others)) for others in knowledge.graph.values()])
        self.mail = Mail(self.index, outages)
        self.note_needs()

    @property
    def frame(self) -> int:
        return len(self.calls) - 1

    def take(self, record: Record, fates: dict[Fate, list[Pair]]) -> None:
        calls: dict[str, list[int]] = {fate: self.numbers(chain(*pairs)) for fate, pairs in fates.items()}
        self.calls.append(calls)
        self.events += (len(record["calls"]) + len(record["besides"])) // 2
        self.mail.take(record)
        self.note_faults()
        self.note_links(record)
        for kind in "finished", "halted":
            for uid in record[kind]:
                self.remember(kind, self.index[uid])
        self.note_rumors()
        self.note_needs()

    def note_faults(self) -> None:
        for crash in self.outages.crashes:
            node = self.index[crash.node]
            self.spans["down"].append(self.span(crash, node=node, forget=crash.forget))
            for span in self.memory.pop(node, []) if crash.forget else ():
                span["until"] = self.frame
        for cut in self.outages.cuts:
            u, v = self.numbers((cut.u, cut.v))
            self.spans["cuts"].append(self.span(cut, node=u, to=v, oneWay=cut.one_way))

    def note_links(self, record: Record) -> None:
        for u, v, iteration in links_of(record, self.index):
            self.remember("links", u, to=v, iteration=iteration)

    def note_last_outputs(self, outputs: dict[int, bytes | str]) -> None:
        finished = {span["node"]: span["from"] for span in self.spans["finished"]}
        for uid, stored in outputs.items():
            node = self.index[uid]
            self.fields.take("output", node, finished.get(node, self.frame), restore(stored))

    def note_rumors(self) -> None:
        for uid, before in self.knowledge.before.items():
            now = self.knowledge.heard[uid]
            gained, lost = self.numbers(now - before), self.numbers(before - now)
            self.heard[self.index[uid]].append([self.frame, gained, lost])
            self.events += len(gained) + len(lost)

    def note_needs(self) -> None:
        for uid in self.knowledge.measured:
            need = [self.knowledge.lacking.get(uid, 0), self.knowledge.wanted[uid]]
            if not (needs := self.needs[self.index[uid]]) or needs[-1][1:] != need:
                needs.append([self.frame, *need])

    def remember(self, kind: str, node: int, **fields: object) -> None:
        span = {"node": node, **fields, "from": self.frame, "until": None}
        self.spans[kind].append(span)
        self.memory[node].append(span)
        self.events += 10  # a span takes about that much more room than a call

    def span(self, fault: Crash | Cut, **fields: object) -> Span:
        self.events += 10
        return {**fields, "from": self.frame, "until": None if fault.until is None else fault.until + 1}

    def numbers(self, uids: Iterable[int]) -> list[int]:
        return list(map(self.index.__getitem__, uids))

    def link_numbers(self) -> Iterator[list[int | None]]:
        """For each node, the iterations in which it made the links that it has now."""
        return ([span["iteration"] for span in spans if "to" in span] for spans in self.memory.values())

    def as_dict(self) -> dict[str, Any]:
        return {
            "calls": self.calls,
            "heard": self.heard,
            "needs": self.needs,
            "mail": self.mail.frames,
            "contents": False,
            "logs": [],
            "requests": [],
            "weights": None,
            "byzantine": [],
            **self.spans,
        }
