"""Ranks all the readings of a table, and says why the best cannot be taken, unless it is clearly so."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, product
from typing import Any

from ..document import Document
from ..model import BadTopology, NoNetwork, Try
from ..phrases import some
from .cells import TOP, Row
from .ends import Table
from .lists import list_reading, lists_in
from .reading import MARGIN, NODE_TABLE, PLAUSIBLE, SOUND, Reading, Top
from .rows import Rows, separators, split_rows
from .squares import plain_shape, tidied
from .tops import tops


def ranked(document: Document, kind: str | None) -> list[Reading]:
    """The readings, the best first. `kind` is that of the table, if it is known."""
    tried = marks = separators(document.text, document.options.delimiter)
    if marks[1:] and len(document.text) > 4 * len((head := document.shortened()).text):
        with suppress(BadTopology):  # a long text is split only by the separators that suit its start
            tried = "".join(dict.fromkeys(r.rows.delimiter for r in rivals(ranked(head, kind))))
    readings: list[Reading] = []
    for mark in tried:
        with suppress(*[BadTopology] * (mark != tried[0])):
            readings += _readings(split_rows(document.text, mark), document, kind, marks)
    return compared(readings)


def _readings(rows: Rows, document: Document, kind: str | None, marks: str) -> Iterator[Reading]:
    options, cells = document.options, rows.cells
    kind = kind or ("edgelist" if options.columns else None)
    others = marks.replace(rows.delimiter, "").strip(" :-")
    stronger = marks[: max(0, marks.find(rows.delimiter))]  # a tab or semicolon in most lines is no chance
    odds = MARGIN * bool(stronger) + 2 * bool({*stronger} & {*"\t;"})
    if kind == "matrix" or (not kind and plain_shape(tidied(cells, []))):
        yield Reading("matrix", rows, odds=odds - 30)
        return
    starts = [top for top in tops(rows, document) if cells[top.start :]] if kind != "adjlist" else []
    if not starts and kind != "adjlist":
        raise BadTopology("there is a header, but no edge below it.", rows.lines[-1])
    found = [reading for top in starts for reading in Table(rows, top).readings(options.columns, others)]
    heads = [row[0] for row in cells[TOP : TOP + 1000]]
    pairs = cells[1000:] and set(map(len, cells[TOP:])) == {2} and not others and heads[0][-1:] != ":"
    if kind == "adjlist" or not (kind or pairs or len(set(heads)) < len(heads) or len(cells) == 1):
        found.append(list_reading(rows, options.header, others, (starts or [Top()])[0]))
    for reading in found:
        reading.odds += odds
        reading.usual = (reading.usual or kind == "adjlist") and not (stronger and rows.delimiter in ":-")
        yield reading


def compared(readings: list[Reading]) -> list[Reading]:
    """Sorts them, once each edge list has paid for ends that are less of a kind than another's."""
    named = any(r.kind == "edgelist" and not r.kinship for r in readings)
    for reading, other in product(readings, readings):
        same = other.rows is reading.rows  # commas may lie within ids, whichever columns those are in
        if reading.kinship and other.kinship and (same or other.usual or reading.rows.delimiter == ","):
            gap = (other.kinship[0] - reading.kinship[0]) / (sum(other.kinship) + 0.2 * (not same))
            reading.lag = max(reading.lag, 6 * gap + 4 * named)
    return sorted(readings, key=lambda reading: reading.misfit)


def rivals(readings: list[Reading], within: float = MARGIN) -> list[Reading]:
    """The best reading, and those near it that give other graphs."""
    near: dict[object, Reading] = {}
    for reading in [r for r in readings if r.misfit < readings[0].misfit + within - 1e-9][:12]:
        near.setdefault(reading.kind == "matrix" or repr(_first_rows(reading)), reading)
    return [*near.values()]


def _first_rows(reading: Reading) -> list[Row]:
    rows, start = reading.rows, reading.top.start
    if reading.kind == "adjlist":
        return lists_in(rows, start)[0][:1000]
    return [["".join(row[end : end + 1]) for end in reading.ends] for row in rows.cells[start : start + 1000]]


def objection(readings: list[Reading], allowed: float) -> BadTopology | None:
    """`allowed`: the most doubt that the best reading may have."""
    best, *others = rivals(readings)
    other, rows, at = (others or [best])[0], best.rows, best.top.titles
    if best.doubt > allowed:  # what is wrong is best told of the reading that one would expect
        plain = next((r for r in readings if r.kind == "edgelist" and r.usual and r.doubt > allowed), best)
        if plain.worst == NODE_TABLE:
            return NoNetwork(f"{NODE_TABLE}.", plain.rows.lines[plain.top.titles])
        return BadTopology(f"this is no table of edges: {plain.worst}.", plain.rows.lines[plain.top.titles])
    if best.usual and not others:
        return None
    among = f" among {some(best.top.header, 12)}" if best.top.header else ""
    problem = f"it is unclear which two columns{among} hold the ends of an edge"
    if other.rows is not rows or rows.delimiter in ":-":
        problem = "it is unclear what parts its columns"
    elif "adjlist" in (best.kind, other.kind):
        at = next((i for i, row in enumerate(rows.cells) if i >= best.top.start and row[2:]), at)
        problem = f"this row ({some(rows.cells[at])}) could be a node and its neighbors, or an edge"
    elif not best.top.sure:
        problem = f"this row ({some(rows.cells[at])}) could be an edge, or a header, a title or counts"
    return BadTopology(f"{problem}.", rows.lines[at])


def offers(readings: list[Reading]) -> Iterator[Try]:
    """For each plausible reading, the fewest options that should set it apart, and then all."""
    near = rivals([reading for reading in readings if reading.doubt <= PLAUSIBLE], 3 * MARGIN)
    for reading in near[:4]:
        every = _options(reading)
        close = [_options(r) for r in near if r is not reading and r.misfit < reading.misfit + MARGIN]
        subsets = (dict(items) for size in (1, 2, 3) for items in combinations(every.items(), size))
        forced = (reading.top.sure and not reading.usual) or reading.doubt > SOUND
        needs = {"format"} if reading.kind == "adjlist" else {"columns"} if forced else set()
        needs = {"delimiter"} if reading.rows.delimiter in ":-" else needs
        enough = (s for s in subsets if needs <= s.keys() and not any(s.items() <= r.items() for r in close))
        yield [next(enough, every), every]


def _options(reading: Reading) -> dict[str, Any]:
    top, mark, (u, v) = reading.top, reading.rows.delimiter, reading.ends
    skipped = top.titles if top.header or top.nodes else top.start
    options: dict[str, Any] = {"skip": reading.rows.lines[skipped] - 1} if skipped else {}
    delimiter = {" ": "space", "\t": "tab"}.get(mark, mark)
    options |= {"format": reading.kind, "header": top.start > skipped, "delimiter": delimiter}
    return options | ({"columns": f"{u + 1},{v + 1}"} if reading.kind == "edgelist" else {})
