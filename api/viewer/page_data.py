"""Turns a trace into the page's data, in one pass."""

from collections import Counter
from itertools import chain
from math import ceil
from typing import Any, TypeAlias

from ..errors import TraceError
from ..tracing.reader import Trace
from ..tracing.rounds import Round
from ..tracing.upgrading import InForce
from . import captions
from .fault_summary import FaultSummary
from .message_log import Fate, Pair, calls_by_fate
from .network_data import NetworkData
from .rumor_progress import RumorProgress
from .text_table import truncate

PageData: TypeAlias = dict[str, Any]

# Above any of these limits, the page has only the charts.
MAX_NODES = 2_000
MAX_EDGES = 50_000
MAX_ROUNDS = 50_000
MAX_EVENTS = 3_000_000
MAX_MESSAGES = 1_000_000  # above this, the contents of messages are left out

TREE_BUILDERS = {"tree", "tree-lean", "deterministic", "local"}  # their links are those of the paper's proof


def build_page_data(trace: Trace) -> PageData:
    if not isinstance(trace, Trace):
        raise TypeError(f"the viewer takes a Trace, from rm.read_trace or result.trace(), not {trace!r:.60}")
    try:
        return _build(trace, trace.has_messages)
    except (LookupError, TypeError, ValueError) as error:
        raise TraceError(f"{trace.name} is damaged: a record has an unexpected form ({error!r}).") from error


def _build(trace: Trace, contents: bool) -> PageData:
    in_force = InForce()
    progress = RumorProgress(trace, in_force)
    too_large = _too_large(trace)
    network = None if too_large else NetworkData(trace, progress, in_force, contents)
    summary = FaultSummary(trace) if trace.status not in ("complete", None) else None
    listings: dict[tuple[str, ...], int] = {}
    frames = [{"at": 0, "calls": 0, "failed": 0, **progress.figures()}]
    stride = ceil(len(trace) / MAX_ROUNDS)

    for at, round in enumerate(trace, 1):
        in_force.take(round.record)
        progress.add(round.record)
        fates = calls_by_fate(round.record, in_force.outages.down)
        if summary:
            summary.add(round.record)
        if at % stride == 0 or at == len(trace):
            frames.append(
                {"at": at, **_traffic(round, fates), **progress.figures(), **_place(round, listings)}
            )
        if network:
            network.add(round, fates)
            overfull = network.messages.count > MAX_MESSAGES or network.size > MAX_EVENTS
            if overfull and contents and round.model == "gossip":  # then a call can stand for its messages
                return _build(trace, contents=False)
            if network.size > MAX_EVENTS:
                network = None
                too_large = (
                    f"This run has over {MAX_EVENTS:,} calls and other events, more than a page can hold. "
                    "To see its start, stop it sooner with max_rounds (--max-rounds on the command line)."
                )
    if network and trace.end:
        network.end(trace.end)

    return {
        "title": captions.title(trace),
        "facts": captions.facts(trace),
        **captions.ending(trace, frames[-1]),
        "k": trace.k,
        "model": trace.model,
        "rumors": captions.subject(trace) == trace.algorithm and (trace.k is not None or progress.spreads),
        "failure": summary and _failure(trace, summary, progress, captions.names(trace)),
        "bound": trace.bound,
        "builtIn": trace.header["built_in"],
        "faulty": bool(trace.faults),
        "frames": frames,
        "listings": list(listings),
        "tooLarge": too_large,
        "network": network and _network(trace, network),
    }


def _too_large(trace: Trace) -> str | None:
    graph = trace.network
    for whose, count, most, noun in (
        ("network", len(graph.labels), MAX_NODES, "nodes"),
        ("network", graph.edge_count, MAX_EDGES, "edges"),
        ("run", len(trace), MAX_ROUNDS, "rounds"),
    ):
        if count > most:
            return (
                f"This {whose} has {count:,} {noun}, and the viewer draws up to {most:,}. "
                "A larger one would be too dense to read and too slow to play."
            )
    return None


def _traffic(round: Round, fates: dict[Fate, list[Pair]]) -> dict[str, int]:
    calls = len(round.record["calls"]) // 2
    if round.model == "gossip":
        return {
            "calls": calls,
            "failed": calls - len(fates.get("answered", ())) - len(fates.get("doubled", ())),
        }
    # What a node posts to one neighbor is one call with several messages.
    hit = Counter((fate, u, v) for fate, u, v, sent, *_ in round.record["mishaps"] if sent == round.number)
    failed = {(u, v): count for (fate, u, v), count in hit.items() if fate != "doubled"}
    arrived = Counter((u, v) for u, v, sent in round.record.get("deliveries", ()) if sent == round.number)
    more = sum(count - 1 for (u, v), count in {**arrived, **failed}.items() if u != v)
    return {"calls": calls + more, "failed": sum(failed.values())}


def _failure(
    trace: Trace, summary: FaultSummary, progress: RumorProgress, names: dict[int, str]
) -> dict[str, Any]:
    missed_goal = trace.k is not None and trace.status in ("timeout", "incomplete")
    index = {uid: i for i, uid in enumerate(names)}
    witness = (trace.end or {}).get("witness") or (sorted(progress.lacking) if missed_goal else [])
    operation = (trace.end or {}).get("operation")
    answered = None if operation is None else trace.history[operation].answered
    at = len(trace) if answered is None else answered
    return {
        "at": at,
        "witness": [index[uid] for uid in dict.fromkeys(witness)],
        **summary.faults(names.__getitem__, at),
    }


def _place(round: Round, listings: dict[tuple[str, ...], int]) -> dict[str, Any]:
    listing = listings.setdefault(round.listing, len(listings)) if round.listing else None
    place = {
        "iteration": round.iteration,
        "phase": round.phase and truncate(round.phase, 200),
        "slot": round.slot,
        "line": round.line,
    }
    return {key: value for key, value in (place | {"listing": listing}).items() if value is not None}


def _network(trace: Trace, network: NetworkData) -> dict[str, Any]:
    header = trace.header
    return {
        "nodes": captions.nodes(trace),
        "positions": [header["positions"].get(uid) for uid in network.index],
        "edges": network.numbers(chain(*trace.network.edges())),
        "ports": network.ports,
        "source": network.index.get(header["source"]),
        "witness": _builds_trees(trace, network),
        "weights": captions.weights(trace),
        **network.fields.as_dict(captions.subject(trace), trace.status == "wrong"),
        **network.as_dict(),
    }


def _builds_trees(trace: Trace, network: NetworkData) -> bool:
    """A user's algorithm counts if it links as Algorithm 4 does: once in each of iterations 1, 2, ..."""
    if trace.header["built_in"]:
        return trace.algorithm in TREE_BUILDERS
    made = list(network.link_numbers())
    return any(made) and all(numbers == list(range(1, len(numbers) + 1)) for numbers in made)
