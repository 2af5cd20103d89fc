"""Turns a trace into the page's data, in one pass."""

from itertools import chain
from math import ceil
from typing import Any, TypeAlias

from ..errors import TraceError
from ..tracing.reader import Trace
from ..tracing.rounds import Round
from . import captions
from .failure import Blame
from .history import History
from .knowledge import Knowledge
from .outages import Fate, Outages, Pair
from .texts import clipped

Story: TypeAlias = dict[str, Any]

# Past any of these the page has the charts and no drawing.
MOST_NODES = 2_000
MOST_EDGES = 50_000
MOST_ROUNDS = 50_000
MOST_EVENTS = 3_000_000
MOST_MESSAGES = 1_000_000  # past this it has the drawing, but not what the messages say

TREE_BUILDERS = {"tree", "tree-lean", "deterministic", "local"}  # their links are those of the paper's proof


def tell(trace: Trace) -> Story:
    if not isinstance(trace, Trace):
        raise TypeError(f"the viewer takes a Trace, from rm.read_trace or result.trace(), not {trace!r:.60}")
    try:
        return _tell(trace, trace.has_messages)
    except (LookupError, TypeError, ValueError) as error:
        raise TraceError(f"{trace.name} is damaged: a record is not as it should be ({error!r}).") from error


def _tell(trace: Trace, contents: bool) -> Story:
    outages = Outages(trace.plan)
    knowledge = Knowledge(trace, outages)
    too_large = _too_large(trace)
    history = None if too_large else History(trace, knowledge, outages, contents)
    blame = Blame(trace) if trace.status not in ("complete", None) else None
    listings: dict[tuple[str, ...], int] = {}
    frames = [{"at": 0, "calls": 0, "failed": 0, **knowledge.figures()}]
    stride = ceil(len(trace) / MOST_ROUNDS)

    for at, round in enumerate(trace, 1):
        outages.take(round.record)
        knowledge.take(round.record)
        fates = outages.fates(round.record)
        if blame:
            blame.take(round.record)
        if at % stride == 0 or at == len(trace):
            frames.append(
                {"at": at, **_traffic(round, fates), **knowledge.figures(), **_place(round, listings)}
            )
        if history:
            history.take(round, fates)
            if (
                contents
                and round.model == "gossip"
                and (history.mail.count > MOST_MESSAGES or history.size > MOST_EVENTS)
            ):
                return _tell(trace, contents=False)
            if history.size > MOST_EVENTS:
                history = None
                too_large = (
                    f"This run has over {MOST_EVENTS:,} calls and other events, more than a page can hold. "
                    "Stop it sooner with max_rounds to see its start."
                )
    if history and trace.end:
        history.end(trace.end)

    return {
        "title": captions.title(trace),
        "facts": captions.facts(trace),
        **captions.ending(trace, frames[-1]),
        "k": trace.k,
        "model": trace.model,
        "rumors": captions.subject(trace) == trace.algorithm and (trace.k is not None or knowledge.spreads),
        "failure": blame and _failure(trace, blame, knowledge, captions.names(trace)),
        "bound": trace.bound,
        "builtIn": trace.header["built_in"],
        "faulty": bool(trace.faults),
        "frames": frames,
        "listings": list(listings),
        "tooLarge": too_large,
        "network": history and _network(trace, history),
    }


def _too_large(trace: Trace) -> str | None:
    network = trace.network
    for whose, count, most, noun in (
        ("network", len(network.labels), MOST_NODES, "nodes"),
        ("network", network.edge_count, MOST_EDGES, "edges"),
        ("run", len(trace), MOST_ROUNDS, "rounds"),
    ):
        if count > most:
            return (
                f"This {whose} has {count:,} {noun}, and the viewer draws up to {most:,}. "
                "Past that the picture is too dense to read and the page too heavy to play."
            )
    return None


def _traffic(round: Round, fates: dict[Fate, list[Pair]]) -> dict[str, int]:
    calls = len(round.record["calls"]) // 2
    if round.model == "gossip":
        return {
            "calls": calls,
            "failed": calls - len(fates.get("answered", ())) - len(fates.get("doubled", ())),
        }
    mishaps = round.record["mishaps"]
    return {
        "calls": calls,
        "failed": len(
            {(u, v) for fate, u, v, sent, *_ in mishaps if fate != "doubled" and sent == round.number}
        ),
    }


def _failure(trace: Trace, blame: Blame, knowledge: Knowledge, names: dict[int, str]) -> dict[str, Any]:
    lacking = (
        sorted(knowledge.lacking) if trace.k is not None and trace.status in ("timeout", "incomplete") else []
    )
    index = {uid: i for i, uid in enumerate(names)}
    witness = (trace.end or {}).get("witness") or lacking
    return {"witness": [index[uid] for uid in dict.fromkeys(witness)], **blame.faults(names.__getitem__)}


def _place(round: Round, listings: dict[tuple[str, ...], int]) -> dict[str, Any]:
    listing = listings.setdefault(round.listing, len(listings)) if round.listing else None
    place = {
        "iteration": round.iteration,
        "phase": round.phase and clipped(round.phase, 200),
        "slot": round.slot,
        "line": round.line,
    }
    return {key: value for key, value in (place | {"listing": listing}).items() if value is not None}


def _network(trace: Trace, history: History) -> dict[str, Any]:
    header = trace.header
    return {
        "nodes": captions.nodes(trace),
        "positions": [header["positions"].get(uid) for uid in history.index],
        "edges": history.numbers(chain(*trace.network.edges())),
        "source": history.index.get(header["source"]),
        "witness": _builds_trees(trace, history),
        "weights": captions.weights(trace),
        **history.fields.as_dict(captions.subject(trace), trace.status == "wrong"),
        **history.as_dict(),
    }


def _builds_trees(trace: Trace, history: History) -> bool:
    """A user's algorithm counts if it links as Algorithm 4 does: once in each of iterations 1, 2, ..."""
    if trace.header["built_in"]:
        return trace.algorithm in TREE_BUILDERS
    made = list(history.link_numbers())
    return any(made) and all(numbers == list(range(1, len(numbers) + 1)) for numbers in made)
