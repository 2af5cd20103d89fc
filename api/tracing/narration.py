"""A round in words."""

from typing import TYPE_CHECKING

from rumormill.coordinator.network import Label, in_order

from ..words import listed

if TYPE_CHECKING:
    from .rounds import Round

MOST = 16  # items of one kind


def narrate(round: "Round") -> str:
    """Labels appear as their reprs, which have no control characters."""
    place = {"iteration ": round.iteration, "": round.phase and repr(round.phase)[1:-1], "slot ": round.slot}
    where = ", ".join(f"{word}{value}" for word, value in place.items() if value is not None)
    learnt = [f"{node!r} hears {_names(in_order(rumors))}" for node, rumors in round.learnt.items()]
    if len(learnt) > MOST:
        learnt[MOST:] = [f"and so do {len(learnt) - MOST:,} more nodes"]
    rows = {
        "links": _arrows([(u, v) for u, v, _ in round.links]),
        "calls": _arrows(round.calls) or "none",
        "faults": listed(round.faults, MOST // 2),
        "failed": _arrows(round.failed),
        "news": ("\n" + " " * 12).join(learnt),
        "finished": _names(round.finished),
    }
    lines = [f"  {name:<9} {text}" for name, text in rows.items() if text]
    return "\n".join([f"round {round.number}{f': {where}' if where else ''}", *lines])


def _arrows(pairs: list[tuple[Label, Label]]) -> str:
    return listed([f"{u!r} → {v!r}" for u, v in pairs], MOST)


def _names(labels: list[Label]) -> str:
    return listed(list(map(repr, labels)), MOST)
