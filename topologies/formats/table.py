"""Reads any table: ranks the candidates, and passes the best to the reader of its kind."""

import math

from pyroaring import BitMap

from .. import limits
from ..document import Document
from ..model import BadTopology, NoNetwork
from ..parsed import ParsedGraph
from ..tables import ranking
from ..tables.candidate import ACCEPTABLE, PLAUSIBLE, Candidate
from ..tables.rows import SHEET_ERROR, split_rows
from ..values import UNSAVED_ADVICE, UNSAVED_FORMULA, typed_number
from . import adjlist, edgelist, matrix, unsupported

_READERS = {"edgelist": edgelist.read, "adjlist": adjlist.read, "matrix": matrix.read}
_CHUNK = 2**20


def read(document: Document, kind: str | None = None, given: bool = False) -> ParsedGraph:
    """`given`: whether the user named the kind. That overrides a poor fit, which then becomes a note."""
    options = document.options
    if given or options.columns or kind == "adjlist":
        allowed = math.inf
    else:
        allowed = PLAUSIBLE if kind or options.has_table_options or options.skip else ACCEPTABLE
    if not (given or options.columns):
        unsupported.refuse_weighted_lists(document)
    _count_nodes(document, kind)
    candidates: list[Candidate] = []
    try:
        best, *_ = candidates = ranking.ranked(document, kind)
        if rejection := ranking.rejection(candidates, allowed):
            if best.kind == "edgelist" and best.penalty <= PLAUSIBLE + 1:
                _parse(document, best)  # an error about one row is more useful
            raise rejection
        parsed = _parse(document, best)
    except BadTopology as error:
        unexplained = allowed < math.inf and not isinstance(error, NoNetwork)
        if unexplained and (not candidates or _is_poor(candidates[0])):
            unsupported.refuse_text(document)
        error.hints += ranking.hints_for(candidates)
        raise
    parsed.forced = best.penalty > PLAUSIBLE
    if parsed.forced:
        how = "the options say" if given or options.columns else "an adjacency list"
        parsed.notes.append(f"Read it as {how}, although {best.worst}.")
    parsed.dialect = None if given else kind or _name(best, document.suffix)
    return parsed


def _parse(document: Document, candidate: Candidate) -> ParsedGraph:
    parsed, rows = _READERS[candidate.kind](document, candidate), candidate.rows
    parsed.decimal = "," if rows.delimiter == ";" else None
    if SHEET_ERROR.search(document.text) and (end := next(filter(SHEET_ERROR.fullmatch, parsed.ends), None)):
        line = next((line for row, line in zip(rows.cells, rows.lines, strict=True) if end in row), None)
        problem = UNSAVED_ADVICE if end == UNSAVED_FORMULA else f"{end} is a spreadsheet error, not a node."
        raise BadTopology(problem, line)
    if cells := document.numeric_cells:
        for i, (data, line) in parsed.edge_data.items():
            numbers = {k: typed_number(x) for k, x in data.items() if (line, str(x)) in cells}
            parsed.edge_data[i] = {**data, **numbers}, line
    return parsed


def _is_poor(best: Candidate) -> bool:
    ragged = best.kind == "edgelist" and len(set(map(len, best.rows.cells))) > 3
    return best.penalty > ACCEPTABLE or ragged


def kinds_of(document: Document) -> list[str]:
    """The kind of table that the text would be read as, if any."""
    try:
        unsupported.refuse_format(document)
        kind = read(document).dialect
    except BadTopology:
        return []
    return [kind or "edgelist"]


def _name(candidate: Candidate, suffix: str) -> str:
    delimiter = candidate.rows.delimiter
    if candidate.kind == "edgelist" and delimiter == "\t" and suffix in (".tsv", ".csv", ".tab"):
        return "tsv"
    return candidate.kind if candidate.kind != "edgelist" or delimiter in " \t|" else "csv"


def _count_nodes(document: Document, kind: str | None) -> None:
    """Stops a long edge list where it passes the node limit, before its rows are kept."""
    text = document.text
    left = text.count("\n") + 1
    if 2 * left <= limits.NODES:
        return
    try:
        best = ranking.ranked(document.shortened(), kind)[0]
    except BadTopology:  # reading the whole file will report it
        return
    seen, at, line, skip = BitMap(), 0, 0, best.preamble.start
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
