"""Detects whether a table is an adjacency matrix, and where its labels are."""

from dataclasses import dataclass

from ..messages import quote_all
from ..model import BadTopology
from ..values import is_number, is_zero
from .cells import TOP_ROWS, Row, cell_at

# As spreadsheets write them in English, German, French, Spanish, Italian and Dutch.
_TRUE = {"1", "true", "wahr", "vrai", "verdadero", "vero", "waar"}
_FALSE = {"0", "false", "falsch", "faux", "falso", "onwaar"}
WORDS = dict.fromkeys([*_TRUE, "x", "yes"], True)
_NO_WEIGHT = {"na", "nan", "inf"}
WORDS |= dict.fromkeys([*_FALSE, *_NO_WEIGHT, "", "-", ".", "no"], False)
_TOTALS = {"total", "sum"}
_BITS = {"0.0", "1.0", *(x for word in _TRUE | _FALSE for x in (word, word.title(), word.upper()))}


@dataclass(frozen=True)
class MatrixShape:
    top: int  # the number of title rows
    above: Row | None  # the labels of the columns
    beside: bool  # whether each row starts with its label


def clean_matrix(cells: list[Row], notes: list[str]) -> list[Row]:
    """The table without its totals, and with each column label written like the matching row label."""
    top = next((i for i, row in enumerate(cells[:TOP_ROWS]) if len(row) > 3), None)
    if top is None or not top + 2 < len(cells) <= top + len(cells[top]) + 1:
        return cells
    first, *body = cells[top:]
    if body[-1][0].lower() in _TOTALS and not any(cell.lower() in _TOTALS for cell in first[:-1]):
        body.pop()
        notes.append("Ignored the row of totals.")
    if first[-1].lower() in _TOTALS and not any(row[0].lower() in _TOTALS for row in body):
        first, body = first[:-1], [row[: len(first) - 1] for row in body]
        notes.append("Ignored the column of totals.")
    spelling = {row[0].casefold(): row[0] for row in body}
    if len(spelling) == len(body) and len(set(map(str.casefold, first))) == len(first):
        spelling = {mark + x: x for x in spelling if x.isdecimal() for mark in "vx"} | spelling  # R's V1
        first = [spelling.get(cell.casefold(), cell) for cell in first]
    return cells[:top] + _rearranged([first, *body], notes)


def _rearranged(cells: list[Row], notes: list[str]) -> list[Row]:
    """The table with its rows' labels first, and without columns of remarks."""
    first, size = cells[0], len(cells) - 1
    if all(len(row) == len(first) + 1 and not is_number(row[-1]) and row[-1] in first for row in cells[1:]):
        first = [*first, ""]  # the labels come last, under an empty cell
        cells = [first, *cells[1:]]
    if not 3 <= size < len(first) <= size + TOP_ROWS or any(len(row) > len(first) for row in cells):
        return cells
    named = set(first)
    for j in range(len(first)):
        if first[j] in (heads := {cell_at(row, j) for row in cells[1:]}):
            continue
        if len(heads) == size and heads <= named:
            others = [i for i, name in enumerate(first) if i != j and name not in heads]
            # A column of numbers without its row means that the row was lost.
            if any(is_number(cell_at(row, i)) for row in cells[1:] for i in others):
                others = []
            order = [j, *(i for i in range(len(first)) if i != j and i not in others)]
            if order != list(range(len(first))):
                if others:
                    notes.append(f"Ignored the columns of text {quote_all([first[i] for i in others])}.")
                return [[cell_at(row, i) for i in order] for row in cells]
            break
    return cells


def evident_shape(cells: list[Row]) -> MatrixShape | None:
    """How the table is a matrix, if it clearly is one."""
    if len(cells) > max(map(len, cells[:TOP_ROWS])) + TOP_ROWS:
        return None
    for top, first in enumerate(cells[:TOP_ROWS]):
        body = cells[top + 1 :]
        if top and len(cells[top - 1]) >= len(first) > 2:
            break  # as wide as the table, so not a title
        if above := _labels_above(first, body):
            return MatrixShape(top, above, True)
        for beside in (False, True):
            if _is_value_square([row[beside:] for row in cells[top:]]):
                return MatrixShape(top, None, beside)
        if len(first) == len(body) == len(set(first)) and _is_value_square(body):
            return MatrixShape(top, first, False)
        if all(map(_is_entry, first[:2])):
            break
    return None


def _labels_above(first: Row, body: list[Row]) -> Row | None:
    """The columns' labels, if the rows start with the same ones."""
    heads = {row[0] for row in body}
    sample = [row[1:] for row in body[:2] if row[1:] or not first[0]]
    if not any(all(is_number(cell) or cell.lower() in WORDS for cell in values) for values in sample):
        return None
    if heads == set(first) and len(body) == len(first) > 1 and max(map(len, body)) == len(first) + 1:
        return first  # no cell in the corner
    corner, *labels = first
    if corner == "0" and len(labels) == len(heads - {"0"}) > 2:  # NumPy has no empty cell for the corner
        in_order = labels == [row[0] for row in body]
        full = all(_BITS.issuperset(row[1:]) and len(row) == len(first) for row in body)
        return labels if in_order and full else None
    is_value = is_number(corner) or corner in _BITS or corner.lower() == "inf"  # NA may be an empty corner
    if is_value or corner in heads or len(labels) < (2 if corner else 1):
        return None
    if (corner and len(body[0]) < 2) or (labels == ["0", "1"] and len(body) > 2):  # or pandas's edges
        return None
    shared = len(heads.intersection(labels))
    return labels if shared == len(labels) or (len(labels) > 2 and 2 * shared > len(heads)) else None


def _is_value_square(rows: list[Row]) -> bool:
    """Zeros and ones, or a square of weights with a zero diagonal: no list of edges looks like either."""
    n = len(rows[0]) if rows else 0
    if n < 3 or (len(rows) != n and (n < 5 or len(rows) < 2)):
        return False
    if all(_BITS.issuperset(row) for row in rows):
        return all(len(row) == n for row in rows[:-1])
    if len(rows) != n or any(len(row) != n for row in rows):
        return False
    if not all(_is_entry(cell) for row in rows for cell in row):
        return False
    symmetric = rows == [*map(list, zip(*rows, strict=True))]
    return (n > 3 or symmetric) and all(is_zero(row[i]) for i, row in enumerate(rows) if is_number(row[i]))


def _is_entry(cell: str) -> bool:
    """A weight, or a word that stands for no edge. Other words, such as x, may be labels."""
    return is_number(cell) or cell.lower() in _NO_WEIGHT


def assumed_shape(cells: list[Row], header: bool | None) -> MatrixShape:
    """For a table that is a matrix because the format option says so."""
    first, last = cells[0], cells[-1]
    if header is None:
        header = not all(map(_is_entry, first[1:])) or not first[0]
    if not header:
        return MatrixShape(0, None, not _is_entry(last[0]) or len(last) == len(cells) + 1)
    if len(cells) == 1:
        raise BadTopology("there are labels, but no values.", None, [{"header": False}])
    if len(last) > len(first):
        return MatrixShape(0, first, True)
    beside = not first[0] or not _is_entry(last[0]) or len(first) == len(cells)
    return MatrixShape(0, first[beside:], beside)
