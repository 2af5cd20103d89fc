"""A table with an edge in each row: plain lists, SNAP, KONECT, CAIDA's a|b|rel, CSV and TSV."""

import re

from rumormill.topologies.document import Document, cut_off
from rumormill.topologies.draft import Draft
from rumormill.topologies.headers import Plan, plan
from rumormill.topologies.model import BadTopology
from rumormill.topologies.phrases import counted, option, quoted, some
from rumormill.topologies.rows import SHEET_ERROR, Row, Rows, is_number

_SNAP = re.compile(r"#\s*nodes:\s*(\d{1,30})\s+edges:\s*(\d{1,30})\b", re.I)
_KONECT_KIND = re.compile(r"%\s*(sym|asym|bip)\b", re.I)
_KONECT_COUNTS = re.compile(r"%\s*(\d{1,30})\s+\d+\s+\d+$")
_IF_NEIGHBORS = f"If a row is a node and all its neighbors, say {option('format', 'adjlist')}."


def read(document: Document) -> Draft:
    rows, found = document.rows, plan(document)
    draft = Draft(notes=rows.notes + found.notes)
    data, lines = rows.cells[found.start :], rows.lines[found.start :]
    if found.header:
        data, lines = _without_furniture(data, lines, found, draft)

    widths = set(map(len, data))
    u, v = found.ends
    if widths and min(widths) <= max(u, v):
        raise _lacking(data, lines, found)
    draft.ends = [""] * (2 * len(data))
    draft.ends[::2], draft.ends[1::2] = [row[u] for row in data], [row[v] for row in data]
    if "" in draft.ends:
        raise _lacking(data, lines, found)
    if SHEET_ERROR.search(document.text):
        for index, end in enumerate(draft.ends):
            if SHEET_ERROR.fullmatch(end):
                raise BadTopology(f"{end} is a spreadsheet's error, not a node.", lines[index // 2])
    if max(widths, default=0) > 2 and not document.options.columns:
        _account_for_extras(rows, data, lines, found, draft)
    _heed_comments(document, draft)
    return draft


def _without_furniture(
    data: list[Row], lines: list[int], found: Plan, draft: Draft
) -> tuple[list[Row], list[int]]:
    """A sheet may have a row of units at the top, a total at the bottom, and its header again in between."""
    dropped = {i for i, row in enumerate(data) if row == found.header}
    if not any(cell for end in found.ends for cell in data[0][end : end + 1]):
        dropped.add(0)
    total = data[-1][0]
    if total.lower().rstrip(":") in ("total", "sum") and not any(total in row for row in data[:-1]):
        named = [cell for end in found.ends for cell in data[-1][end : end + 1] if cell and cell != total]
        if all(map(is_number, named)):
            dropped.add(len(data) - 1)
    if not dropped:
        return data, lines
    rows = counted(len(dropped), "row")
    draft.notes.append(
        f"Passed over {rows} of units, totals or repeated header, from line {lines[min(dropped)]}."
    )
    kept = [i for i in range(len(data)) if i not in dropped]
    return [data[i] for i in kept], [lines[i] for i in kept]


def _lacking(data: list[Row], lines: list[int], found: Plan) -> BadTopology:
    index = next(i for i, row in enumerate(data) if not all(e < len(row) and row[e] for e in found.ends))
    if index == len(data) - 1 and index:
        remedy = f"Is the file cut off? {_IF_NEIGHBORS}"
    elif index or found.start:
        remedy = _IF_NEIGHBORS
    else:
        remedy = (
            f"For a title, say {option('skip', lines[0])}; for another separator, {option('delimiter', ':')}."
        )
    return BadTopology(
        f"an edge needs two ends, but this row has {some(data[index])}. {remedy}", lines[index]
    )


def _account_for_extras(rows: Rows, data: list[Row], lines: list[int], found: Plan, draft: Draft) -> None:
    """Says which columns were left out, and refuses rows that a separator inside a name has shifted."""
    header, (u, v) = found.header, found.ends
    if header:
        for row, line in zip(data, lines, strict=True):
            if len(row) > len(header) and not all(map(is_number, row[len(header) :])):
                raise _shifted(row, line, f"the header names {len(header)}")
        rest = [name for i, name in enumerate(header) if name and i not in found.ends]
        ends = f"{quoted(header[u])} and {quoted(header[v])}" if max(u, v) < len(header) else "the first two"
        draft.notes.append(f"Took the ends from {ends}, and ignored {some(rest, 8) or 'the other columns'}.")
        return
    if rows.delimiter == " " and len(set(map(len, data))) > 1:
        narrowest = min(map(len, data))
        for row, line in zip(data, lines, strict=True):
            if not all(
                is_number(cell) or cell.startswith(("{", "#", "%", "//")) for cell in row[narrowest:][:1]
            ):
                raise _shifted(row, line, f"others have {narrowest}")
    if any(row[2:] not in ([], ["{}"]) for row in data):
        # In an adjacency list, no node starts two rows.
        doubt = (u, v) == (0, 1) and len({row[0] for row in data}) == len(data)
        taken = f"Took the ends from columns {u + 1} and {v + 1}, and ignored the others."
        draft.notes.append(f"{taken} {_IF_NEIGHBORS}" if doubt else taken)


def _shifted(row: Row, line: int, usual: str) -> BadTopology:
    return BadTopology(
        f"this row has {len(row)} cells ({some(row)}) where {usual}. Quote a name that holds the separator, "
        f"or pick the ends with {option('columns', '1,2')}. {_IF_NEIGHBORS}",
        line,
    )


def _heed_comments(document: Document, draft: Draft) -> None:
    """SNAP and KONECT say in comments what kind of graph follows, and how large it is."""
    rows, konect = document.rows, ""
    for line, text in rows.comments:
        if line > rows.lines[0]:
            break
        if kind := _KONECT_KIND.match(text):
            konect = kind[1].lower()
        elif counts := _SNAP.match(text) or (_KONECT_COUNTS.match(text) if konect else None):
            declared, found = int(counts.groups()[-1]), len(draft.ends) // 2
            if found < declared and 2 * found != declared:  # some count each edge from both ends
                remedy = f" To read it as it is, say {option('skip', line)}."
                raise cut_off(declared, found, "edges", document.last_line, remedy)
            if found != declared:
                draft.notes.append(f"Line {line} declares {declared:,} edges; read the {found:,} listed.")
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
