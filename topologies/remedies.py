"""An error suggests an option only once it has been tried on the file, and shows the graph that it gives."""

from collections.abc import Callable
from typing import Any

from rumormill.words import counted

from .draft import Draft
from .model import BadTopology, Try
from .phrases import option, quoted


def add_remedies(error: BadTopology, read: Callable[[dict[str, Any]], Draft]) -> None:
    """`read` reads the file again, with further options."""
    shown: dict[int, str] = {}
    for attempt in error.tries:
        if found := _first_that_works(attempt, read):
            options, draft = found
            pairs = [
                pair for pair in zip(draft.ends[::2], draft.ends[1::2], strict=True) if pair[0] != pair[1]
            ]
            edges, nodes = frozenset(map(frozenset, pairs)), frozenset([*draft.nodes, *draft.ends])
            first = ", ".join(f"{quoted(u)}-{quoted(v)}" for u, v in pairs[:3]) + ", ..." * (len(pairs) > 3)
            gives = f"{counted(len(nodes), 'node')} and {counted(len(edges), 'edge')}: {first}"
            if edges:
                shown.setdefault(hash((nodes, edges)), f"\n  {option(**options)} gives {gives}")
    error.problem += "".join(shown.values())
    error.tries = []


def _first_that_works(
    attempt: Try, read: Callable[[dict[str, Any]], Draft]
) -> tuple[dict[str, Any], Draft] | None:
    for options in attempt if isinstance(attempt, list) else [attempt]:
        try:
            draft = read(options)
        except BadTopology:
            continue
        if not draft.doubtful:
            return options, draft
    return None
