"""The candidates that read a table as an edge list: one for each pair of columns that may hold the ends."""

import re
from collections.abc import Iterator
from itertools import chain, combinations, filterfalse, islice

from rumormill.words import suggestion

from ..messages import quote_all, quoted
from ..model import BadTopology
from ..values import is_number
from .candidate import NODE_TABLE, Candidate, Penalty, Preamble
from .cells import Pair, Row, cell_at
from .column_names import (
    is_data,
    is_generic,
    is_measure,
    is_plain_header,
    is_usual,
    name_key,
    named_ends,
    one_named_end,
)
from .columns import ColumnSample, fill_a_range, id_penalties, is_tree, overlap, similarity
from .rows import Rows

_ARROWS = {"->", "--", "-", "<->", "=>", "-->", "→", "–"}
_TIMESTAMP = re.compile(r"\d[\d.:/ TZ-]*")


def overlong_row(rows: list[Row], header: Row | None, delimiter: str) -> tuple[int, int] | None:
    """The index of a row that is too long because a name holds the separator, and the usual width."""
    width = len(header) if header else min(map(len, rows))
    weighted = width > 2 and all(is_number(row[-1]) for row in rows[:1000] if len(row) == width)
    for index, row in enumerate(rows):
        if len(row) > width and not row[width].startswith(("#", "%", "//")):
            word = (header or delimiter == " ") and not (is_number(row[width]) or row[width].startswith("{"))
            if word or (weighted and row[width - 1] and not is_number(row[width - 1])):
                return index, width
    return None


class TableSample:
    """A sample of rows from the whole table, by column."""

    def __init__(self, rows: Rows, preamble: Preamble) -> None:
        self.whole, self.preamble, self.header = rows, preamble, preamble.header or []
        first, rest = rows.cells[preamble.start : preamble.start + 2000], rows.cells[preamble.start + 2000 :]
        self.step = 1 + len(rest) // 5000
        self.rows = [row for row in first + rest[:: -self.step] if row != self.header] or [[""]]
        self.widths = set(map(len, self.rows))
        self.columns: list[ColumnSample] = []  # `column` reads it
        self.columns = [*map(self.column, range(max(2, min(max(self.widths), 30))))]
        half_named = sorted(one_named_end(self.header), key=lambda pair: -overlap(*map(self.column, pair)))
        self.named = named_ends(self.header) or half_named

    def column(self, i: int) -> ColumnSample:
        if i < len(self.columns):
            return self.columns[i]
        whole = (row[i] for row in self.whole.cells if i < len(row))
        return ColumnSample([cell_at(row, i) for row in self.rows], whole, self.step)

    def candidates(self, wanted: tuple[str, str] | None, separators: str) -> Iterator[Candidate]:
        usual, *others = self._pairs(wanted)
        declared = bool(self.named) or self.whole.is_konect  # the file says which columns hold the ends
        weighted = [*map(name_key, self.header[2:])] == ["weight"]
        records = (len(self.columns) > 2 and not weighted) or any(map(is_usual, self.header[:2]))
        trusted = named_ends(self.header) or (self.named and is_usual(self.header[usual[0]]))
        for pair in (usual, *others):
            u, v = map(self.column, pair)
            similar = None if declared else similarity(u, v)
            prior, repeats = 2.0 * u.punctuation.isdisjoint(v.punctuation), self._loops_and_repeats(pair)
            if similar and pair != usual and (not similar[0] or repeats > self._loops_and_repeats(usual)):
                continue
            if similar and self.columns[2:]:
                prior += min(3, 1.5 + 10 * repeats) if repeats else 0
                moved = 5 if u.numbers and not self.header else 3
                prior += 5 * self._starts_with_row_numbers(pair) if pair == usual else moved
            found = id_penalties(u, v, separators, records)
            penalties = [(points, why) for points, why in found if not (trusted and why == NODE_TABLE)]
            penalties += self._row_penalties(pair)
            if declared:
                penalties.append((-2 if self.named and not is_plain_header(self.header) else -12, ""))
            sure = self.preamble.sure and pair == usual and not (declared and others)
            yield Candidate("edgelist", self.whole, self.preamble, penalties, prior, sure, pair, similar)

    def _pairs(self, wanted: tuple[str, str] | None) -> list[Pair]:
        """The usual pair, which is the named one or the first, and then the alternatives."""
        free = [i for i, column in enumerate(self.columns) if not column.values <= _ARROWS]
        if self.header and self.columns[2:]:
            free = [i for i in free if self.header[i:] and not is_data(self.header[i])]
        pairs = self.named or [*combinations(free[: 12 if len(self.widths) < 4 else 3], 2)] or [(0, 1)]
        if self.header and not self.named and any("" in self.column(i).cells for i in pairs[0]):
            keyed = combinations(sorted({0, *free[:5]}), 2)
            pairs = [pair for pair in keyed if self._is_tree(pair)] or pairs
        u, v = map(self._index, wanted) if wanted else pairs[0]
        if u == v:
            raise BadTopology("the two ends of an edge need two different columns.", self.whole.lines[0])
        # A header that is one cell short may leave out the last column, or the row numbers.
        short = self.header[1:] and self.widths == {len(self.header) + 1} and self.columns[0].is_row_number
        by_number = "".join(wanted or ()).isdecimal()
        if short and not by_number and (min(u, v) > 0 or self._starts_with_row_numbers((0, 1))):
            return [(u, v), (u + 1, v + 1)]
        if self.named and not wanted:  # "from" and "to" may also be the times between which the edge exists
            others = [p for p in pairs if not name_key(self.header[p[0]]).startswith(("from", "start"))]
            if (u, v) not in others and self.column(u).share(_TIMESTAMP.fullmatch) == 1:
                return [(u, v), *others]
        return [(u, v)] if wanted or self.named or self.whole.is_konect else pairs

    def _index(self, name: str) -> int:
        keys, width = [name_key(cell) for cell in self.header], max(self.widths)
        if name.isdecimal() and len(name) < 10 and 1 <= int(name) <= width:
            return int(name) - 1
        if name_key(name) in keys:
            return keys.index(name_key(name))
        known = f"The header has {quote_all(self.header, 12)}." if keys else f"The columns are 1 to {width}."
        problem = f"there is no column {quoted(name)}.{suggestion(name, self.header)} {known}"
        raise BadTopology(problem, self.whole.lines[self.preamble.titles])

    def _is_tree(self, pair: Pair) -> bool:
        return is_tree(self.whole.cells[self.preamble.start :], pair)

    def _loops_and_repeats(self, pair: Pair) -> float:
        """Their share of the rows. Columns that only share values by chance give many of them."""
        edges = zip(*(self.column(i).cells for i in pair), strict=True)
        return 1 - len({edge for edge in edges if edge[0] != edge[1]}) / len(self.rows)

    def _starts_with_row_numbers(self, pair: Pair) -> bool:
        """Whether the first of the pair may be row numbers, with the ends in the next two columns."""
        u, v, w = map(self.column, (*pair, pair[1] + 1))
        if not u.is_row_number or len(w.values) < 3 or u.cells[1:1000] == v.cells[:-1][:999]:  # or a path
            return False
        return self._loops_and_repeats(pair) > 0 or overlap(v, w) > (0 if self.rows[19:] else overlap(u, v))

    def _row_penalties(self, pair: Pair) -> Iterator[Penalty]:
        """For the lines and cells that are neither these ends nor an edge's attributes."""
        rows, header, (u, v) = self.rows, self.header, map(self.column, pair)
        ids, ends, disjoint = u.values | v.values, [*zip(u.cells, v.cells, strict=True)], not overlap(u, v)
        titles = 0 if self.named or self.preamble.titles < 2 else self.preamble.titles - 2 * (not disjoint)
        yield 5 * titles / len(rows), "most of its lines are not edges"
        lacking = sum("" in edge for edge in ends)
        if not (lacking and header and self._is_tree(pair)):
            yield 8 * lacking / len(rows), "its rows do not have two ends"
        yield 7 * bool(overlong_row(rows, header, self.whole.delimiter)), "its rows differ in length"
        words = tuple(islice(filterfalse(is_number, filter(None, chain.from_iterable(ends))), 3))
        yield 20 * (len(rows) > 2 and words in ends), f"all ids are numbers except {quote_all(words)}"
        called = [name_key(name) for i in pair for name in header[i : i + 1]]
        key_first = u.unique and len(called) == 2 and is_generic(called[0])
        described = key_first and (is_data(called[1]) or called == ["id", "name"])
        yield 9 * bool(described or any(map(is_measure, called))), NODE_TABLE
        data = [name for name in called if is_data(name) and (name[1:] or u.fractions)]
        yield 3.5 * (disjoint and len(data) > bool(self.named)) * (1 + bool(u.fractions)), NODE_TABLE

        rest = [column for i, column in enumerate(self.columns) if i not in pair and column.values]
        if not rest or (self.named and (0 in pair or is_plain_header(header))):
            return
        held = (cell for column in rest[: 1 if self.named else None] for cell in column.values & ids)
        by_chance = str.isdecimal if disjoint and u.fractions else is_number
        yield (5 + 2 * bool(self.named)) * (not all(map(by_chance, held))), "more than two columns hold ids"
        unlisted = u.is_row_number and not fill_a_range(u, v) and v.share(u.values.__contains__) < 0.5
        keyed = len(v.values) > 1 and (unlisted or (disjoint and bool(header or rows[5:]))) and u.unique
        yield 3.5 * keyed, NODE_TABLE
        if not self.named and overlap(u, v) < 0.1 and u.fractions and v.fractions:  # v may be a weight
            yield 5 * any(c.fractions and len(c.values) < 0.8 * len(v.values) for c in rest), NODE_TABLE
        bits = len(rows) > 2 and {x for column in self.columns[1:] for x in column.examples} == {"0", "1"}
        yield 9 * (bits and bool(header or rest[1:])), "it looks like a matrix without matching labels"
        if not header:
            whole = [c.share(ids.__contains__) for c in rest if c.numbers and not c.fractions]
            yield 7 * (len(self.widths) > 2 and 2 * sum(whole) > len(whole)), "it has lists of ids, not pairs"
            wide = bool(u.numbers) and len(whole) >= max(2, 2 * len(rows) - 2)
            alone = not (rows[1:] or rest[0].numbers or "{" in rows[0][-1])
            yield 7 * (wide or alone), "it does not have each edge on a line of its own"
            split = any(row[3:] and row[-1].startswith("{") and row[2][:1].isalpha() for row in rows)
            yield 7 * split, "its names seem to hold spaces, and have no quotes"
