"""A node and then its neighbors in each row. networkx knows no header, title, quotes or colons here."""

import re
from itertools import takewhile

from ..document import Document
from ..draft import Draft
from ..model import BadTopology
from ..phrases import option, quoted, some
from ..tables.cells import TOP, Row, is_number
from ..tables.headers import named_header

_MANY = re.compile(r"(neighbou?r|friend|peer|connection)(s|[ _]?1)|targets|adjacen(t|cy)([ _]\w+)?", re.I)
_COLON = re.compile(r"([^:]+):(?:\s+(.*))?")  # "a: b c" and "a: b, c"


def is_marked(document: Document) -> bool:
    """By the three lines of comment that networkx writes."""
    return re.match(r"#.*\n# GMT .* \d{4}\n#", document.head) is not None


def fits(document: Document) -> bool:
    """Whether a table without a telling name is an adjacency list. Refuses one that could be either."""
    cells = document.rows.cells
    sample = cells[TOP : TOP + 1000]
    if document.options.columns or len({row[0] for row in sample}) < len(sample):
        return False
    if _own_header(cells) is not None:
        return True
    if named_header(document.rows) is not None:
        return False
    start = _start(document)
    if _with_colons(cells[start:], document.rows.delimiter):
        return True
    lists = _without_colons(cells[start:])
    heads = {row[0] for row in lists}
    widths = [len(row) for row in lists]
    if len(heads) < len(lists):
        return False
    if max(widths) <= 2:  # lone cells may also be counts at the top, or an edge cut off at the end
        counts = sum(1 for _ in takewhile(lambda row: len(row) == 1 and row[0].isdecimal(), lists[:2]))
        lone = 1 in widths[max(1, counts) : -1] or widths[counts:].count(1) > 1
        return lone and 2 in widths and all(row[-1] in heads for row in lists)
    arcs = {(row[0], other) for row in lists for other in row[1:]}
    if all((v, u) in arcs for u, v in arcs) or (1 in widths and all(v in heads for _, v in arcs)):
        return True
    sizes = lists[0][:1] == lists[0][1:2]  # as in "34 34 78"
    if len(set(widths[sizes:])) <= 1 or (start and len(cells[start - 1]) >= max(widths) > 2):
        return False
    # Extra cells that are no node's id, nor could be one, are an edge's data.
    ids = {cell for row in lists for cell in row[:2]}
    extras = [cell for row in lists for cell in row[2:]]
    if not (all(map(str.isdecimal, extras)) if all(map(str.isdecimal, ids)) else ids.intersection(extras)):
        return False
    index = next(i for i, width in enumerate(widths) if width > 2)
    raise BadTopology(
        f"this row ({some(lists[index])}) could be a node and its neighbors, or an edge and its weight. "
        f"Say {option('format', 'adjlist')} or {option('format', 'edgelist')}.",
        document.rows.lines[start + index],
    )


def read(document: Document) -> Draft:
    rows, start = document.rows, _start(document)
    lists = _with_colons(rows.cells[start:], rows.delimiter) or _without_colons(rows.cells[start:])
    draft = Draft(notes=rows.notes + rows.passed_over(start), both_ways=True)
    for (node, *neighbors), line in zip(lists, rows.lines[start:], strict=True):
        if not node:
            raise BadTopology("this row has neighbors, but no node in its first cell.", line)
        draft.declare(node)
        for neighbor in neighbors:
            if neighbor.startswith("{"):
                remedy = (
                    f"Say {option('format', 'edgelist')}."
                    if neighbors[1:]
                    else "Multiline lists are not read."
                )
                raise BadTopology(f"{quoted(neighbor)} is an edge's data, not a node. {remedy}", line)
            draft.ends += node, neighbor
    return draft


def _with_colons(cells: list[Row], delimiter: str) -> list[Row] | None:
    lists = []
    for row in cells:
        if delimiter == " " and row[1:2] == [":"]:
            row = [row[0] + ":", *row[2:]]
        found = _COLON.fullmatch(row[0])
        if not found:
            return None
        neighbors = (cell.strip("[],") for cell in [found[2] or "", *row[1:]])
        lists.append([found[1].strip(), *filter(None, neighbors)])
    return lists


def _without_colons(cells: list[Row]) -> list[Row]:
    """A spreadsheet may have gaps in a row, or all of a node's neighbors in one cell."""
    lists = [[row[0], *filter(None, row[1:])] if "" in row else row for row in cells]
    heads = {row[0] for row in lists}
    if any(len(row) > 2 for row in lists) or all(row[-1] in heads for row in lists):
        return lists
    if not any(re.search(r"[\s,;|\[]", row[-1]) for row in lists[:1000]):
        return lists
    parted = [[row[0], *re.findall(r"[^\s,;|\[\]']+", "".join(row[1:]))] for row in lists]
    if all(cell in heads for row in parted for cell in row):
        return parted
    parted = [[row[0], *filter(None, re.split(r"\s*[,;|]\s*", "".join(row[1:])))] for row in lists]
    listing = any(row[2:] and not heads.isdisjoint(row[1:]) for row in parted)
    return parted if listing and not re.search("[,;|]", "".join(heads)) else lists


def _own_header(cells: list[Row]) -> int | None:
    """The index of a row such as "node, neighbors"."""
    for index, row in enumerate(cells[: min(TOP, len(cells) - 1)]):
        if row[1:] and _MANY.fullmatch(row[1]) and not _MANY.fullmatch(row[0]):
            others = cells[:index] + cells[index + 1 :]
            if not any(row[0] in other or row[1] in other for other in others):
                return index
    return None


def _start(document: Document) -> int:
    """The index of the first row below any title and header."""
    cells, said = document.rows.cells, document.options.header
    if said is False:
        return 0
    for index in (_own_header(cells), named_header(document.rows)):
        if index is not None:
            return index + 1
    if said:
        return int(len(cells) > 1)
    # Words above rows that all start with numbers are a title, unless those rows name them.
    start = next((i for i, row in enumerate(cells[:TOP]) if is_number(row[0].rstrip(":"))), 0)
    words = {cell for row in cells[:start] for cell in row if not is_number(cell)}
    if start and all(is_number(row[0].rstrip(":")) and words.isdisjoint(row) for row in cells[start:]):
        return start
    return 0
