"""Turns a trace into the page's data, in one pass."""

from itertools import chain
from math import ceil
from typing import Any, TypeAlias

from ..errors import TraceError
from ..tracing.reader import Trace
from ..tracing.rounds import Round
from . import captions
from .history import History
from .knowledge import Knowledge
from .outages import Outages

Story: TypeAlias = dict[str, Any]

# Past any of these the page has the charts and no drawing.
MOST_NODES = 2_000
MOST_EDGES = 50_000
MOST_ROUNDS = 50_000
MOST_EVENTS = 3_000_000

TREE_BUILDERS = {"tree", "tree-lean", "deterministic", "local"}  # their links are those of the paper's proof


def tell(trace: Trace) -> Story:
    if not isinstance(trace, Trace):
        raise TypeError(f"the viewer takes a Trace, from rm.read_trace or result.trace(), not {trace!r:.60}")
    try:
        return _tell(trace)
    except (LookupError, TypeError, ValueError) as error:
        raise TraceError(f"{trace.name} is damaged: a record is not as it should be ({error!r}).") from error


def _tell(trace: Trace) -> Story:
    outages = Outages(trace.faults)
    knowledge = Knowledge(trace, outages)
    too_large = _too_large(trace)
    history = None if too_large else History(knowledge, outages)
    listings: dict[tuple[str, ...], int] = {}
    frames = [{"at": 0, "calls": 0, "failed": 0, **knowledge.figures()}]
    stride = ceil(len(trace) / MOST_ROUNDS)

    for at, round in enumerate(trace, 1):
        outages.take(round.record)
        knowledge.take(round.record)
        fates = outages.fates(round.record)
        if at % stride == 0 or at == len(trace):
            calls = sum(map(len, fates.values()))
            failed = calls - len(fates.get("answered", ())) - len(fates.get("doubled", ()))
            figures = {"at": at, "calls": calls, "failed": failed, **knowledge.figures()}
            frames.append(figures | _place(round, listings))
        if history:
            history.take(round.record, fates)
            if history.events > MOST_EVENTS:
                history = None
                too_large = (
                    f"This run has over {MOST_EVENTS:,} calls and rumors heard, more than a page can hold. "
                    "Stop it sooner with max_rounds to see its start."
                )
    if history and trace.end and "links" in trace.end:
        history.note_links(trace.end)
    if history and trace.end:
        history.note_last_outputs(trace.end.get("outputs", {}))

    return {
        "title": captions.title(trace),
        "facts": captions.facts(trace),
        **captions.ending(trace, frames[-1]),
        "k": trace.k,
        "model": "gossip",
        "rumors": trace.algorithm != "local" and (trace.k is not None or any(f["heard"] for f in frames)),
        "failure": None,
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


def _place(round: Round, listings: dict[tuple[str, ...], int]) -> dict[str, Any]:
    listing = listings.setdefault(round.listing, len(listings)) if round.listing else None
    place = {"iteration": round.iteration, "phase": round.phase, "slot": round.slot, "line": round.line}
    return {key: value for key, value in (place | {"listing": listing}).items() if value is not None}


def _network(trace: Trace, history: History) -> dict[str, Any]:
    header = trace.header
    return {
        "nodes": captions.nodes(trace),
        "positions": [header["positions"].get(uid) for uid in history.index],
        "edges": history.numbers(chain(*trace.network.edges())),
        "source": history.index.get(header["source"]),
        "witness": _builds_trees(trace, history),
        "texts": history.texts.entries,
        **history.fields.as_dict(f"{trace.params.get('program', trace.algorithm)}", trace.status == "wrong"),
        **history.as_dict(),
    }


def _builds_trees(trace: Trace, history: History) -> bool:
    """A user's algorithm counts if it links as Algorithm 4 does: once in each of iterations 1, 2, ..."""
    if trace.header["built_in"]:
        return trace.algorithm in TREE_BUILDERS
    made = list(history.link_numbers())
    return any(made) and all(numbers == list(range(1, len(numbers) + 1)) for numbers in made)
