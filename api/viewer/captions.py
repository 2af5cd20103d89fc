"""The page's texts about a run and its nodes."""

from collections import Counter
from pathlib import PureWindowsPath
from typing import Any

from ..tracing.reader import Trace
from ..tracing.values import restore
from ..words import counted, listed, one_line, plain
from .text_table import MAX_LENGTH, format_value, shortened, truncate

MAX_VALUE_LENGTH = 200
MAX_WEIGHT_LENGTH = 12


def title(trace: Trace) -> str:
    """Leaves out the folders, because pages get shared. PureWindowsPath splits at both kinds of slash."""
    network = PureWindowsPath(trace.topology).name or trace.topology
    suffix = "" if subject(trace) == trace.algorithm else " over gossip"
    return one_line(f"{subject(trace)} on {network}{suffix}")


def subject(trace: Trace) -> str:
    """The algorithm's name, or the name of the LOCAL program that it runs over gossip."""
    simulates = trace.header["built_in"] and trace.algorithm == "local"
    return str(trace.params.get("program", "bfs")) if simulates else trace.algorithm


def facts(trace: Trace) -> list[str]:
    network = trace.network
    shown = [counted(len(network.labels), "node"), counted(network.edge_count, "edge")]
    shown += [] if trace.k is None else [f"k = {trace.k}"]
    shown += [] if trace.header["source"] is None else [f"source {trace.source}"]
    shown += [f"{name} = {_brief(value)}" for name, value in trace.params.items()]
    shown += ["LOCAL model"] if trace.model == "local" else []
    shown += [] if network.ports is None else ["anonymous"]
    shown += [f"seed {trace.seed}"]
    shown += [listed([_brief(fault) for fault in trace.faults], most=3)] if trace.faults else []
    return list(map(one_line, shown))


def ending(trace: Trace, last: dict[str, Any]) -> dict[str, str | None]:
    """A few words for the heading, and a warning unless all went well. `last` is the last frame."""
    rounds = counted(len(trace), "round")
    lacking = last["survivors"] - last["satisfied"] if trace.k is not None else 0
    gaps = f"rumors are missing at {counted(lacking, 'node')}"
    if trace.end is None:
        verdict = f"cut short after {rounds}"
        warning = f"This trace was cut short. It holds {rounds}, but not the end of the run."
    elif trace.end.get("kind") == "InvariantError":
        verdict = f"failed in round {len(trace) - 1:,}" if len(trace) else "failed at the start"
        warning = _sentence(trace.end["error"])
    elif trace.status == "wrong":
        verdict, warning = f"wrong after {rounds}", _sentence(trace.failure or "the check failed")
    elif trace.status == "error":
        verdict = "ended in an error"
        warning = _sentence(f"The run ended in an error ({trace.end['kind']}): {trace.end['error']}")
        if len(trace):
            warning += f" The page ends just before the error, after round {len(trace) - 1:,}."
    elif trace.status == "incomplete":
        verdict = f"incomplete after {rounds}"
        warning = f"The goal was not met: all nodes finished, but {gaps}."
    elif trace.status == "timeout":
        verdict = f"timeout after {rounds}"
        unfinished = f"{counted(last['survivors'] - last['finished'], 'node')} never finished"
        warning = f"The run reached its round limit: {gaps if lacking else unfinished}."
        if trace.failure and not lacking:
            warning = _sentence(trace.failure)
    else:
        verdict, warning = f"complete in {rounds}", None
    return {"verdict": verdict, "warning": warning}


def names(trace: Trace) -> dict[int, str]:
    """Each node's display name, by UID. Two equal names get their labels added."""
    labels = trace.network.labels
    given = {uid: one_line(trace.header["names"].get(uid) or str(label)) for uid, label in labels.items()}
    uses = Counter(given.values())
    return {
        u: name if uses[name] == 1 else f"{name} ({one_line(repr(labels[u]))})" for u, name in given.items()
    }


def nodes(trace: Trace) -> list[dict[str, Any]]:
    labels, payloads = trace.network.labels, trace.header["payloads"]
    return [
        {"name": name, "label": one_line(str(labels[uid])), "uid": uid}
        | ({"payload": _brief(restore(payloads[uid]))} if uid in payloads else {})
        for uid, name in names(trace).items()
    ]


def weights(trace: Trace) -> list[str]:
    """The weight of each edge as text, if the run has weights."""
    own = {uid: restore(stored) for uid, stored in trace.header["weights"].items()}
    given = (own[u][v] for u, v in trace.network.edges()) if own else ()
    texts = (f"{weight:.4g}" if isinstance(weight, float) else _brief(weight) for weight in given)
    return [shortened(text, MAX_WEIGHT_LENGTH) for text in texts]


def _sentence(text: str) -> str:
    return plain(text[:1].upper() + text[1:MAX_LENGTH]) + ("…" if len(text) > MAX_LENGTH else "")


def _brief(value: object) -> str:
    return truncate(format_value(value), MAX_VALUE_LENGTH)
