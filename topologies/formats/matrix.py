"""An adjacency matrix, with labels above it, beside it, both or neither. networkx reads none from text."""

from collections import Counter

from rumormill.words import counted

from ..document import Document
from ..messages import quoted
from ..model import BadTopology
from ..parsed import ParsedGraph
from ..tables.candidate import Candidate
from ..tables.cells import Row
from ..tables.matrix_shape import WORDS, assumed_shape, clean_matrix, evident_shape
from ..values import is_number, is_zero


def read(document: Document, candidate: Candidate) -> ParsedGraph:
    rows = candidate.rows
    notes = list(rows.notes)
    cells = clean_matrix(rows.cells, notes)
    shape = evident_shape(cells) or assumed_shape(cells, document.options.header)
    start = shape.top + (shape.above is not None)
    body, lines = cells[start:], rows.lines[start : len(cells)]
    parsed = ParsedGraph(notes=notes + rows.title_note(shape.top), both_ways=True)
    beside = [row[0] for row in body] if shape.beside else None
    columns = shape.above or beside or [str(i) for i in range(max(map(len, cells[shape.top :])))]
    if not shape.above and not beside:
        parsed.notes.append("Numbered the nodes from 0, as the matrix has no labels.")
    for labels in (columns, beside or ()):
        for label, times in Counter(labels).items():
            if times > 1 or not label:
                raise BadTopology(f"the label {quoted(label)} is empty or used twice.", rows.lines[shape.top])
    for label in columns:
        parsed.declare(label)
    if len(body) != len(columns):
        size = f"{counted(len(body), 'row')} and {counted(len(columns), 'column')}"
        raise BadTopology(f"an adjacency matrix must be square, but this has {size}.", rows.lines[-1])

    short_rows_allowed = _allows_short_rows(body[0][shape.beside :], rows.delimiter)
    for node, row, line in zip(beside or columns, body, lines, strict=True):
        values = row[shape.beside :]
        if node not in parsed.nodes:
            raise BadTopology(f"the row {quoted(node)} has no column of that name.", line)
        if len(values) > len(columns) or (len(values) < len(columns) and not short_rows_allowed):
            raise BadTopology(f"this row has {counted(len(values), 'value')}, not {len(columns):,}.", line)
        for other, value in zip(columns, values, strict=False):
            if value != "0" and _is_edge(value, line):
                parsed.ends += node, other
                if document.with_data:
                    parsed.describe_edge({"weight": value if is_number(value) else 1}, line)
                if value.startswith(("-", "−")):
                    parsed.note_once("Read negative values as edges", value, line)
    return parsed


def _allows_short_rows(first: Row, delimiter: str) -> bool:
    """True for a triangular matrix, and for one that may write a blank cell instead of 0."""
    return len(first) <= 1 or (delimiter != " " and ("" in first or "0" not in first))


def _is_edge(value: str, line: int) -> bool:
    if value.lower() in WORDS:
        return WORDS[value.lower()]
    if not is_number(value):
        raise BadTopology(f"a matrix must hold numbers, not {quoted(value)}.", line)
    return not is_zero(value)
