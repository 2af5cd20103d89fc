"""The sweep file: a CSV with one line for each run. docs/reference/sweep-files.md describes it.

It is a stored format. Columns are found by name, and rows are added under the file's own header, so a later
version may add columns, but may neither drop one of these nor change what it means.
"""

import ast
import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ..planning.options import OPTIONS
from ..words import as_text_cell, one_line
from .fingerprints import digest

VERSION = 2  # a row that needs none of its columns is marked 1, so that release 0.1.0 can read it
MARK = "rumormill_sweep"  # holds the version. It comes last, so a row that has it is whole.
FIRST_COLUMNS = (
    *("topology", "algorithm", "params", "k", "faults", "seed", "status", "nodes", "edges", "loss"),
    *("rounds", "iterations", "bound", "calls", "bytes", "stated_iterations", "stated_rounds"),
    *("survivors", "lacking", "seconds", "error"),
    *("function", "source", "rumors", "max_rounds", "until", "reading", "rerun"),
    *("setting", "graph_hash", "code_hash", "release", MARK),
)
# Version 2 added these. The order of the options counts in the hash of a setting.
LATER_OPTIONS = [name for name, option in OPTIONS.items() if option.column and name not in FIRST_COLUMNS]
LATER_IDENTITY = tuple(name for name in LATER_OPTIONS if OPTIONS[name].column == "setting")
LATER_FIGURES = ("unfinished", "unstruck", "steps", "largest_message", "rumors_carried")
LATER_COLUMNS = (*LATER_FIGURES, "failure", *LATER_OPTIONS)
COLUMNS = (*FIRST_COLUMNS[:-1], *LATER_COLUMNS, MARK)
# The cells that `setting` is the hash of, in this order. The later ones count only where they are filled.
FIRST_IDENTITY = (
    *("topology", "algorithm", "function", "params", "k", "faults"),
    *("source", "rumors", "max_rounds", "until", "reading"),
)
IDENTITY = (*FIRST_IDENTITY, *LATER_IDENTITY)
WHOLE = {"seed", "nodes", "edges", "rounds", "iterations", "bound", "calls", "bytes", "survivors", "lacking"}
WHOLE |= {"stated_iterations", "stated_rounds", "max_rounds", "k", "max_bytes", *LATER_FIGURES, MARK}
REAL = {"loss", "seconds", "time_limit"}
STATUSES = ("complete", "incomplete", "timeout", "wrong", "error")

Row = dict[str, Any]


@dataclass
class Dialect:
    """The encoding and punctuation of a file. New rows follow those that a spreadsheet has chosen."""

    encoding: str = "utf-8"
    delimiter: str = ","
    newline: str = "\n"
    decimal: str = "."

    def line(self, cells: Iterable[object]) -> bytes:
        """One line, whatever the cells hold."""
        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter, lineterminator=self.newline).writerow(
            map(self._cell, cells)
        )
        return text.getvalue().encode(self.encoding)

    def _cell(self, value: object) -> object:
        if isinstance(value, float):
            return repr(value).replace(".", self.decimal)
        if not isinstance(value, str):
            return value
        text = tidy(value)
        return f"'{text}" if _is_formula(text) else text


def tidy(text: str) -> str:
    """Text as a cell holds it: on one line, with no space around it."""
    return (text if text.isprintable() else one_line(text)).strip()


def canonical(text: str) -> str:
    """One spelling for a name, since macOS may separate an accent from its letter."""
    return unicodedata.normalize("NFC", tidy(text))


def unguarded(cell: str) -> str:
    """The cell without the apostrophe that kept it from being a formula."""
    return cell[1:] if cell.startswith("'") and _is_formula(cell) else cell


def _is_formula(text: str) -> bool:
    bare = text.lstrip("'")  # a name with apostrophes of its own gets one more, and so reads back as it was
    return as_text_cell(bare) != bare


def setting_of(cells: Mapping[str, Any]) -> str:
    first = ("" if cells[column] is None else str(cells[column]) for column in FIRST_IDENTITY)
    return _hashed(*first, *(f"{column}={value}" for column, value in later_options(cells).items()))


def later_options(cells: Mapping[str, Any]) -> dict[str, Any]:
    """In a row of version 1, a column with such a name is the user's own."""
    names = LATER_IDENTITY if cells.get(MARK) != 1 else ()
    return {name: cells[name] for name in names if cells.get(name) not in (None, "")}


def options_of(row: Mapping[str, Any]) -> dict[str, Any]:
    """The cells that say what was run, except for the topology and the algorithm."""
    first = {name: row[name] for name in FIRST_IDENTITY[3:]}
    return first | dict.fromkeys(LATER_IDENTITY) | later_options(row)


def measured(row: Mapping[str, Any]) -> dict[str, float]:
    others = row.items() if row[MARK] != 1 and row.get("measure") else ()
    return {name: v for name, v in others if name not in COLUMNS and isinstance(v, int | float)}


def column_key(name: str) -> str:
    """A column's name as the format has it, whatever its letter case and spacing."""
    return re.sub(r"\s+", "_", name.strip().lower())


@lru_cache(maxsize=256)
def _hashed(*cells: str) -> str:
    return digest("\n".join(map(canonical, cells)), "s")


def params_of(row: Mapping[str, Any]) -> dict[str, Any]:
    with suppress(ValueError, SyntaxError, TypeError):
        return dict(ast.literal_eval(row["params"]))
    return {"params": row["params"]} if row["params"] else {}  # too long for its cell


def describe(cells: Mapping[str, Any]) -> str:
    details = [f"{key} {v}" for key, v in options_of(cells).items() if v not in (None, "", "{}", "none")]
    return f"{cells['algorithm']} on {cells['topology']}" + (f" ({', '.join(details)})" if details else "")
