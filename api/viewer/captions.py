"""The page's words about a run and its nodes."""

from collections import Counter
from pathlib import PureWindowsPath
from typing import Any

from ..tracing.reader import Trace
from ..tracing.values import restore
from ..words import counted, listed, one_line, plain

LONGEST_VALUE = 200


def title(trace: Trace) -> str:
    """A page gets passed around, so it leaves out the folders. Windows paths split at either slash."""
    network = PureWindowsPath(trace.topology).name or trace.topology
    return one_line(f"{trace.algorithm} on {network}")


def facts(trace: Trace) -> list[str]:
    network = trace.network
    shown = [counted(len(network.labels), "node"), counted(network.edge_count, "edge")]
    shown += [] if trace.k is None else [f"k = {trace.k}"]
    shown += [] if trace.header["source"] is None else [f"source {trace.source}"]
    shown += [f"{name} = {_brief(value)}" for name, value in trace.params.items()]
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
        warning = f"This trace was cut short. It holds {rounds}, and not the end of the run."
    elif trace.status == "error":
        verdict = "ended in an error"
        warning = plain(f"The run ended in an error ({trace.end['kind']}): {trace.end['error']}")
    elif trace.status == "incomplete":
        verdict, warning = f"incomplete after {rounds}", f"The goal was not met: all finished, but {gaps}."
    elif trace.status == "timeout":
        unfinished = f"{counted(last['survivors'] - last['finished'], 'node')} never finished"
        verdict = f"timeout after {rounds}"
        warning = f"The run reached its limit of rounds: {gaps if lacking else unfinished}."
    else:
        verdict, warning = f"complete in {rounds}", None
    return {"verdict": verdict, "warning": warning}


def nodes(trace: Trace) -> list[dict[str, Any]]:
    """A node goes by the file's display name, with its label too where two would look alike."""
    header, labels = trace.header, trace.network.labels
    names = {uid: one_line(header["names"].get(uid) or str(label)) for uid, label in labels.items()}
    uses = Counter(names.values())
    outputs = (trace.end or {}).get("outputs", {})
    described = []
    for uid, label in labels.items():
        name = names[uid] if uses[names[uid]] == 1 else f"{names[uid]} ({one_line(repr(label))})"
        node = {"name": name, "label": one_line(str(label)), "uid": uid}
        for key, stored in ("payload", header["payloads"]), ("output", outputs):
            if uid in stored:
                node[key] = _brief(restore(stored[uid]))
        described.append(node)
    return described


def _brief(value: object) -> str:
    text = one_line(repr(value))
    return text if len(text) <= LONGEST_VALUE else f"{text[:LONGEST_VALUE]}…"
