"""Finds where the edges of a table start, below any title and header.

A header must never become an edge, nor an edge be lost as a header. So the first row is judged by
evidence, and where there is none the user is asked.
"""

import re
from dataclasses import dataclass

from ..document import Document
from ..model import BadTopology
from ..phrases import option, some
from .cells import TOP, Row, is_number
from .names import is_generic, is_plain_header, key, named_ends
from .rows import Rows, split_line

_LETTERS = (["u", "v"], ["i", "j"], ["x", "y"], ["s", "t"])
_ASK = f"Say {option('header', True)} or {option('header', False)}."


@dataclass(frozen=True)
class Heading:
    start: int
    """The index of the first row that is an edge."""
    header: Row | None
    line: int
    """That of the first row below any title."""
    notes: list[str]


def find_heading(document: Document) -> Heading:
    rows, options = document.rows, document.options
    top = 0 if options.skip is not None else _title_rows(rows, options.columns, options.header)
    notes = rows.passed_over(top)
    first, line, body = rows.cells[top], rows.lines[top], rows.cells[top + 1 :]
    by_name = options.columns is not None and not all(map(str.isdecimal, options.columns))

    has_header = options.header
    if has_header is None:
        has_header = by_name or _is_header(document, first, body, line, notes)
    numbers = all(is_number(cell) for cell in first)  # counts name no columns
    header = first if has_header and not numbers else _header_in_comment(rows)
    data = body if has_header else rows.cells[top:]
    if not data:
        raise BadTopology(
            f"there is a header, but no edge below it. For an edge, say {option('header', False)}.", line
        )
    if has_header and options.header is None and _unlike_numbers(data[0], data[1:]) and data[0] != first:
        remedy = f"If it belongs to the header, remove it; if it is an edge, say {option('header', True)}."
        raise BadTopology(f"this row has words where all below have numbers. {remedy}", rows.lines[top + 1])
    return Heading(top + has_header, header, line, notes)


def _recurs(cells: Row, row: Row, body: list[Row]) -> bool:
    """Whether any of the cells is found again, other than in a copy of its own row."""
    wanted = set(cells) - {""}
    return any(not wanted.isdisjoint(other) and other != row for other in body)


def _shape(cell: str) -> str:
    """What ids of one kind share: n1 with n27, a with b, and one address with another."""
    if is_number(cell):
        return "0"
    return "a" if len(cell) == 1 else re.sub(r"\d+", "0", cell)


def _alike(cells: Row, body: list[Row]) -> bool:
    shapes = {_shape(cell) for row in body[:200] if row[: len(cells)] != cells for cell in row}
    return all(_shape(cell) in shapes for cell in cells)


def _names_columns(row: Row, body: list[Row]) -> bool:
    if not (pairs := named_ends(row)):
        return False
    names, words = [row[i] for i in pairs[0]], not any(map(is_number, row))
    if is_plain_header(row):
        return (words and len(row) > 2) or not _recurs(names, row, body)
    others = [other for other in body[:200] if other != row]
    return words and not _recurs(names, row, body) and not _alike(names, others)


def _unlike_numbers(row: Row, body: list[Row]) -> bool:
    """Whether the row has only words, above rows that have only numbers for their ends."""
    if not body or any(map(is_number, row)):
        return False
    return all(is_number(cell) for other in body if other != row for cell in other[:2])


def named_header(rows: Rows, columns: tuple[str, str] | None = None) -> int | None:
    """The index of a row, above any edge, that has the given names or usual ones for the two ends."""
    cells, width = rows.cells, rows.width
    wanted = {key(name) for name in columns or () if not name.isdecimal()}
    for index, row in enumerate(cells[:TOP]):
        below = cells[index + 1 :]
        named = wanted <= set(map(key, row)) if wanted else _names_columns(row, below)
        # Prose may hold "from" and "to" as well, and is then wider than the table.
        prose = rows.delimiter == " " and below and len(row) > max(map(len, below[:TOP]))
        # "host1, host2" is too little to make a title of the rows above, if they could be edges.
        weak = not (wanted or is_plain_header(row)) and any(len(above) == len(row) for above in cells[:index])
        if named and not prose and not weak and (below or not index):
            # Power Query puts Column1, Column2 above the file's own header.
            return index + (
                not wanted and len(below) > 1 and below[0] != row and _is_second_header(row, below)
            )
        if len(row) > 1 and all(map(is_number, row[:2])):
            break
        if len(row) == width > 1 and _recurs(row[:2], row, below):
            break
    return None


def _is_second_header(above: Row, rows: list[Row]) -> bool:
    return not is_plain_header(above) and is_plain_header(rows[0]) and _names_columns(rows[0], rows[1:])


def _title_rows(rows: Rows, columns: tuple[str, str] | None, header: bool | None) -> int:
    cells, width = rows.cells, rows.width
    if header is not False and (named := named_header(rows, columns)) is not None:
        return named
    for index, row in enumerate(cells[: min(TOP, len(cells) - 1)]):
        below = cells[index + 1 :]
        filled = [cell for cell in row if cell] or row
        if rows.delimiter == " ":
            edge = len(row) == 2 or row[-1].startswith("{") or (len(row) > 1 and is_number(row[-1]))
            odd = len(row) != width and (is_number(below[-1][0]) or not (edge or _recurs(row, row, below)))
        else:
            odd = len(filled) == 1 < width
        if row[0].endswith(":") and is_number(below[-1][0]):  # Nodes: 34
            continue
        if not odd or is_number(filled[0]) or _recurs(filled[:2], row, below) or _alike(filled[:1], below):
            return index
    return min(TOP, len(cells) - 1)


def _is_header(document: Document, first: Row, body: list[Row], line: int, notes: list[str]) -> bool:
    if _names_columns(first, body):
        if len(first) == 2 and not is_plain_header(first):
            notes.append(
                f"Took line {line} ({some(first)}) for a header. If not, say {option('header', False)}."
            )
        return True
    if len(first) < 2 or not body:
        return False
    if _numbers_columns(first, body) or (first[0] == first[1] and is_generic(first[0])):
        notes.append(f"Took line {line} ({some(first)}) for a header. If not, say {option('header', False)}.")
        return True
    if all(map(is_number, first[:2])):
        return document.rows.delimiter == " " and _is_counts(document.rows, first, body, line, notes)

    if _header_in_comment(document.rows):
        return False

    shown = some(first)
    sample = [row for row in body[:1000] if row != first]
    numeric = [
        i for i in range(min(len(first), 100)) if {is_number(r[i]) for r in sample if r[i : i + 1]} == {True}
    ]
    recurs = _recurs(first[:2], first, body)
    if numeric and not recurs and not any(map(is_number, first)):
        notes.append(f"Took line {line} ({shown}) for a header, as it has words above columns of numbers.")
        return True
    heads_numbers = any(i > 1 and first[i] for i in numeric) and not any(map(is_number, first))
    if (recurs and not heads_numbers) or not sample or first[0] == first[1]:
        return False
    if numeric[:2] != [0, 1] and not recurs:  # above numbered nodes, "Survey 2024" is as likely a title
        extras = [cell for cell in first[2:] if cell]
        letters = [key(cell) for cell in first[:2]] in _LETTERS
        if (_alike(first[:2], sample) and not letters) or any(map(is_number, first[2:])):
            return False
        if extras and (extras[0].startswith("{") or _recurs(extras, first, body)):
            return False
        if document.suffix in (".edgelist", ".edges"):
            notes.append(
                f"Took line {line} ({shown}) for an edge. For a header, say {option('header', True)}."
            )
            return False
    skip = f"For a title, say {option('skip', line)}."
    raise BadTopology(
        f"this row ({shown}) could be a header or an edge: it is unlike those below. {_ASK} {skip}", line
    )


def _numbers_columns(first: Row, body: list[Row]) -> bool:
    """pandas calls columns without names 0, 1 and so on, and gives its index an empty cell or none."""
    indexed = not first[0]
    if first[indexed:] != [str(i) for i in range(max(2, len(first) - indexed))]:
        return False
    printed = len(body) > 2 and all(row[0] == str(i) and row[len(first) :] for i, row in enumerate(body))
    return indexed or printed or not any(is_number(cell) for row in body for cell in row[:2])


def _is_counts(rows: Rows, first: Row, body: list[Row], line: int, notes: list[str]) -> bool:
    """Textbooks and contests start an edge list with the numbers of nodes and edges."""
    if first[-1] != str(len(body)) or len(body) < 2 or rows.is_konect or not first[0].isdecimal():
        return False
    if len(first) > 2 and not (len(first) == 3 and first[0] == first[1]):
        return False
    ids = {cell for row in body for cell in row[:2]}
    if not all(cell.isdecimal() and len(cell) < 20 for cell in {*ids, first[0]}):
        return False
    nodes = int(first[0])
    if len(ids) > nodes or max(map(int, ids)) > nodes:
        return False
    if len(body) <= nodes and len(first) == len(body[0]):
        raise BadTopology(f"this row could be an edge, or the numbers of nodes and edges. {_ASK}", line)
    notes.append(f"Took line {line} for the numbers of nodes and edges; the edges name {len(ids):,} nodes.")
    return True


def _header_in_comment(rows: Rows) -> Row | None:
    above = [text for number, text in rows.comments if number < rows.lines[0]]
    row = split_line(above[-1].lstrip("#%/ "), rows.delimiter) if above else []
    return row if len(row) == rows.width and named_ends(row) else None
