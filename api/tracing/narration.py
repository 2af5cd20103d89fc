"""A round in words."""

from typing import Any

from rumormill.coordinator.network import Label, in_order
from rumormill.node import RumorSet

from ..words import listed, one_line

MOST = 16  # items of one kind
LONGEST = 100  # characters of one value


def narrate(round: Any) -> str:
    """Describes a Round. Labels appear as their reprs, which have no control characters."""
    place = {"iteration ": round.iteration, "": round.phase and repr(round.phase)[1:-1], "slot ": round.slot}
    where = ", ".join(f"{word}{value}" for word, value in place.items() if value is not None)
    gossip = round.model == "gossip"
    # Messages that are only rumor sets are not listed, because the row "news" says what they brought.
    show_all = any(type(message) is not RumorSet for _, _, message in round.messages)
    mishaps = [m for m in round.mishaps if m.fate != "lost" or not gossip]  # shown as a failed call
    contents = "messages" in round.record
    rows = {
        "links": _arrows([(u, v) for u, v, _ in round.links]),
        "calls": (_arrows(round.calls) or "none") if gossip or not show_all else "",
        "faults": listed([one_line(str(fault)) for fault in round.faults], MOST // 2),
        "unsent": _lines([f"{u!r} → {v!r}: {_brief(m)}" for u, v, m in round.unsent])
        if contents
        else _arrows([(u, v) for u, v, _ in round.unsent]),
        "disks": _lines(
            [f"{v!r} goes back from {_brief(a)} to {_brief(b)}" for v, (a, b) in round.lost_writes.items()]
        ),
        "failed": _arrows(round.failed) if gossip else "",
        **{
            fate: _arrows([(m.sender, m.receiver) for m in mishaps if m.fate == fate])
            for fate in ("lost", "late", "doubled", "altered")
        },
        "messages": _lines([f"{u!r} → {v!r}: {_brief(m)}" for u, v, m in round.messages] if show_all else []),
        "news": _lines([f"{v!r} hears {_names(in_order(rumors))}" for v, rumors in round.learnt.items()]),
        "states": _lines([f"{v!r}: {_brief(state)}" for v, state in round.states.items()]),
        "replies": _lines(
            [f"{op.node!r}: {_brief(op.request)} → {_brief(op.answer)}" for op in round.replies]
        ),
        "logs": _lines([f"{v!r}: {one_line(text)}" for _, v, text in round.logs]),
        "finished": _names(round.finished),
    }
    lines = [f"  {name:<9} {text}" for name, text in rows.items() if text]
    return "\n".join([f"round {round.number}{f': {where}' if where else ''}", *lines])


def _lines(lines: list[str]) -> str:
    more = [f"and {len(lines) - MOST:,} more"] if len(lines) > MOST else []
    return ("\n" + " " * 12).join(lines[:MOST] + more)


def _brief(value: object) -> str:
    text = repr(value)
    return one_line(text if len(text) <= LONGEST else f"{text[:LONGEST]}…")


def _arrows(pairs: list[tuple[Label, Label]]) -> str:
    return listed([f"{u!r} → {v!r}" for u, v in dict.fromkeys(pairs)], MOST)


def _names(labels: list[Label]) -> str:
    return listed(list(map(repr, labels)), MOST)
