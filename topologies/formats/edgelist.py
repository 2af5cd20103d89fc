"""A table with an edge in each row: plain lists, SNAP, KONECT, CAIDA's a|b|rel, CSV and TSV.

The csv module splits the rows. networkx would take a header for an edge, and skip rows it cannot split.
"""

import re
from decimal import Decimal

from rumormill.words import counted

from .. import limits
from ..document import Document
from ..messages import quote_all, quoted
from ..model import BadTopology
from ..parsed import ParsedGraph
from ..tables.candidate import Candidate
from ..tables.cells import Pair, Row, cell_at
from ..tables.column_names import is_parent
from ..tables.columns import is_tree
from ..tables.edge_attributes import edge_data
from ..tables.endpoints import overlong_row
from ..tables.rows import KONECT, Rows
from ..values import is_number
from .counts import check_edges

_SNAP = re.compile(r"#\s*nodes:\s*(\d{1,30})\s+edges:\s*(\d{1,30})\b", re.I)
_KONECT_COUNTS = re.compile(r"%\s*(\d{1,30})\s+\d+\s+\d+$")
_NO_PARENT = {"NA", "NULL", "null", "None", "NaN", "nan", "-1"}
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,99}|-?[0-9]{1,20}(\.0+|(\.[0-9]{1,30})?[eE]\+[01]?[0-9])")


def read(document: Document, candidate: Candidate) -> ParsedGraph:
    table, preamble, (u, v) = candidate.rows, candidate.preamble, candidate.ends
    rows, lines, header = table.cells[preamble.start :], table.lines[preamble.start :], preamble.header or []
    parsed = ParsedGraph(notes=table.notes + table.title_note(preamble.titles))
    parsed.notes += filter(None, [preamble.note])
    if header and (dropped := _non_edge_rows(rows, header, candidate.ends)):
        what = f"{counted(len(dropped), 'row')} of units, totals or repeated header"
        parsed.notes.append(f"Skipped {what}, from line {lines[min(dropped)]}.")
        rows, lines = _without(dropped, rows, lines)

    if has_parents := is_parent(cell_at(header, v)):
        marks = _NO_PARENT - {cell_at(row, u) for row in rows}
        rows = [[*row[:v], "", *row[v + 1 :]] if cell_at(row, v) in marks else row for row in rows]
    if (header or document.options.columns) and is_tree(rows, candidate.ends):
        roots = {i for i, row in enumerate(rows) if not (cell_at(row, u) and cell_at(row, v))}
        # A path that is cut off in its last row looks the same.
        if roots != {len(rows) - 1} or document.options.columns or has_parents:
            for i in sorted(roots):
                parsed.declare(cell_at(rows[i], u) or cell_at(rows[i], v))
            parsed.notes.append(f"Read nodes with no parent as roots: {quote_all(parsed.nodes)}.")
            rows, lines = _without(roots, rows, lines)

    parsed.ends = [""] * (2 * len(rows))
    parsed.ends[::2], parsed.ends[1::2] = ([row[i] if i < len(row) else "" for row in rows] for i in (u, v))
    if "" in parsed.ends:
        index = parsed.ends.index("") // 2
        question = " Is the file cut off?" if 0 < index == len(rows) - 1 else ""
        problem = f"an edge needs two ends, but this row has {quote_all(rows[index])}.{question}"
        raise BadTopology(problem, lines[index])
    for index, end in enumerate(parsed.ends) if "{" in document.text else ():
        if end.startswith(("{}", "{'")):
            raise BadTopology(f"{quoted(end)} is an edge's data, not a node.", lines[index // 2])
    _normalize_integers(parsed)
    if max(map(len, rows), default=0) > 2 and not document.options.columns:
        if found := overlong_row(rows, header, table.delimiter):
            row, usual = rows[found[0]], "the header has" if header else "others have"
            problem = f"this row has {len(row)} cells ({quote_all(row)}), but {usual} {found[1]}."
            raise BadTopology(f"{problem} Quote any name that holds the separator.", lines[found[0]])
        parsed.notes += _columns_note(rows, header, u, v, document.with_data)
    _refuse_short_row(rows, lines, candidate.ends)
    if document.with_data:
        parsed.edge_data = dict(enumerate(edge_data(document, candidate, rows, lines)))
        parsed.mark_repeated(header, "names several columns", table.lines[preamble.titles])
    _apply_comments(document, table, parsed)
    _add_isolated_nodes(preamble.nodes, parsed)
    return parsed


def _without(dropped: set[int], rows: list[Row], lines: list[int]) -> tuple[list[Row], list[int]]:
    kept = [i for i in range(len(rows)) if i not in dropped]
    return [rows[i] for i in kept], [lines[i] for i in kept]


def _refuse_short_row(rows: list[Row], lines: list[int], ends: Pair) -> None:
    """If a row has lost one of its ends, a value from the next column has moved into that place."""
    last, width = max(ends), max(map(len, rows), default=0)
    if short := [i for i, row in enumerate(rows) if len(row) < width]:
        ids = {row[end] for row in rows if len(row) == width for end in ends}
        values = {row[last + 1] for row in rows if len(row) == width > last + 1} - ids
        other_kinds = set(map(_kind, values)) - set(map(_kind, ids))
        for i in short:
            cell = rows[i][last]
            if (cell in values and not is_number(cell)) or (is_number(cell) and _kind(cell) in other_kinds):
                problem = f"this row ({quote_all(rows[i])}) seems to lack a cell"
                raise BadTopology(f"{problem}: {quoted(cell)} belongs to the next column.", lines[i])


def _kind(cell: str) -> tuple[bool, bool]:
    return is_number(cell), cell.lstrip("-").isdecimal()


def _non_edge_rows(rows: list[Row], header: Row, ends: Pair) -> set[int]:
    """A sheet may have a row of units at the top, a total at the bottom, and its header again in between."""
    dropped = {i for i, row in enumerate(rows) if row == header}
    first, last = ([x for end in ends for x in row[end : end + 1] if x] for row in (rows[0], rows[-1]))
    total = rows[-1][0]
    if total.lower().rstrip(":") in ("total", "sum") and all(x == total or is_number(x) for x in last):
        dropped |= set() if any(total in row for row in rows[:-1]) else {len(rows) - 1}
    return dropped if first else {0, *dropped}


def _normalize_integers(parsed: ParsedGraph) -> None:
    """pandas writes 7.0, NumPy 7.00e+00 and R 1e+05. Two spellings within one column are two nodes."""
    if not all(map(_WHOLE.fullmatch, parsed.ends[:200])) or "".join(parsed.ends).isdecimal():
        return
    plain: dict[str, str] = {}
    for cells in map(dict.fromkeys, (parsed.ends[::2], parsed.ends[1::2])):
        if not all(_WHOLE.fullmatch(cell) and (value := Decimal(cell)) == int(value) for cell in cells):
            return
        plain |= {cell: str(int(Decimal(cell))) for cell in cells}
        if len({plain[cell] for cell in cells}) < len(cells):
            return
    if example := next((cell for cell in plain if cell != plain[cell]), None):
        parsed.notes.append(f"Read ids such as {quoted(example)} as whole numbers.")
        parsed.ends = [plain[end] for end in parsed.ends]
        parsed.nodes = {plain.get(node, node): kept for node, kept in parsed.nodes.items()}


def _columns_note(rows: list[Row], header: Row, u: int, v: int, with_data: bool) -> list[str]:
    rest = quote_all([name for i, name in enumerate(header) if name and i not in (u, v)], 8) or "the rest"
    ends = f"columns {u + 1} and {v + 1}, as in {quoted(rows[0][u])} and {quoted(rows[0][v])}"
    if header[max(u, v) :]:
        ends = f"{quoted(header[u])} and {quoted(header[v])}"
    elif all(row[2:] in ([], ["{}"]) for row in rows):
        return []
    return [f"Took the ends from {ends}{'' if with_data else f', and ignored {rest}'}."]


def _add_isolated_nodes(count: int, parsed: ParsedGraph) -> None:
    """Adds the nodes that a line of counts declares, but that are in no edge."""
    limits.check_size(nodes=count)
    if count and len(ids := set(parsed.ends)) < count:
        first = int("0" not in ids)
        if ids.issubset(numbered := [str(node) for node in range(first, first + count)]):
            parsed.nodes = {node: {} for node in numbered}
        done = f"Numbered the nodes from {first}, and added" if parsed.nodes else "Left out"
        parsed.notes.append(f"{done} {counted(count - len(ids), 'node')} without edges.")


def _apply_comments(document: Document, rows: Rows, parsed: ParsedGraph) -> None:
    """SNAP and KONECT say in comments what kind of graph follows, and how large it is."""
    konect = ""
    for line, text in rows.comments:
        if line > rows.lines[0]:
            break
        if kind := KONECT.match(text):
            konect = kind[1].lower()
        elif counts := _SNAP.match(text) or (_KONECT_COUNTS.match(text) if konect else None):
            check_edges(parsed, int(counts.groups()[-1]), line, document.last_line)
            if not konect and (lacking := int(counts[1]) - len(set(parsed.ends))) > 0:
                parsed.notes.append(f"Left out {counted(lacking, 'node')} without edges (see line {line}).")
        parsed.directed |= konect == "asym" or text.lower().startswith("# directed graph")
    if konect == "bip" and all(end.isdecimal() and len(end) < 20 for end in parsed.ends):
        _separate_sides(parsed)


def _separate_sides(parsed: ParsedGraph) -> None:
    """Each side of a KONECT bipartite graph is numbered from 1, so equal ids are different nodes."""
    left, right = parsed.ends[::2], parsed.ends[1::2]
    if not set(left).isdisjoint(right):
        shift = max(map(int, left)) + 1 - min(1, *map(int, right))
        parsed.ends[1::2] = [str(int(end) + shift) for end in right]
        parsed.notes.append(f"Added {shift:,} to the second column's ids, to keep the bipartite sides apart.")
