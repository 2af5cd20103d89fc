"""Runs a trace again and compares, round by round. No code is ever loaded on a file's say-so."""

import os
from dataclasses import dataclass
from functools import partial
from typing import Any

import networkx as nx

from rumormill.coordinator.faults import Fault
from rumormill.coordinator.loops import block_on
from rumormill.node import Algorithm
from rumormill.node.wire import unpack
from rumormill.topologies import Topology

from ..errors import NodeFailure, OptionError
from ..planning.job import Job, plan
from ..running.launch import execute
from ..words import counted, listed
from .frames import Record
from .reader import Trace
from .recorder import Recorder
from .rounds import Round, RoundMaker
from .values import Code, Described, restore
from .writing import ending, failed_ending

COMPARED = ("links", "calls", "faults", "failed", "learnt", "forgot", "finished", "halted")


@dataclass(frozen=True)
class Replay:
    """It is true if the new run agrees with the trace."""

    rounds: int
    """The rounds that agree."""
    difference: str | None
    """The first difference, in words."""

    @property
    def agrees(self) -> bool:
        return self.difference is None

    def __bool__(self) -> bool:
        return self.agrees

    def __str__(self) -> str:
        if self.agrees:
            return f"The replay agrees with the trace in all {counted(self.rounds, 'round')}."
        return f"The replay differs from the trace {self.difference}."


class _Decided(Exception):
    """Stops the run. Its argument is the difference, or None if the trace simply has no more."""


def replay(
    trace: Trace | str | os.PathLike[str], algorithm: Algorithm | str | None = None, **params: Any
) -> Replay:
    """Runs a trace again. A trace holds no code, so pass any function that the run used."""
    trace = trace if isinstance(trace, Trace) else Trace(trace)
    job = _job(trace, algorithm, params)
    recorded, make, agreed = iter(trace), RoundMaker(trace.network.labels), 0
    # An invariant's verdict is not replayed, so such a trace just stops, like one cut short.
    end = trace.end if trace.end and trace.end.get("kind") != "InvariantError" else None

    def compare(record: Record) -> None:
        nonlocal agreed
        then = next(recorded, None)
        if then is None:
            raise _Decided(
                end and f"in round {agreed}: the trace had ended ({end.get('error', end['status'])})"
            )
        if difference := _difference(then, make(record)):
            raise _Decided(f"in round {agreed}: {difference}")
        agreed += 1

    try:
        now = ending(block_on(partial(execute, job, [Recorder(compare)])))
    except NodeFailure as error:
        now = failed_ending(error)
    except _Decided as decided:
        return Replay(agreed, decided.args[0])
    if agreed < len(trace):
        return Replay(agreed, f"in round {agreed}: the replay had ended ({now.get('error', now['status'])})")
    return Replay(agreed, _ending_difference(trace, end, now) if end else None)


def _job(trace: Trace, algorithm: Algorithm | str | None, given: dict[str, Any]) -> Job:
    header, network = trace.header, trace.network
    if algorithm is None and not header["built_in"]:
        raise OptionError(
            f"{trace.name} was made by the function {trace.algorithm!r}, and a trace holds no code. "
            "Name it yourself: --algorithm FILE.py:FUNCTION, or rm.replay(trace, function)."
        )
    params = trace.params | given
    if lost := [key for key, value in params.items() if isinstance(value, Described)]:
        raise OptionError(
            f"{trace.name} holds only a description of {listed([f'{key}={params[key]}' for key in lost])}. "
            f"Give it again: --param {lost[0]}=FILE.py:FUNCTION, or rm.replay(trace, {lost[0]}=...)."
        )
    faults: list[Fault] = trace.faults
    if any(isinstance(field, Code) for fault in faults for field in vars(fault).values()):
        faults = [fault for round in trace for fault in round.faults]  # what that code did is on record
    return plan(
        Topology(nx.Graph(), trace.topology, "trace"),  # the graph is not looked at, given `network`
        trace.algorithm if algorithm is None else algorithm,
        k=header["k"],
        seed=trace.seed,
        rumors={network.labels[uid]: unpack(packed) for uid, packed in header["payloads"].items()},
        source=trace.source,
        faults=faults,
        max_rounds=header["max_rounds"],
        until="goal" if header["stop_at_goal"] else "finished",
        network=network,
        **params,
    )


def _difference(then: Round, now: Round) -> str | None:
    for key in COMPARED:
        if then.record[key] != now.record[key]:
            old, new = _entries(then, key), _entries(now, key)
            if old != new:
                only = [
                    f"only the {who} has {listed(sorted(extra), 3)}"
                    for who, extra in (("trace", old - new), ("replay", new - old))
                    if extra
                ]
                return f"{key}: {'; '.join(only)}"
    if then.record["besides"] != now.record["besides"]:
        return "other messages arrived late or twice"
    if then.bytes != now.bytes:
        return f"the trace has {then.bytes:,} bytes delivered, and the replay {now.bytes:,}"
    return None


def _entries(round: Round, key: str) -> set[str]:
    value = getattr(round, key)
    if isinstance(value, dict):
        return {f"{node!r} {key} {rumor!r}" for node, rumors in value.items() for rumor in rumors}
    return set(map(repr, value))


def _ending_difference(trace: Trace, then: Record, now: Record) -> str | None:
    if "error" in then or "error" in now:
        if all(then.get(key) == now.get(key) for key in ("kind", "rounds")):
            return None
        old, new = (record.get("error", record["status"]) for record in (then, now))
        return f"at the end: the trace has {old!r}, and the replay {new!r}"
    for uid, label in trace.network.labels.items():
        old, new = then["outputs"].get(uid), now["outputs"].get(uid)
        if old != new:
            old, new = (None if stored is None else restore(stored) for stored in (old, new))
            return f"at the end: node {label!r} had output {old!r}, and now has {new!r}"
    for key in "status", "iterations":
        if then[key] != now[key]:
            return f"at the end: the trace has {key} {then[key]!r}, and the replay {now[key]!r}"
    return None
