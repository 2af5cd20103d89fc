"""A table with an edge in each row: plain lists, SNAP, KONECT, CAIDA's a|b|rel, CSV and TSV.

The csv module splits the rows. networkx would take a header for an edge, and pass over rows it cannot split.
"""

import re
from decimal import Decimal

from rumormill.words import counted

from .. import limits
from ..document import Document
from ..draft import Draft
from ..model import BadTopology
from ..phrases import quoted, some
from ..tables.cells import Pair, Row
from ..tables.ends import shifted
from ..tables.extras import edge_data
from ..tables.ids import is_tree
from ..tables.names import tree_ends
from ..tables.reading import Reading
from ..tables.rows import KONECT, SHEET_ERROR, Rows
from ..values import is_number
from .counts import check_edges

_SNAP = re.compile(r"#\s*nodes:\s*(\d{1,30})\s+edges:\s*(\d{1,30})\b", re.I)
_KONECT_COUNTS = re.compile(r"%\s*(\d{1,30})\s+\d+\s+\d+$")
_NO_PARENT = {"NA", "NULL", "null", "None", "NaN", "nan", "-1"}
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,99}|-?[0-9]{1,20}(\.0+|(\.[0-9]{1,30})?[eE]\+[01]?[0-9])")


def read(document: Document, reading: Reading) -> Draft:
    table, top, (u, v) = reading.rows, reading.top, reading.ends
    rows, lines = table.cells[top.start :], table.lines[top.start :]
    draft = Draft(notes=table.notes + table.passed_over(top.titles) + [top.note] * bool(top.note))
    if top.header and (dropped := _furniture(rows, top.header, reading.ends)):
        what = f"{counted(len(dropped), 'row')} of units, totals or repeated header"
        draft.notes.append(f"Passed over {what}, from line {lines[min(dropped)]}.")
        kept = [i for i in range(len(rows)) if i not in dropped]
        rows, lines = [rows[i] for i in kept], [lines[i] for i in kept]

    if parented := (u, v) in tree_ends(top.header or []):
        marks = _NO_PARENT.difference(*(row[u : u + 1] for row in rows))
        rows = [[*row[:v], "", *row[v + 1 :]] if row[v:] and row[v] in marks else row for row in rows]
    if (top.header or document.options.columns) and is_tree(rows, reading.ends):
        roots = {i for i, row in enumerate(rows) if not (row[max(u, v) :] and row[u] and row[v])}
        # A path that is cut off in its last row looks the same.
        if roots != {len(rows) - 1} or document.options.columns or parented:
            for i in sorted(roots):
                draft.declare("".join(rows[i][u : u + 1] + rows[i][v : v + 1]))
            draft.notes.append(
                f"Took {some([*draft.nodes])} for {counted(len(roots), 'root')}, with no parent."
            )
            kept = [i for i in range(len(rows)) if i not in roots]
            rows, lines = [rows[i] for i in kept], [lines[i] for i in kept]

    draft.ends = [""] * (2 * len(rows))
    draft.ends[::2], draft.ends[1::2] = ([row[i] if i < len(row) else "" for row in rows] for i in (u, v))
    if "" in draft.ends:
        index = draft.ends.index("") // 2
        problem = f"an edge needs two ends, but this row has {some(rows[index])}."
        raise BadTopology(problem + " Is the file cut off?" * (0 < index == len(rows) - 1), lines[index])
    suspect = "{" in document.text or SHEET_ERROR.search(document.text)
    for index, end in enumerate(draft.ends) if suspect else ():
        if SHEET_ERROR.fullmatch(end) or end.startswith(("{}", "{'")):
            what = f"{end} is a spreadsheet's error" if end[0] == "#" else f"{quoted(end)} is an edge's data"
            raise BadTopology(f"{what}, not a node.", lines[index // 2])
    _respell_integers(draft)
    if max(map(len, rows), default=0) > 2 and not document.options.columns:
        if found := shifted(rows, top.header, table.delimiter):
            row, usual = rows[found[0]], "the header names" if top.header else "others have"
            problem = f"this row has {len(row)} cells ({some(row)}) where {usual} {found[1]}."
            raise BadTopology(f"{problem} Quote a name that holds the separator.", lines[found[0]])
        draft.notes += _ends_taken(rows, top.header or [], u, v, document.keeping)
    if document.keeping:
        draft.decimal = "," if table.delimiter == ";" else None
        draft.edge_data = dict(enumerate(edge_data(reading, rows, lines, document.options.decimal)))
    _heed_comments(document, table, draft)
    _add_lone_nodes(top.nodes, draft)
    return draft


def _furniture(rows: list[Row], header: Row, ends: Pair) -> set[int]:
    """A sheet may have a row of units at the top, a total at the bottom, and its header again in between."""
    dropped = {i for i, row in enumerate(rows) if row == header}
    first, last = ([x for end in ends for x in row[end : end + 1] if x] for row in (rows[0], rows[-1]))
    total = rows[-1][0]
    if total.lower().rstrip(":") in ("total", "sum") and all(x == total or is_number(x) for x in last):
        dropped |= set() if any(total in row for row in rows[:-1]) else {len(rows) - 1}
    return dropped if first else {0, *dropped}


def _respell_integers(draft: Draft) -> None:
    """pandas writes 7.0, NumPy 7.00e+00 and R 1e+05. Two spellings within one column are two nodes."""
    if not all(map(_WHOLE.fullmatch, draft.ends[:200])) or "".join(draft.ends).isdecimal():
        return
    plain: dict[str, str] = {}
    for cells in map(dict.fromkeys, (draft.ends[::2], draft.ends[1::2])):
        if not all(_WHOLE.fullmatch(cell) and (value := Decimal(cell)) == int(value) for cell in cells):
            return
        plain |= {cell: str(int(Decimal(cell))) for cell in cells}
        if len({plain[cell] for cell in cells}) < len(cells):
            return
    if example := next((cell for cell in plain if cell != plain[cell]), None):
        draft.notes.append(f"Took ids such as {quoted(example)} for whole numbers.")
        draft.ends = [plain[end] for end in draft.ends]
        draft.nodes = {plain.get(node, node): kept for node, kept in draft.nodes.items()}


def _ends_taken(rows: list[Row], header: Row, u: int, v: int, keeping: bool) -> list[str]:
    rest = some([name for i, name in enumerate(header) if name and i not in (u, v)], 8) or "the rest"
    ends = f"columns {u + 1} and {v + 1}, as in {quoted(rows[0][u])} and {quoted(rows[0][v])}"
    if header[max(u, v) :]:
        ends = f"{quoted(header[u])} and {quoted(header[v])}"
    elif all(row[2:] in ([], ["{}"]) for row in rows):
        return []
    return [f"Took the ends from {ends}{'' if keeping else f', and ignored {rest}'}."]


def _add_lone_nodes(count: int, draft: Draft) -> None:
    """Those that a line of counts declares, and no edge names."""
    limits.check_size(nodes=count)
    if count and len(ids := set(draft.ends)) < count:
        first = int("0" not in ids)
        if ids.issubset(numbered := [str(node) for node in range(first, first + count)]):
            draft.nodes = {node: {} for node in numbered}
        done = f"Numbered the nodes from {first}, and added" if draft.nodes else "Left out"
        draft.notes.append(f"{done} {counted(count - len(ids), 'node')} that no edge names.")


def _heed_comments(document: Document, rows: Rows, draft: Draft) -> None:
    """SNAP and KONECT say in comments what kind of graph follows, and how large it is."""
    konect = ""
    for line, text in rows.comments:
        if line > rows.lines[0]:
            break
        if kind := KONECT.match(text):
            konect = kind[1].lower()
        elif counts := _SNAP.match(text) or (_KONECT_COUNTS.match(text) if konect else None):
            check_edges(draft, int(counts.groups()[-1]), line, document.last_line, [{"skip": line}])
            if not konect and (lacking := int(counts[1]) - len(set(draft.ends))) > 0:
                draft.notes.append(f"Left out {counted(lacking, 'node')} of line {line} that no edge names.")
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
