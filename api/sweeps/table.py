"""The sweep file: a CSV with one line for each run. docs/sweeps.md describes it.

It is a stored format. Columns are found by name, and rows are added under the file's own header, so a later
version may add columns, but may neither drop one of these nor change what it means.
"""

import ast
import csv
import io
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import IO, Any

from rumormill.report import one_line
from rumormill.sweeps import SweepError
from rumormill.text import inert

VERSION = 1
MARK = "rumormill_sweep"  # holds the version. It comes last, so a row that has it is whole.
COLUMNS = (
    *("topology", "algorithm", "params", "k", "faults", "seed", "status", "nodes", "edges", "loss"),
    *("rounds", "iterations", "bound", "calls", "bytes", "stated_iterations", "stated_rounds"),
    *("survivors", "lacking", "seconds", "error"),
    *("function", "source", "rumors", "max_rounds", "until", "reading", "rerun"),
    *("setting", "graph_hash", "code_hash", "release", MARK),
)
# The cells that `setting` is the hash of, in this order.
IDENTITY = (
    *("topology", "algorithm", "function", "params", "k", "faults"),
    *("source", "rumors", "max_rounds", "until", "reading"),
)
WHOLE = {"seed", "nodes", "edges", "rounds", "iterations", "bound", "calls", "bytes", "survivors", "lacking"}
WHOLE |= {"stated_iterations", "stated_rounds", "max_rounds", "k", MARK}
REAL = {"loss", "seconds"}
STATUSES = ("complete", "incomplete", "timeout", "error")

Row = dict[str, Any]


def encode(cells: Iterable[object]) -> bytes:
    """One line, whatever the cells hold."""
    text = io.StringIO()
    safe = (inert(_single_line(cell)) if isinstance(cell, str) else cell for cell in cells)
    csv.writer(text, lineterminator="\n").writerow(safe)
    return text.getvalue().encode()


def _single_line(cell: str) -> str:
    return cell if cell.isprintable() else one_line(cell)


def params_of(row: Mapping[str, Any]) -> dict[str, Any]:
    with suppress(ValueError, SyntaxError, TypeError):
        return dict(ast.literal_eval(row["params"]))
    return {"params": row["params"]} if row["params"] else {}  # too long for its cell


class Reader:
    """Reads the rows one at a time. A last line that was cut short is passed over."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.file, self.name = file, name
        csv.field_size_limit(max(csv.field_size_limit(), 2**24))
        first = file.readline(2**16)
        self.end = 0
        """Where the last whole line ends."""
        self.open_line = False
        """Whether that line lacks its line break, as some editors leave it."""
        self.header: list[str] = list(COLUMNS)
        usual = encode(COLUMNS)
        if not first or (first != usual and first.count(b",") >= 5 and usual.startswith(first)):
            return  # empty, or cut short in the header
        self.header = _split(first.removeprefix(b"\xef\xbb\xbf")) or []
        if MARK not in self.header:
            raise SweepError(f"{name} is not a sweep file: its first line has no column {MARK}.")
        if lacking := [column for column in COLUMNS if column not in self.header]:
            raise SweepError(f"{name} has lost its column {lacking[0]}, which a sweep file needs.")
        self.end, self.open_line = len(first), not first.endswith(b"\n")

    def __iter__(self) -> Iterator[Row]:
        for number, line in enumerate(self.file, 2):
            ended, cells = line.endswith(b"\n"), _split(line)
            whole = cells is not None and len(cells) == len(self.header)
            if not ended and not (cells and whole and cells[self.header.index(MARK)]):
                return
            if cells != []:
                if not cells or not whole:
                    raise self._damaged(number, f"it is not {len(self.header)} cells of UTF-8 text")
                yield self._typed(cells, number)
            self.end, self.open_line = self.end + len(line), not ended

    def _typed(self, cells: list[str], number: int) -> Row:
        row: Row = dict(zip(self.header, cells, strict=True))
        if row[MARK].isdecimal() and int(row[MARK]) > VERSION:
            raise SweepError(f"{self.name} is a sweep file of version {row[MARK]}. Upgrade rumormill.")
        for column, cell in row.items():
            try:
                row[column] = _value(column, cell)
            except ValueError:
                raise self._damaged(number, f"its {column}, {cell!r}, is not a number") from None
        for column in "topology", "algorithm", "seed", "setting", MARK:
            if row[column] is None:
                raise self._damaged(number, f"its {column} is empty")
        if row["status"] not in STATUSES or (row["status"] == "complete" and row["rounds"] is None):
            raise self._damaged(number, f"its status, {row['status']!r}, does not fit it")
        return row

    def _damaged(self, number: int, problem: str) -> SweepError:
        return SweepError(f"{self.name}, line {number} is not a sweep's row: {problem}. Mend or delete it.")


def _split(line: bytes) -> list[str] | None:
    try:
        return next(csv.reader([line.decode()], strict=True), [])
    except (UnicodeDecodeError, csv.Error):
        return None


def _value(column: str, cell: str) -> Any:
    if not cell:
        return None
    if column in WHOLE and (column, cell) != ("k", "all"):
        return int(cell.removesuffix(".0"))  # as pandas saves a column with gaps
    if column in REAL:
        return float(cell)
    return cell[1:] if cell[0] == "'" and inert(cell[1:]) == cell else cell
