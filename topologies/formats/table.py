"""Any table: weighs its readings, and hands the one that is taken to the reader of its kind."""

import math

from pyroaring import BitMap

from .. import limits
from ..document import Document
from ..draft import Draft
from ..model import BadTopology
from ..tables import weighing
from ..tables.reading import PLAUSIBLE, SOUND, Reading
from ..tables.rows import split_rows
from . import adjlist, edgelist, foreign, matrix

_READERS = {"edgelist": edgelist.read, "adjlist": adjlist.read, "matrix": matrix.read}
_CHUNK = 2**20


def read(document: Document, kind: str | None = None, told: bool = False) -> Draft:
    """`told`: whether the user named the kind. The user's word outweighs any doubt, which is then noted."""
    options = document.options
    if told or options.columns or kind == "adjlist":
        allowed = math.inf
    else:
        allowed = PLAUSIBLE if kind or options.shapes_table or options.skip else SOUND
    _count_nodes(document, kind)
    readings: list[Reading] = []
    try:
        best, *_ = readings = weighing.ranked(document, kind)
        if objection := weighing.objection(readings, allowed):
            if best.kind == "edgelist" and best.doubt <= PLAUSIBLE + 1:
                edgelist.read(document, best)  # a broken row is the better thing to tell
            raise objection
        draft = _READERS[best.kind](document, best)
    except BadTopology as error:
        if allowed < math.inf and (not readings or _is_poor(readings[0])):
            foreign.refuse_text(document)
        error.tries += weighing.offers(readings)
        raise
    draft.doubtful = best.doubt > PLAUSIBLE
    if draft.doubtful:
        draft.notes.append(f"Read it as told, though {best.worst.partition('. ')[0]}.")
    draft.dialect = None if told else kind or _name(best, document.suffix)
    return draft


def _is_poor(best: Reading) -> bool:
    ragged = best.kind == "edgelist" and len(set(map(len, best.rows.cells))) > 3
    return best.doubt > SOUND or ragged


def kinds_of(document: Document) -> list[str]:
    """The kind of table that the text would be read as, if any."""
    try:
        foreign.refuse_format(document)
        kind = read(document).dialect
    except BadTopology:
        return []
    return [kind or "edgelist"]


def _name(reading: Reading, suffix: str) -> str:
    delimiter = reading.rows.delimiter
    if reading.kind == "edgelist" and delimiter == "\t" and suffix in (".tsv", ".csv", ".tab"):
        return "tsv"
    return reading.kind if reading.kind != "edgelist" or delimiter in " \t|" else "csv"


def _count_nodes(document: Document, kind: str | None) -> None:
    """Stops a long edge list where it passes the node limit, before its rows are kept."""
    text = document.text
    left = text.count("\n") + 1
    if 2 * left <= limits.NODES:
        return
    try:
        best = weighing.ranked(document.shortened(), kind)[0]
    except BadTopology:  # which reading it all will tell
        return
    seen, at, line, skip = BitMap(), 0, 0, best.top.start
    while at < len(text) and len(seen) + 2 * left > limits.NODES and best.usual and best.kind == "edgelist":
        chunk = text[at : text.find("\n", at + _CHUNK) + 1 or None]
        try:
            rows = split_rows(chunk, best.rows.delimiter).cells[skip:]
        except BadTopology:
            return
        ids = {row[end] for end in best.ends for row in rows if end < len(row)}
        # Two names with one hash count once, so this never counts too many.
        seen.update([int(x) if x.isdecimal() and len(x) < 10 else hash(x) % 2**32 for x in ids])
        lines = chunk.count("\n")
        at, line, left, skip = at + len(chunk), line + lines, left - lines, 0
        if len(seen) > limits.NODES:
            raise BadTopology(f"by this line it has more than the limit of {limits.NODES:,} nodes.", line)
