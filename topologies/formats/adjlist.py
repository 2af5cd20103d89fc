"""A node and then its neighbors in each row."""

import re

from rumormill.topologies.document import Document
from rumormill.topologies.draft import Draft
from rumormill.topologies.model import BadTopology
from rumormill.topologies.phrases import option, some
from rumormill.topologies.rows import TOP, Row, is_number, split_line

_HEADER = re.compile(
    r"(node|vertex|id|name|source|from)\W*(id)?\W+(neighbou?r|adjacen|friend|peer|target|to\b|link|connect)",
    re.I,
)
_MARKED = re.compile(r"([^:]+):(?:\s+(.*))?")  # "a: b c" and "a: b, c"


def fits(document: Document) -> bool:
    """Whether a table without a telling name is an adjacency list. Refuses one that could be either."""
    if document.options.columns:
        return False
    cells = document.rows.cells
    if len({row[0] for row in cells[TOP : TOP + 1000]}) < len(cells[TOP : TOP + 1000]):
        return False
    start, lists, marked = _lists(document)
    if marked:
        return True
    heads = {row[0] for row in lists}
    if len(heads) < len(lists):
        return False
    widths = [len(row) for row in lists]
    if max(widths) <= 2:  # one lone node, and that at the end, is also how a cut-off edge list looks
        return 1 in widths[:-1] and 2 in widths and all(row[-1] in heads for row in lists)
    arcs = {(row[0], other) for row in lists for other in row[1:]}
    if all((v, u) in arcs for u, v in arcs):
        return True
    if len(set(widths)) == 1 or (start and _names_edge_columns(cells[start - 1])):
        return False
    if 1 in widths and all(v in heads for _, v in arcs):
        return True
    if start and _HEADER.match(" ".join(cells[start - 1])):
        return True
    # Extra cells that are no node's id, nor could be one, are an edge's data.
    ids = heads | {row[1] for row in lists if row[1:]}
    numeric = all(map(str.isdecimal, ids))
    extras = [cell for row in lists for cell in row[2:]]
    if not (all(map(str.isdecimal, extras)) if numeric else any(cell in ids for cell in extras)):
        return False
    index = next(i for i, width in enumerate(widths) if width > 2)
    raise BadTopology(
        f"this row ({some(lists[index])}) could be a node and its neighbors, or an edge and its weight. "
        f"Say {option('format', 'adjlist')} or {option('format', 'edgelist')}.",
        document.rows.lines[start + index],
    )


def read(document: Document) -> Draft:
    rows = document.rows
    start, lists, _ = _lists(document)
    draft = Draft(notes=rows.notes + rows.passed_over(start), both_ways=True)
    for (node, *neighbors), line in zip(lists, rows.lines[start:], strict=True):
        if not node:
            raise BadTopology("this row has neighbors, but no node in its first cell.", line)
        draft.declare(node)
        for neighbor in neighbors:
            if neighbor.startswith("{"):
                raise BadTopology(f"this is an edge with its data. Say {option('format', 'edgelist')}.", line)
            draft.ends += node, neighbor
    return draft


def _names_edge_columns(row: Row) -> bool:
    return len(row) > 2 and not re.search(r"neighbou?r|friend|peer|\d", row[1], re.I)


def _lists(document: Document) -> tuple[int, list[Row], bool]:
    """Where the rows start, below any title and header; the rows; and whether a colon follows each node."""
    cells, delimiter = document.rows.cells, document.rows.delimiter
    start = _start(document)
    marked = []
    for row in cells[start:]:
        found = _MARKED.fullmatch(" ".join(row) if delimiter == " " else row[0])
        if not found:
            break
        rest = split_line(found[2] or "", " ") if delimiter == " " else [found[2] or "", *row[1:]]
        marked.append([found[1].strip(), *filter(None, (cell.strip("[],") for cell in rest))])
    else:
        return start, marked, True
    lists = [[row[0], *filter(None, row[1:])] if "" in row else row for row in cells[start:]]
    return start, _split_cells(lists), False


def _split_cells(lists: list[Row]) -> list[Row]:
    """A spreadsheet may hold all of a node's neighbors in one cell."""
    if any(len(row) > 2 for row in lists):
        return lists
    heads = {row[0] for row in lists}
    if len(heads) < len(lists) or all(row[-1] in heads for row in lists):
        return lists
    parted = [[row[0], *filter(None, re.split(r"[\s,;|\[\]]+", row[1]))] if row[1:] else row for row in lists]
    return parted if all(cell in heads for row in parted for cell in row) else lists


def _start(document: Document) -> int:
    cells, options = document.rows.cells, document.options
    if options.header is not None:
        return int(options.header and len(cells) > 1)
    later = {cell for row in cells[TOP : TOP + 1000] for cell in row}
    numeric = is_number(cells[-1][0].rstrip(":"))
    start = 0
    for index, row in enumerate(cells[: min(TOP, len(cells) - 1)]):
        below = later.union(*cells[index + 1 : TOP])
        if row[0] in below or is_number(row[0].rstrip(":")):
            break
        if _HEADER.match(" ".join(row)) and below.isdisjoint(row):
            return index + 1
        if numeric and start == index and below.isdisjoint(row):
            start += 1
    return start if all(is_number(row[0].rstrip(":")) for row in cells[start:]) else 0
