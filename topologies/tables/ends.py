"""Finds the two columns that hold the ends of an edge: by the user's word, their names, or their ids."""

import re
from itertools import combinations

from ..model import BadTopology
from ..phrases import option, quoted, some, suggestion
from . import names
from .cells import Row, is_number, value_of
from .names import Pair

IF_NEIGHBORS = f"If a row is a node and all its neighbors, say {option('format', 'adjlist')}."

_ARROWS = {"->", "--", "-", "<->", "=>", "-->", "→", "–"}
_MOMENT = re.compile(r"\d[\d.:/ TZ-]*")


class Columns:
    """A sample of a table, seen by column."""

    def __init__(self, header: Row | None, data: list[Row], line: int) -> None:
        self.header, self.rows, self.line = header or [], data[:2000], line
        self.width = max(map(len, self.rows))
        self.values = [set(self._cells(i)) - {""} for i in range(min(self.width, 30))]

    def given(self, wanted: tuple[str, str]) -> Pair:
        u, v = map(self._index, wanted)
        if u == v:
            raise BadTopology("the two ends of an edge need two different columns.", self.line)
        if not wanted[0].isdecimal():
            self._check_alignment((u, v))
        return u, v

    def found(self, by_convention: bool) -> Pair:
        """`by_convention`: the file is of a kind that has the ends first, whatever they look like."""
        if named := names.named_ends(self.header):
            return self._by_name(*named)
        self._refuse_nodes()
        if self.width <= 2 or by_convention:
            return 0, 1
        self._refuse_matrix()
        return self._by_content()

    def _refuse_nodes(self) -> None:
        keys = [names.key(name) for name in self.header]
        unique = len(self.values[0]) == len(self.rows)
        if keys[:2] in (["id", "label"], ["id", "name"]) and unique:
            remedy = f"Give the table of edges, or pick two columns, as in {option('columns', '1,2')}."
            raise BadTopology(f"this is a table of nodes ({some(self.header)}). {remedy}", self.line)

    def _refuse_matrix(self) -> None:
        wide = self.width > (2 if self.header else 3)
        if wide and len(self.rows) > 2 and set().union(*self.values[1:]) == {"0", "1"}:
            problem = "this looks like a matrix, but its rows and columns do not have the same labels"
            raise BadTopology(f"{problem}. If its rows are edges, say {option('columns', '1,2')}.", self.line)

    def _index(self, name: str) -> int:
        keys = [names.key(cell) for cell in self.header]
        if name.isdecimal() and len(name) < 10 and 1 <= int(name) <= self.width:
            return int(name) - 1
        if names.key(name) in keys:
            return keys.index(names.key(name))
        known = f"The header has {some(self.header, 12)}." if keys else f"The columns are 1 to {self.width}."
        hint = suggestion(name, self.header)
        raise BadTopology(f"there is no column {quoted(name)}.{hint} {known}", self.line)

    def _by_name(self, best: Pair, *others: Pair) -> Pair:
        self._check_alignment(best)
        called = [names.key(self.header[i]) for i in best]
        if called in (["from", "to"], ["start", "end"]) and all(map(_MOMENT.fullmatch, self._cells(best[0]))):
            for u, v in others:  # these two may be when the edge lasts
                if not names.key(self.header[u]).startswith(("from", "start")):
                    raise self._unclear((u, v))
        if called[0][:-1] == called[1][:-1] and 0 not in best and self._holds_nodes(0, best):
            raise self._unclear(best)  # Student, Choice 1, Choice 2
        return best

    def _by_content(self) -> Pair:
        """The first two columns that could be ends, unless the ids speak for another two."""
        columns = [i for i, values in enumerate(self.values) if values and not values <= _ARROWS]
        if self.header and len(columns) > 2:
            columns = [i for i in columns if i < len(self.header) and not names.is_data(self.header[i])]
        if len(columns) < 2:
            raise self._unclear((0, 1))
        first, rest = (columns[0], columns[1]), columns[2:]
        self._check_alignment(first)
        if rest:
            self._check_rivals(first, rest)
        elif self.header and first[1] > first[0] + 1 and not self._shared(first):
            raise self._unclear(first)  # all that is left of a table that has lost a column
        return first

    def _check_rivals(self, first: Pair, rest: list[int]) -> None:
        later, best = (first[1], rest[0]), max(combinations([*first, *rest], 2), key=self._shared)
        weighted = all(map(self._is_data, rest))
        if not self.header and len(self.rows) == 1 and (rest[2:] or not weighted):
            raise self._unclear(first, "There is only one row: put each edge on a line of its own.")
        if self._first_is_no_end(first, later):
            raise self._unclear(later)
        if self._is_fraction(first[0]) != self._is_fraction(first[1]):
            raise self._unclear(best)
        if any(self._holds_nodes(column, first) for column in rest):
            raise self._unclear(best)
        # Under a header, whole numbers in the later columns may as well be the ends.
        whole = any(len(self.values[column]) > 1 and not self._is_fraction(column) for column in rest)
        if weighted and not (self.header and whole and any(map(self._is_data, first))):
            return
        if self._shared(first) < self._shared(best) / 2 or (self.header and not self._shared(first)):
            raise self._unclear(best)

    def _check_alignment(self, ends: Pair) -> None:
        """A header that is one cell short may leave out the last column, or the row numbers."""
        short = len(self.header) > 1 and all(len(row) == len(self.header) + 1 for row in self.rows)
        if short and self._counts_rows(0) and (0 not in ends or self._first_is_no_end((0, 1), (1, 2))):
            raise self._unclear((ends[0] + 1, ends[1] + 1), "The header is one cell short.")

    def _first_is_no_end(self, first: Pair, later: Pair) -> bool:
        """Row numbers, times and layers come before the ends, and share ids with them only by chance."""
        shared, rival, many = self._shared(first), self._shared(later), len(self.rows) >= 20
        if len(self.values[later[1]]) < 3 or (self._has_loop(later) and not many):
            return False  # weights are few, and equal an end now and then
        if self._counts_rows(first[0]):
            path = self._cells(first[0])[1:] == self._cells(first[1])[:-1]
            return self._has_loop(first) or (not path and rival > (0 if many else shared))
        apart = not self._is_data(first[0]) or self._largest(first[0]) > self._largest(first[1])
        return apart and rival > max(0.3, 4 * shared) and not self._has_loop(later)

    def _holds_nodes(self, column: int, ends: Pair) -> bool:
        """Whether a column of names has some that the ends have too."""
        nodes = {cell for end in ends for cell in self._cells(end)}
        return not all(is_number(cell) for cell in self.values[column] & nodes)

    def _cells(self, column: int) -> Row:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def _shared(self, pair: tuple[int, ...]) -> float:
        u, v = (self.values[i] for i in pair)
        return len(u & v) / max(1, len(u | v))

    def _has_loop(self, pair: Pair) -> bool:
        return any(u == v for u, v in zip(*map(self._cells, pair), strict=True))

    def _is_data(self, column: int) -> bool:
        return all(is_number(cell) or cell.startswith("{") for cell in self.values[column])

    def _is_fraction(self, column: int) -> bool:
        values = self.values[column]
        return all(map(is_number, values)) and not all(value_of(cell).is_integer() for cell in values)

    def _largest(self, column: int) -> float:
        return max(map(value_of, filter(is_number, self.values[column])), default=0)

    def _counts_rows(self, column: int) -> bool:
        cells = self._cells(column)
        return len(cells) > 2 and any(
            cells == [str(i + start) for i in range(len(cells))] for start in (0, 1)
        )

    def _unclear(self, likely: tuple[int, ...], cause: str = "") -> BadTopology:
        among = f" among {some(self.header, 12)}" if self.header else ""
        example = option("columns", ",".join(str(i + 1) for i in likely))
        listing = len(self.values[0]) == len(self.rows) and not self._counts_rows(0)
        sentences = [
            f"it is unclear which two columns{among} hold the ends of an edge.",
            cause,
            f"Name or number them, as in {example}.",
            IF_NEIGHBORS if listing else "",
        ]
        return BadTopology(" ".join(filter(None, sentences)), self.line)
