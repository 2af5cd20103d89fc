"""Writes a run to a trace file, and opens one."""

import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import BinaryIO

from rumormill.coordinator.emulation import Emulation
from rumormill.coordinator.fault_plan import check_fault
from rumormill.coordinator.loops import block_on
from rumormill.node.port import Port
from rumormill.topologies.layout import positions

from ..errors import InvariantError, NodeFailure, OptionError, TraceError
from ..planning.job import Job
from ..running.launch import execute
from ..running.result import Result
from .frames import SIGNATURE, Record, frame
from .reader import Trace
from .recorder import Recorder
from .values import store, store_fault


def read_trace(path: str | os.PathLike[str]) -> Trace:
    """Opens a trace. One that was cut short opens up to its last whole round, with a warning."""
    trace = Trace(path)
    if trace.note:
        warnings.warn(trace.note, stacklevel=2)
    return trace


def record_again(result: Result) -> Trace:
    memory = io.BytesIO()
    again = block_on(partial(execute, result._job, trace=memory))
    if ending(again) != ending(result):
        raise TraceError(
            "a second run came out differently, so it cannot stand for this one. The algorithm or a fault "
            "keeps state between runs, or uses randomness other than node.random. Pass trace=FILE to rm.run."
        )
    return Trace(memory.getvalue())


class TraceWriter(Recorder):
    def __init__(self, file: BinaryIO, name: str) -> None:
        super().__init__(lambda record: self.write(frame(record)))
        self.file, self.name = file, name
        self.emulation: Emulation | None = None

    def settled(self, emulation: Emulation, ports: list[Port]) -> None:
        self.emulation = emulation
        super().settled(emulation, ports)

    def write(self, data: bytes) -> None:
        try:
            self.file.write(data)
            self.file.flush()  # a kill must find every finished round on disk
        except OSError as error:
            problem = f"cannot write to {self.name}: {error.strerror}. The whole rounds so far can be read."
            raise TraceError(problem) from None

    def finish(self, result: Result) -> None:
        assert self.emulation is not None
        self.emit(ending(result) | {"links": self.take_links(self.emulation)})


@contextmanager
def trace_file(job: Job, target: str | os.PathLike[str] | io.BytesIO) -> Iterator[TraceWriter]:
    start = SIGNATURE + frame(header(job))
    file = target if isinstance(target, io.BytesIO) else _create(target, job)
    writer = TraceWriter(file, str(target))
    try:
        writer.write(start)
        yield writer
    except (NodeFailure, InvariantError) as error:
        with suppress(TraceError):  # the run's own error matters more
            writer.emit(failed_ending(error))
        raise
    finally:
        if file is not target:
            with suppress(OSError):  # every write was flushed, and any failure reported then
                file.close()


def header(job: Job) -> Record:
    setup, binding, graph = job.setup, job.binding, job.topology.graph
    network, uids = setup.network, setup.network.uids
    plain_labels = all(type(label) is int and label == uid for uid, label in network.labels.items())
    return {
        "topology": _text(job.topology.name),
        "uids": list(network.labels),
        "labels": None if plain_labels else list(map(store, network.labels.values())),
        "edges": [uid for edge in network.edges() for uid in edge],
        "names": {
            uids[v]: _text(d["label"]) for v, d in graph.nodes(data=True) if d.get("label") is not None
        },
        "positions": {uids[v]: [float(x), float(y)] for v, (x, y) in (positions(job.topology) or {}).items()},
        "algorithm": binding.name,
        "built_in": binding.built_in,
        "params": {
            key: store(v) for key, v in job.options.items() if key in binding.arguments and key != "k"
        },
        "told": {key: store(v) for key, v in binding.told.items()},
        "k": setup.k,
        "seed": setup.seed,
        "source": setup.source,
        "payloads": dict(sorted(setup.payloads.items())),
        "faults": [store_fault(check_fault(fault, network)) for fault in setup.faults],
        "max_rounds": setup.max_rounds,
        "stop_at_goal": setup.stop_at_goal,
        "bound": job.bound,
    }


def ending(result: Result) -> Record:
    figures = {name: getattr(result, name) for name in ("status", "rounds", "iterations", "calls", "bytes")}
    outputs = {result.uids[label]: store(v) for label, v in result.outputs.items() if v is not None}
    return figures | {"outputs": outputs}


def failed_ending(error: NodeFailure | InvariantError) -> Record:
    return {"status": "error", "rounds": error.round, "kind": type(error).__name__, "error": _text(error)}


def _create(path: str | os.PathLike[str], job: Job) -> BinaryIO:
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"trace must be the path of a file to write, not {path!r}.")
    with suppress(OSError, ValueError):
        if os.path.samefile(path, job.topology.name):
            raise TraceError(f"the trace would overwrite the network's own file, {job.topology.name}.")
    try:
        return open(path, "wb")
    except OSError as error:
        raise TraceError(f"cannot write to {os.fspath(path)}: {error.strerror}.") from None


def _text(value: object) -> str:
    return str(value).encode(errors="replace").decode()
