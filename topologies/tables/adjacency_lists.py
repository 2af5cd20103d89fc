"""The candidate that reads a table as an adjacency list: a node and then its neighbors in each row."""

import re

from ..values import is_number
from .candidate import Candidate, Preamble
from .cells import TOP_ROWS, Row
from .column_names import is_data, one_named_end
from .columns import ColumnSample, id_penalties, is_tree, shape
from .headers import look_like_ids, named_header, recurs
from .rows import Rows

_PLURAL = re.compile(r"(neighbou?r|friend|peer|connection)(s|[ _]?1)|targets|adjacen(t|cy)([ _]\w+)?", re.I)
_COLON = re.compile(r"([^:]+):(?:\s+(.*))?")  # "a: b c" and "a: b, c"


def adjacency_candidate(rows: Rows, header: bool | None, separators: str, of_edges: Preamble) -> Candidate:
    """`header`: the user's option. `of_edges`: the preamble that the table has as an edge list."""
    own, named = _own_header(rows), named_header(rows, set())
    headers = [i + 1 for i in (own, named, 0 if header else None) if i is not None and rows.cells[i + 1 :]]
    start = 0 if header is False else headers[0] if headers else _titles(rows)
    lists, colons = lists_in(rows, start)
    heads = ColumnSample([row[0] for row in lists])
    tails = ColumnSample([x for row in lists for x in row[1:]])
    arcs, widths = {(row[0], other) for row in lists for other in row[1:]}, [*map(len, lists)]
    wide = max(widths) > 2
    # Among pairs, a lone cell may also be a count at the top, or an edge cut off at the end.
    lone = 1 in (widths if wide else widths[1 + lists[0][0].isdecimal() : -1]) or widths[1:].count(1) > 1
    above = [of_edges.header or [], *rows.cells[:start][-1:]]  # a header may have two rows
    tree = lone and wide and not colons and any(_is_weighted_tree(lists, row) for row in above)
    closed = lone and not tree and tails.values <= heads.values
    whole = closed or (wide and all((v, u) in arcs for u, v in arcs))
    even = max(widths) <= len(of_edges.header or "uv") or len({*map(len, rows.cells[of_edges.start :])}) == 1

    penalties = [(8.0 * (len(heads.values) < len(lists)), "a node starts several rows")]
    penalties.append((9 * (not arcs), "its lines are single words"))
    if arcs and not whole and own is None:
        penalties += id_penalties(heads, tails, "" if colons else separators, True)
        # Settings are "key: value" too. In an adjacency list, neighbors repeat or all ids have one shape.
        uniform = len({*map(shape, heads.examples + tails.examples)}) == 1 and (colons or not even)
        again = colons and len(tails.cells) > 1.5 * max(len(lists), len(tails.values))
        known = uniform or again or tails.share(heads.values.__contains__) >= 0.5
        known = known and (colons or not _hold_edge_data(lists))
        penalties.append((7 * (not known), "its rows do not list neighbors"))
    sure = own is not None or (named is None and (whole or colons))
    prior = -15 if own is not None else (-8 if whole else -4) if sure else 5 if even or tree else 1
    return Candidate("adjlist", rows, Preamble(start, start), penalties, prior, sure)


def _is_weighted_tree(lists: list[Row], header: Row) -> bool:
    """Whether the lone nodes may be roots, and the other rows a node, its parent and the edge's data."""
    if any(len(name) > 1 and is_data(name) for name in header[1:]) or one_named_end(header):
        return True
    widths, tails = [*map(len, lists)], [x for row in lists for x in row[1:]]
    # Lists of children name no node twice, and columns of neighbors are named alike.
    unlike = len({*map(shape, header[1:])}) > 1 if header else widths.count(1) == 1
    even = len(set(widths)) == 2 and len(set(tails)) < len(tails)
    return unlike and even and any(is_tree(lists, (0, i)) for i in (1, 2))


def _hold_edge_data(lists: list[Row]) -> bool:
    """Whether the rows repeat themselves, give a degree, or go on with cells that are unlike ids."""
    ids, extras = {x for row in lists for x in row[:2]}, {x for row in lists for x in row[2:]}
    if 3 * sum(len(set(row)) < len(row) for row in lists) >= len(lists):
        return True
    if len({*map(len, lists)}) > 1 and all(row[1:2] == [str(len(row) - 2)] for row in lists):
        return True
    if all(map(str.isdecimal, ids)):
        return not all(map(str.isdecimal, extras))
    return bool(extras) and set(map(shape, ids)).isdisjoint(map(shape, extras))


def lists_in(rows: Rows, start: int) -> tuple[list[Row], bool]:
    """Each node with its neighbors, and whether colons mark them."""
    marked = _with_colons(rows.cells[start:], rows.delimiter)
    return marked or _without_colons(rows.cells[start:]), bool(marked)


def _with_colons(cells: list[Row], delimiter: str) -> list[Row] | None:
    lists = []
    for row in cells:
        if delimiter == " " and row[1:2] == [":"]:
            row = [row[0] + ":", *row[2:]]
        if not (found := _COLON.fullmatch(row[0])):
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
    split = [[row[0], *re.findall(r"[^\s,;|\[\]']+", "".join(row[1:]))] for row in lists]
    if all(cell in heads for row in split for cell in row):
        return split
    split = [[row[0], *filter(None, re.split(r"\s*[,;|]\s*", "".join(row[1:])))] for row in lists]
    listing = any(row[2:] and not heads.isdisjoint(row[1:]) for row in split)
    return split if listing and not re.search("[,;|]", "".join(heads)) else lists


def _own_header(rows: Rows) -> int | None:
    """The index of a row such as "node, neighbors"."""
    for index, row in enumerate(rows.cells[: min(TOP_ROWS, len(rows.cells) - 1)]):
        if row[1:] and _PLURAL.fullmatch(row[1]) and not _PLURAL.fullmatch(row[0]):
            again = recurs(row[:2], rows, index) or any(row[1] in other for other in rows.cells[:index])
            return None if again else index
    return None


def _titles(rows: Rows) -> int:
    """The number of title rows: counts, or unique words above rows that clearly form a list."""
    cells, heads = rows.cells, [row[0].rstrip(":") for row in rows.cells]
    for start, row in enumerate(cells[:TOP_ROWS]):
        n, arcs = len(cells) - start - 1, sum(len(other) - 1 for other in cells[start + 1 :])
        if row[0] == str(n) and row[1:] in ([], [str(arcs)], [str(arcs // 2)]):
            return start + ColumnSample(heads[start + 1 :]).is_row_number
        words = [heads[start], *(cell for cell in row if not is_number(cell))]
        if not n or is_number(words[0]) or recurs(words, rows, start) or look_like_ids(row[:1], rows, start):
            break
    closed = " " in " ".join(cells[0]) and {x for row in cells[start:] for x in row[1:]} <= set(heads)
    return start if closed or all(map(is_number, heads[start:])) else 0
