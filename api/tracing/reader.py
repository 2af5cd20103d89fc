"""Reads a trace. The rounds stay on disk, so a long trace needs no more memory than a short one."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from typing import Any, BinaryIO, overload

from rumormill.coordinator.faults import Crash, Fault
from rumormill.coordinator.network import Label, Network

from ..errors import OptionError, TraceError
from ..planning.node_inputs import Request
from ..words import counted
from .frames import Record, bodies, decode, version_of
from .messages import pairs
from .operations import Operation, operations
from .rounds import Round, RoundMaker
from .upgrading import Upgrader, upgraded_header
from .values import Described, restore, restore_fault


class Trace:
    """A recorded run: a sequence of `Round`. `rm.read_trace` and `result.trace()` return one.

    Attributes:
        topology: The network's name.
        algorithm: The algorithm's name.
        params: The algorithm's parameters. `model`, `k`, `seed`, `source`, `inputs`, `requests` and `faults`
            are also as they were given to the run.
        bound: The algorithm's proven bound on rounds, or None.
        version: The version of the file's format.
        has_messages: False if the run had `trace_messages=False`.

    >>> trace = rm.run("path:4").trace()
    >>> len(trace), trace[0].calls
    (4, [(0, 1), (1, 0), (2, 1), (3, 2)])
    """

    def __init__(self, source: str | os.PathLike[str] | bytes) -> None:
        self._source = source if isinstance(source, bytes) else os.path.abspath(source)
        self.name = "the trace" if isinstance(source, bytes) else os.fspath(source)
        with self._reading() as file:
            stored = bodies(file, self.name)
            first = last = next(stored, None)
            if first is None:
                raise TraceError(f"{self.name} is empty, or was cut short before round 0.")
            count = 0
            for body in stored:
                count, last = count + 1, body
            self.version = version_of(file)
            self.header: Record = decode(first) if self.version > 1 else upgraded_header(decode(first))
            """The first record, in UIDs."""
            if self.header.get("version", self.version) != self.version:  # the signature has no checksum
                raise TraceError(f"{self.name} is damaged: it gives two different format versions.")
            self.end: Record | None = end if "status" in (end := decode(last or first)) else None
            """The last record: status, rounds, iterations, calls, bytes. None if the trace is cut short."""
            self._count = count - (self.end is not None)
            self.network = _network(self.header)
            label = self.network.labels.__getitem__
            self.topology: str = self.header["topology"]
            self.algorithm: str = self.header["algorithm"]
            self.params: dict[str, Any] = {key: restore(v) for key, v in self.header["params"].items()}
            self.k: int | str | None = self.header["k"]
            self.seed: int = self.header["seed"]
            self.bound: int | None = self.header["bound"]
            self.source: Label = None if self.header["source"] is None else label(self.header["source"])
            self.faults: list[Fault] = [restore_fault(f).relabel(label) for f in self.header["faults"]]
            self.plan: list[Fault] = [restore_fault(f).relabel(label) for f in self.header["plan"]]
            """The faults, with each Chaos replaced by the mix that this seed drew."""
            self.model: str = self.header["model"]
            self.has_messages: bool = self.header["messages"]
            self.inputs = {label(uid): restore(value) for uid, value in self.header["inputs"].items()}
            self.requests = [Request(label(uid), restore(v), at) for uid, at, v in self.header["requests"]]

    @property
    def truncated(self) -> bool:
        """Whether the file stops before the run did, as after a kill or a full disk."""
        return self.end is None

    @property
    def status(self) -> str | None:
        """The run's status, "error" if it raised, or None if the trace is cut short."""
        return self.end["status"] if self.end else None

    @property
    def failure(self) -> str | None:
        """What went wrong, in words."""
        return self.end.get("error", self.end.get("failure")) if self.end else None

    @property
    def witness(self) -> list[Label]:
        """The nodes that the failure names."""
        return [self.network.labels[uid] for uid in (self.end or {}).get("witness", ())]

    @property
    def note(self) -> str | None:
        """A sentence that says that the trace was cut short, or None."""
        return (
            f"{self.name} was cut short. It holds {counted(len(self), 'whole round')}."
            if self.truncated
            else None
        )

    @cached_property
    def rounds(self) -> list[Round]:
        """All the rounds at once. Iterating over the trace itself keeps only one in memory."""
        return list(self)

    @cached_property
    def history(self) -> list[Operation]:
        """An `rm.Operation` for each request that was taken, as in `Result.history`."""
        requests, labels = self.header["requests"], self.network.labels
        opening, undone, taken, replies = (self.end or {}).get("opening", {}), set(), [], []
        for round in self if requests else ():
            taken += round.record.get("requests", ())
            replies += round.record.get("replies", ())
            if round.number == 0:  # a crash that begins after the first turn undoes that turn
                opening = round.record.get("opening", {})
                undone = {f.node for f in round.faults if isinstance(f, Crash) and f.sent is None}
        taken += [
            number for number in opening.get("requests", ()) if labels[requests[number][0]] not in undone
        ]
        with self._reading():
            return operations(requests, taken, replies + opening.get("replies", []), labels, restore)

    def __iter__(self) -> Iterator[Round]:
        make = RoundMaker(self.network.labels, self.model, requests=self.header["requests"])
        upgrade = Upgrader() if self.version == 1 else dict
        with self._reading() as file:
            for body in islice(bodies(file, self.name), 1, self._count + 1):
                yield make(upgrade(decode(body)))

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> Round: ...
    @overload
    def __getitem__(self, index: slice) -> list[Round]: ...
    def __getitem__(self, index: int | slice) -> Round | list[Round]:
        return self.rounds[index]

    def __repr__(self) -> str:
        ending = self.status or "cut short"
        return f"<Trace of {self.algorithm!r} on {self.topology!r}: {counted(len(self), 'round')}, {ending}>"

    @contextmanager
    def _reading(self) -> Iterator[BinaryIO]:
        try:
            with (
                io.BytesIO(self._source)
                if isinstance(self._source, bytes)
                else open(self._source, "rb") as file
            ):
                yield file
        except OSError as error:
            raise TraceError(f"cannot read {self.name}: {error.strerror}.") from None
        except (LookupError, TypeError, ValueError, OptionError) as error:
            problem = f"{self.name} is damaged: a record has an unexpected form ({error!r})."
            raise TraceError(problem) from None


def _network(header: Record) -> Network:
    labels: dict[int, Label] = {uid: uid for uid in header["uids"]}
    taken: set[Label] = set()
    for uid, stored in zip(labels, header["labels"] or (), strict=False):
        label = restore(stored)
        labels[uid] = label = Described(f"{label} #{uid}") if label in taken else label
        taken.add(label)
    neighbors: dict[int, list[int]] = {uid: [] for uid in labels}
    for u, v in pairs(header["edges"]):
        neighbors[u].append(v)
        neighbors[v].append(u)
    graph = {uid: tuple(sorted(others)) for uid, others in neighbors.items()}
    if "ports" not in header:
        return Network(graph, labels)
    ports = dict(zip(labels, map(tuple, header["ports"]), strict=True))
    if any(tuple(sorted(ports[uid])) != others for uid, others in graph.items()):
        raise ValueError("the ports do not match the edges")
    return Network(graph, labels, ports)
