"""Judges whether two columns hold the ids of one network."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice

from ..values import is_number, value_of
from .candidate import NODE_TABLE, Penalty
from .cells import Pair, Row, cell_at

_TEXT_FRAGMENT = re.compile(  # punctuation, an open ending, a setting, one bracket, or numbers
    r"[!-/:-@\[-`{-~]+|.*([,;\\]|(?<!:):)|.*( =|= |[{}]).*|[^()]*[()][^()]*|[^][]*[][][^][]*|\d+( +[\d.]+)+"
)
_BEFORE_DECIMAL_COMMA = re.compile(r".* .* \d+")  # "a b 1,5", split at the comma
_VALUE = re.compile(r"(?i)true|false|yes|no|null|\d{4}-\d\d-\d\d.*|\d\d?(:\d\d){1,2}|(\d\d?[./]){2}\d{4}")


def shape(cell: str) -> str:
    """The pattern that ids of one kind share: n1 with n27, a with b, and one address with another."""
    return "0" if is_number(cell) else "a" if len(cell) == 1 else re.sub(r"\d+", "0", cell)


class ColumnSample:
    def __init__(self, cells: Row, whole: Iterable[str] = (), scale: float = 1) -> None:
        """`cells` may be a sample from the `whole` column, which is `scale` times as long."""
        self.cells, self.whole, self.scale = cells, whole, scale
        self.values = dict.fromkeys(filter(None, cells)).keys()
        self.examples = [cell[:200] for cell in islice(self.values, 0, None, len(self.values) // 300 + 1)]
        self.numbers = [*map(value_of, self.examples)] if all(map(is_number, self.examples)) else []
        self.fractions = self.share(lambda cell: is_number(cell) and not value_of(cell).is_integer())
        self.punctuation = {re.sub(r"\w+", "w", cell) for cell in self.examples}
        counting = ([*map(str, range(base, base + len(cells[:1000])))] for base in (0, 1))
        self.is_row_number = len(cells) > 2 and cells[:1000] in counting

    @cached_property
    def unique(self) -> bool:
        """Whether nearly all values differ. A sample hides repeats, so the whole column is checked too."""
        most = 0.9 * len(self.cells)
        return len(self.values) > most and (self.scale == 1 or len(set(self.whole)) > most * self.scale)

    def share(self, test: Callable[[str], object]) -> float:
        return sum(map(bool, map(test, self.examples))) / max(1, len(self.examples))


def overlap(u: ColumnSample, v: ColumnSample) -> float:
    return len(u.values & v.values) / max(1, len(u.values | v.values))


def fill_a_range(u: ColumnSample, v: ColumnSample) -> bool:
    both = u.numbers + v.numbers
    return bool(u.numbers and v.numbers) and max(both) - min(both) < 2 * u.scale * len(u.values | v.values)


def is_tree(rows: list[Row], ends: Pair) -> bool:
    """Whether each node has one row, which names its parent or, for a root, leaves that end blank."""
    if all(row[max(ends) :] and row[ends[0]] and row[ends[1]] for row in rows):
        return False
    # pandas writes 7.0 in a column that has a blank.
    cells = [[cell_at(row, end).removesuffix(".0") for row in rows] for end in ends]
    nodes, parents = cells[::-1] if "" in cells[0] else cells
    children: dict[str, Row] = {}
    for node, parent in zip(nodes, parents, strict=True):
        children.setdefault(parent, []).append(node)
    reached = [""]
    for node in reached:
        reached += children.pop(node, ())
    return len(set(reached)) > len(rows) and any(parents)


def similarity(u: ColumnSample, v: ColumnSample) -> tuple[float, float]:
    """How similar the ids of two columns are, and how much of that could be chance, as with small numbers."""
    score = overlap(u, v) + 0.2 * (fill_a_range(u, v) if u.numbers else _alike(u, v))
    return score, (0.4 if u.numbers else 0) + (2 if u.numbers else 0.3) / (1 + len(u.values & v.values))


def _alike(u: ColumnSample, v: ColumnSample) -> bool:
    if u.numbers and v.numbers:
        return fill_a_range(u, v) or (min(u.numbers) < max(v.numbers) and min(v.numbers) < max(u.numbers))
    ours, theirs = set(map(shape, u.examples)), set(map(shape, v.examples))
    marks = "".join(u.punctuation)  # such as w@w.w
    addresses = u.punctuation == v.punctuation and bool(re.search("[@/.:=-]", marks))
    return addresses or 2 * len(ours & theirs) >= len(ours | theirs)


def id_penalties(u: ColumnSample, v: ColumnSample, separators: str, records: bool) -> Iterator[Penalty]:
    """The evidence that two columns do not hold ids. `separators` could split the lines instead.

    `records`: whether further columns or the header suggest a table of nodes. Otherwise it is no evidence
    that few ids are in both columns, because stars and bipartite graphs are like that.
    """

    def share(pattern: re.Pattern[str]) -> float:
        return max(u.share(pattern.fullmatch), v.share(pattern.fullmatch))

    shared, (fewer, more) = overlap(u, v), sorted((u.fractions, v.fractions))
    disjoint, keyed = max(0, 1 - 5 * shared * u.scale), not shared and (u.unique or v.unique)
    yield (4 + 6 * disjoint) * share(_TEXT_FRAGMENT), "its cells are pieces of text, not ids"
    for mark in separators:
        unsplit = share(re.compile(f".*[{mark}].*"))
        records = records or unsplit > 0.5
        yield (1 if mark == "," else 6) * unsplit, f"its ids would hold {mark!r}"
    yield 5 * disjoint * share(_VALUE), "its cells are dates or truth values, not ids"
    # Ids such as 1001.0001 repeat, and coordinates do not. Fractions in only one column are values.
    coordinates = 10 * disjoint * fewer * (u.unique and v.unique)
    values = fewer < 0.3 < more and (records or (keyed and u.unique and v.fractions == more))
    yield coordinates + 7 * values, NODE_TABLE
    if shared or _alike(u, v):
        return
    mixed = bool(u.numbers) != bool(v.numbers)
    if len(u.values) == len(v.values) == len(set(zip(u.cells, v.cells, strict=False))):
        if records or mixed:  # each id has its own name or value
            unlike = mixed or u.punctuation.isdisjoint(v.punctuation)
            yield min(2.5 + len(u.values) / 2, 7) + 2 * unlike, NODE_TABLE
    elif records or (v.numbers and u.share(_BEFORE_DECIMAL_COMMA.fullmatch) == 1):
        numbered = len(set(map(shape, u.examples + v.examples))) == 2  # such as hosts on switches
        categories = u.unique and (mixed or (len(v.values) > 1 and len(u.values) > 5 and not numbered))
        yield 2 + 1.5 * keyed + 3 * (categories or (mixed and (v.unique or len(v.values) == 1))), NODE_TABLE
