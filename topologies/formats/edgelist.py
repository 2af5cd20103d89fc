"""A table with an edge in each row: plain lists, SNAP, KONECT, CAIDA's a|b|rel, CSV and TSV.

The csv module splits the rows. networkx would take a header for an edge, and pass over rows it cannot split.
"""

import re
from dataclasses import dataclass
from decimal import Decimal

from rumormill.words import counted

from ..document import Document
from ..draft import Draft
from ..model import BadTopology
from ..phrases import option, quoted, some
from ..tables.cells import SHEET_ERROR, Row, is_number
from ..tables.ends import IF_NEIGHBORS, Columns
from ..tables.extras import edge_data
from ..tables.headers import find_heading
from ..tables.rows import KONECT
from .counts import check_edges

_SNAP = re.compile(r"#\s*nodes:\s*(\d{1,30})\s+edges:\s*(\d{1,30})\b", re.I)
_KONECT_COUNTS = re.compile(r"%\s*(\d{1,30})\s+\d+\s+\d+$")
_AS_FLOAT = re.compile(r"-?[0-9]{1,20}(\.0+|(\.[0-9]{1,30})?[eE]\+[01]?[0-9])")
_INTEGER = re.compile(r"0|-?[1-9][0-9]*")


@dataclass
class _Table:
    header: Row | None
    rows: list[Row]
    lines: list[int]
    ends: tuple[int, int]


def read(document: Document) -> Draft:
    rows, heading, wanted = document.rows, find_heading(document), document.options.columns
    data = rows.cells[heading.start :]
    columns = Columns(heading.header, data, heading.line)
    ends = columns.given(wanted) if wanted else columns.found(by_convention=rows.is_konect)
    table = _Table(heading.header, data, rows.lines[heading.start :], ends)
    draft = Draft(notes=rows.notes + heading.notes)
    if table.header:
        _drop_furniture(table, draft)

    try:
        sources, targets = ([row[end] for row in table.rows] for end in ends)
    except IndexError:
        raise _lacking(table) from None
    sources, targets = _as_integers(sources, targets, draft)
    draft.ends = [""] * (2 * len(sources))
    draft.ends[::2], draft.ends[1::2] = sources, targets
    if "" in draft.ends:
        raise _lacking(table)
    if "{" in document.text or SHEET_ERROR.search(document.text):
        _refuse_non_nodes(draft.ends, table.lines)
    if max(map(len, table.rows), default=0) > 2 and not wanted:
        _refuse_shifted(table, rows.delimiter)
        draft.notes += [] if document.keeping else _ignored_columns(table)
    if document.keeping:
        draft.decimal = "," if rows.delimiter == ";" else None
        found = edge_data(
            table.header, table.rows, table.lines, ends, rows.delimiter, document.options.decimal
        )
        draft.edge_data = dict(enumerate(found))
    _heed_comments(document, draft)
    return draft


def _drop_furniture(table: _Table, draft: Draft) -> None:
    """A sheet may have a row of units at the top, a total at the bottom, and its header again in between."""
    rows = table.rows
    dropped = {i for i, row in enumerate(rows) if row == table.header}
    if not any(cell for end in table.ends for cell in rows[0][end : end + 1]):
        dropped.add(0)
    total = rows[-1][0]
    if total.lower().rstrip(":") in ("total", "sum") and not any(total in row for row in rows[:-1]):
        named = [cell for end in table.ends for cell in rows[-1][end : end + 1] if cell and cell != total]
        if all(map(is_number, named)):
            dropped.add(len(rows) - 1)
    if dropped:
        what = f"{counted(len(dropped), 'row')} of units, totals or repeated header"
        draft.notes.append(f"Passed over {what}, from line {table.lines[min(dropped)]}.")
        kept = [i for i in range(len(rows)) if i not in dropped]
        table.rows, table.lines = [rows[i] for i in kept], [table.lines[i] for i in kept]


def _as_integers(sources: Row, targets: Row, draft: Draft) -> tuple[Row, Row]:
    """pandas writes 7.0, NumPy 7.00e+00 and R 1e+05. Two spellings within one column are two nodes."""
    spellings = []
    for column in (sources, targets):
        if not all(_INTEGER.fullmatch(cell) or _AS_FLOAT.fullmatch(cell) for cell in column[:100]):
            return sources, targets
        spellings.append({} if "".join(column).isdecimal() else dict.fromkeys(column, ""))
    for spelling in spellings:
        for cell in spelling:
            if _AS_FLOAT.fullmatch(cell) and (value := Decimal(cell)) == int(value):
                spelling[cell] = str(int(value))
            elif _INTEGER.fullmatch(cell):
                spelling[cell] = cell
            else:
                return sources, targets
        if len(set(spelling.values())) < len(spelling):
            return sources, targets
    respelt = spellings[0] | spellings[1]
    if example := next((cell for cell, plain in respelt.items() if cell != plain), None):
        draft.notes.append(f"Took ids such as {quoted(example)} for whole numbers.")
        return [respelt.get(cell, cell) for cell in sources], [respelt.get(cell, cell) for cell in targets]
    return sources, targets


def _lacking(table: _Table) -> BadTopology:
    whole = [all(end < len(row) and row[end] for end in table.ends) for row in table.rows]
    index = whole.index(False)
    row, remedy = table.rows[index], IF_NEIGHBORS
    if index == len(whole) - 1 and index:
        remedy = f"Is the file cut off? {IF_NEIGHBORS}"
    elif not any(whole) and len(row) == 1 and (mark := re.search(r"\b[^\w\s]\b", row[0])):
        remedy = f"If {mark[0]} parts them, say {option('delimiter', mark[0])}."
    elif any(whole) and not index and not table.header:
        remedy = f"For a title, say {option('skip', table.lines[whole.index(True) - 1])}. {IF_NEIGHBORS}"
    return BadTopology(f"an edge needs two ends, but this row has {some(row)}. {remedy}", table.lines[index])


def _refuse_non_nodes(ends: Row, lines: list[int]) -> None:
    for index, end in enumerate(ends):
        if SHEET_ERROR.fullmatch(end):
            raise BadTopology(f"{end} is a spreadsheet's error, not a node.", lines[index // 2])
        if end.startswith(("{}", "{'")):
            raise BadTopology(f"{quoted(end)} is an edge's data, not a node.", lines[index // 2])


def _refuse_shifted(table: _Table, delimiter: str) -> None:
    """A separator inside a name makes its row longer than the rest, and not by a weight or a remark."""
    if not table.header and delimiter != " ":
        return
    width = len(table.header) if table.header else min(map(len, table.rows))
    for row, line in zip(table.rows, table.lines, strict=True):
        if len(row) > width and not (is_number(row[width]) or row[width].startswith(("{", "#", "%", "//"))):
            usual = "the header names" if table.header else "others have"
            raise BadTopology(
                f"this row has {len(row)} cells ({some(row)}) where {usual} {width}. Quote a name that holds "
                f"the separator, or pick the ends with {option('columns', '1,2')}. {IF_NEIGHBORS}",
                line,
            )


def _ignored_columns(table: _Table) -> list[str]:
    header, rows, (u, v) = table.header, table.rows, table.ends
    if header and max(u, v) < len(header):
        rest = some([name for i, name in enumerate(header) if name and i not in (u, v)], 8)
        ends = f"{quoted(header[u])} and {quoted(header[v])}"
        return [f"Took the ends from {ends}, and ignored {rest or 'the rest'}."]
    if all(row[2:] in ([], ["{}"]) for row in rows):
        return []
    example = f"{quoted(rows[0][u])} and {quoted(rows[0][v])}"
    taken = f"Took the ends from columns {u + 1} and {v + 1}, as in {example}, and ignored the rest."
    # In an adjacency list, no node starts two rows.
    doubt = (u, v) == (0, 1) and len({row[0] for row in rows}) == len(rows)
    return [f"{taken} {IF_NEIGHBORS}" if doubt else taken]


def _heed_comments(document: Document, draft: Draft) -> None:
    """SNAP and KONECT say in comments what kind of graph follows, and how large it is."""
    rows, konect = document.rows, ""
    for line, text in rows.comments:
        if line > rows.lines[0]:
            break
        if kind := KONECT.match(text):
            konect = kind[1].lower()
        elif counts := _SNAP.match(text) or (_KONECT_COUNTS.match(text) if konect else None):
            remedy = f" To read it as it is, say {option('skip', line)}."
            check_edges(draft, int(counts.groups()[-1]), line, document.last_line, remedy)
            if not konect and (lacking := int(counts[1]) - len(set(draft.ends))) > 0:
                draft.notes.append(
                    f"Left out {counted(lacking, 'node')} that line {line} counts but no edge names."
                )
        draft.directed |= konect == "asym" or text.lower().startswith("# directed graph")
    if konect == "bip" and all(end.isdecimal() and len(end) < 20 for end in draft.ends):
        _part_sides(draft)


def _part_sides(draft: Draft) -> None:
    """Each side of a KONECT bipartite graph is numbered from 1, so equal ids are different nodes."""
    left, right = draft.ends[::2], draft.ends[1::2]
    if not set(left).isdisjoint(right):
        shift = max(map(int, left)) + 1 - min(1, *map(int, right))
        draft.ends[1::2] = [str(int(end) + shift) for end in right]
        draft.notes.append(f"Added {shift:,} to the second column's ids, to keep the bipartite sides apart.")
