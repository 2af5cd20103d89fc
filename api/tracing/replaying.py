"""Runs a trace again and compares, round by round. Code is loaded only if the user names it."""

import os
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import networkx as nx

from rumormill.coordinator.emulation import play
from rumormill.coordinator.event_loops import block_on
from rumormill.coordinator.faults import Byzantine, Crash, Fault
from rumormill.coordinator.setup import Ending
from rumormill.node import Algorithm, RumorSet
from rumormill.node.forms import BLOCK
from rumormill.topologies import Topology

from ..errors import NodeFailure, OptionError
from ..planning.job import Job, plan
from ..planning.options import Faults, RunOptions
from ..printable import printable
from ..words import counted, listed, steady_repr
from .contents import same_contents, size_may_vary
from .frames import Record
from .reader import Trace
from .recorder import Recorder
from .rounds import Round, RoundMaker
from .values import Described, restore
from .writing import failed_ending, final_record

COMPARED = ("links", "calls", "faults", "failed", "learnt", "forgot", "finished", "halted")
SINCE_FORMAT_2 = ("messages", "states", "logs", "requests", "replies", "unsent", "lost_writes")
NOT_REPLAYED = ("InvariantError", "TimeLimit")  # such a trace just stops, like one cut short
RELEASES_DIFFER = (
    ". The releases differ: in the one that wrote this trace, a node that forgot drew the same random "
    "numbers again, and one ran between two crashes that adjoin"
)


@dataclass(frozen=True)
class Replay:
    """The outcome of `rm.replay`. It is true if the new run agrees with the trace."""

    rounds: int
    """The number of rounds that agree."""
    difference: str | None
    """The first difference, in words."""

    @property
    def agrees(self) -> bool:
        """Whether no difference was found."""
        return self.difference is None

    def __bool__(self) -> bool:
        return self.agrees

    def __str__(self) -> str:
        if self.agrees:
            return f"The replay agrees with the trace in all {counted(self.rounds, 'round')}."
        return printable(f"The replay differs from the trace {self.difference}.")


class _StopReplay(Exception):
    """Stops the run. Its argument is the difference, or None if the trace simply has no more."""


def replay(
    trace: Trace | str | os.PathLike[str],
    algorithm: Algorithm | str | None = None,
    *,
    faults: Faults = (),
    **params: Any,
) -> Replay:
    """Runs a trace again, and compares the two runs round by round.

    A trace holds no code, so pass each function of yours that the run used. No check, invariant or time limit
    is applied.

    Args:
        trace: A Trace, or the path of a trace file.
        algorithm: The algorithm, unless it is a built-in.
        faults: The run's `Byzantine` faults. The trace records what all other faults did.
        **params: The algorithm's parameters that are functions, and any that you want to change.

    Returns:
        A Replay, which is true if the runs agree.

    >>> print(rm.replay(rm.run("path:4").trace()))
    The replay agrees with the trace in all 4 rounds.
    """
    trace = trace if isinstance(trace, Trace) else Trace(trace)
    byzantine = RunOptions.validated({"faults": faults}).for_network(nx.Graph(), trace.network.uids).faults
    outcome = _compare(trace, _job(trace, algorithm, list(byzantine), params))
    if outcome.difference and trace.version == 1 and _releases_differ_by(trace, outcome.rounds + 1):
        return replace(outcome, difference=outcome.difference + RELEASES_DIFFER)
    return outcome


def _compare(trace: Trace, job: Job) -> Replay:
    recorded, agreed = iter(trace), 0
    make = RoundMaker(trace.network.labels, trace.model, requests=job.setup.requests)
    end = trace.end if trace.end and trace.end.get("kind") not in NOT_REPLAYED else None
    unrecorded = int(trace.version == 1 and trace.status == "error")  # format 1 lacks the error's round

    def compare(record: Record) -> None:
        nonlocal agreed
        then = next(recorded, None)
        if then is None and end and record["round"] < agreed + unrecorded:
            return
        if then is None:
            raise _StopReplay(
                end and f"in round {agreed}: the trace had ended ({end.get('error', end['status'])})"
            )
        if difference := _difference(then, make(record), trace.version):
            raise _StopReplay(f"in round {agreed}: {difference}")
        agreed += 1

    # Only the messages show whether a round's bytes can be compared. Sets of small UIDs are never compressed.
    messages = trace.has_messages or max(trace.network.labels, default=0) >= BLOCK
    try:
        now = block_on(partial(play, job.setup, [Recorder(job, compare, messages)], final_record))
    except NodeFailure as error:
        now = failed_ending(error, trace.network)
    except _StopReplay as stop:
        return Replay(agreed, stop.args[0])
    if agreed < len(trace):
        return Replay(agreed, f"in round {agreed}: the replay had ended ({now.get('error', now['status'])})")
    if end and end["status"] == "timeout" and job.setup.ending.rule != trace.header["until"]:
        now["status"] = "timeout"
    return Replay(agreed, _ending_difference(trace, end, now) if end else None)


def _job(
    trace: Trace, algorithm: Algorithm | str | None, byzantine: list[Fault], given: dict[str, Any]
) -> Job:
    header = trace.header
    if algorithm is None and not header["built_in"]:
        raise OptionError(
            f"{trace.name} was made by the function {trace.algorithm!r}, and a trace holds no code. "
            "Name it yourself: --algorithm FILE.py:FUNCTION, or rm.replay(trace, function)."
        )
    params = {key: restore(stored, live=True) for key, stored in header["params"].items()} | given
    if lost := [key for key, value in params.items() if isinstance(value, Described)]:
        raise OptionError(
            f"{trace.name} holds only a description of {listed([f'{key}={params[key]}' for key in lost])}. "
            f"Give it again: --param {lost[0]}=FILE.py:FUNCTION, or rm.replay(trace, {lost[0]}=...)."
        )
    faults = trace.faults
    ending = Ending(header["max_rounds"], header["until"], header["yields_to_damage"], header["settles"])
    if len(trace) and any(fault.runs_code and not isinstance(fault, Byzantine) for fault in faults):
        concrete = [fault for round in trace for fault in round.faults if not isinstance(fault, Byzantine)]
        faults = concrete + [fault for fault in faults if isinstance(fault, Byzantine)]
        if (ending.settles or ending.rule == "silent") and trace.status != "error":
            ending = Ending(len(trace), len(trace))  # those waited for the plan, which is not the same now
    options = RunOptions(
        k=header["k"],
        model=header["model"],
        inputs=trace.inputs,
        max_bytes=header["max_bytes"],
        source=trace.source,
        faults=[_with_code(fault, byzantine, trace.name) for fault in faults],
        seed=trace.seed,
    )
    topology = Topology(nx.Graph(), trace.topology, "trace")  # `plan` needs no graph when it has the network
    job = plan(topology, trace.algorithm if algorithm is None else algorithm, options, params, trace.network)
    packed = {key: header[key] for key in ("payloads", "inputs", "weights")}
    requests = tuple(map(tuple, header["requests"]))
    return replace(job, setup=replace(job.setup, ending=ending, requests=requests, **packed))


def _with_code(fault: Fault, byzantine: list[Fault], name: str) -> Fault:
    if not isinstance(fault, Byzantine):
        return fault
    for given in byzantine:
        if isinstance(given, Byzantine) and given.node == fault.node:
            return given
    raise OptionError(
        f"{name} holds only the name of the function in {fault}. Give it again: "
        f"--fault byzantine:{fault.node},FILE.py:FUNCTION, or rm.replay(..., faults=[rm.{fault}])."
    )


def _releases_differ_by(trace: Trace, round: int) -> bool:
    """Whether a node has restarted by this round, or gone from one crash into the next."""
    crashes = [fault for each in trace for fault in each.faults if isinstance(fault, Crash)]
    starts = {(crash.node, crash.at) for crash in crashes}
    wiped = {crash.node for crash in crashes if crash.forget and 0 < crash.at <= round}
    ended = [crash for crash in crashes if crash.until is not None and crash.until <= round]
    return any(crash.node in wiped or (crash.node, crash.until) in starts for crash in ended)


def _difference(then: Round, now: Round, version: int) -> str | None:
    same_opening = then.record.get("opening") == now.record.get("opening")
    for key in COMPARED + (SINCE_FORMAT_2 if version > 1 else ()):
        if key == "messages" and key not in then.record:
            continue
        if not same_opening or then.record.get(key) != now.record.get(key):
            old, new = _entries(then, key), _entries(now, key)
            if old != new:
                only = [
                    f"only the {who} has {listed([f'{text:.200}' for text in sorted(extra)], 3)}"
                    for who, extra in (("trace", old - new), ("replay", new - old))
                    if extra
                ]
                return f"{key}: {'; '.join(only)}"
    if then.deliveries != now.deliveries:
        return "other messages arrived late or twice"
    if version == 1:  # it has no logs, states or messages, and measured rumor sets in another way
        return None
    if then.logs != now.logs:
        return "logs: the same lines, but in another order or number"
    if not all(map(same_contents, _packed_states(then), _packed_states(now))):
        return "a state has other bytes, though it prints the same"
    packed = now.record.get("messages", ())
    if not all(map(same_contents, then.record.get("messages", ()), packed)):
        return "a message has other bytes, though it prints the same"
    if then.bytes != now.bytes and not any(map(size_may_vary, set(packed))):
        return f"the trace has {then.bytes:,} bytes delivered, and the replay {now.bytes:,}"
    return None


def _packed_states(round: Round) -> list[bytes]:
    """Leaves out the states that the trace only describes."""
    states = round.record.get("opening", {}).get("states", {}) | round.record.get("states", {})
    return [state for _, state in sorted(states.items()) if isinstance(state, bytes)]


def _entries(round: Round, key: str) -> set[str]:
    value = getattr(round, key)
    if key == "states":  # a description may list a set in another order
        return {f"{v!r}: {'...' if isinstance(s, Described) else _full_repr(s)}" for v, s in value.items()}
    if key == "lost_writes":
        return {
            f"{v!r}: {'...' if isinstance(old, Described) else (old, new)}" for v, (old, new) in value.items()
        }
    if key == "messages":
        return {f"{u!r} → {v!r}: {_full_repr(message)}" for u, v, message in value}
    if isinstance(value, dict):
        return {f"{node!r} {key} {rumor!r}" for node, rumors in value.items() for rumor in rumors}
    return set(map(repr, value))


def _full_repr(value: Any) -> str:
    """A rumor set's repr stops after a few members."""
    return f"RumorSet({set(value)})" if type(value) is RumorSet else repr(value)


def _ending_difference(trace: Trace, then: Record, now: Record) -> str | None:
    if "error" in then or "error" in now:
        keys = ("kind", "rounds", "witness") if trace.version > 1 else ("kind", "rounds")
        if all(then.get(key) == now.get(key) for key in keys):
            return None
        old, new = (record.get("error", record["status"]) for record in (then, now))
        return f"at the end: the trace has {old!r}, and the replay {new!r}"
    for uid, label in trace.network.labels.items():
        old, new = then["outputs"].get(uid), now["outputs"].get(uid)
        if not same_contents(old, new) and not (trace.version == 1 and _same_output(old, new)):
            old, new = (None if stored is None else restore(stored) for stored in (old, new))
            return f"at the end: node {label!r} had output {old!r}, and now has {new!r}"
    recorded = then | ({"status": "complete"} if then["status"] == "wrong" else {})  # a check is not replayed
    for key in "status", "iterations":
        if recorded[key] != now[key]:
            return f"at the end: the trace has {key} {then[key]!r}, and the replay {now[key]!r}"
    return None


def _same_output(old: bytes | str | None, new: bytes | str | None) -> bool:
    """Format 1 packed rumor sets in other forms, and only described a dataclass or an enum."""
    if old is None or new is None:
        return False
    now = restore(new, live=True)
    if isinstance(old, str):  # in whichever order that process listed a set
        return old == (text := steady_repr(now)) or ("{" in old and sorted(old) == sorted(text))
    return bool(restore(old) == now)
