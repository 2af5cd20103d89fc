"""Sweep: a sweep's file, as rows and as a summary."""

import html
import os
import re
import warnings
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from operator import truediv
from pathlib import Path

from ..errors import SweepError
from ..words import counted, listed, one_line
from .reader import Reader
from .table import STATUSES, Row, measured, options_of, params_of

MOST_LINES = 60
MOST_MEASURES = 4
WIDEST = 60


@dataclass
class Tally:
    row: Row
    runs: int = 0
    rounds: Counter[int] = field(default_factory=Counter)  # of complete runs
    bound: int | None = None
    sums: dict[str, tuple[float, int]] = field(default_factory=dict)  # each measure's, with the count

    def figures(self, measures: list[str]) -> list[str]:
        values = sorted(self.rounds)
        complete = self.rounds.total()
        middle = spread = ""
        if values:
            ends = list(accumulate(self.rounds[value] for value in values))
            low, high = (values[bisect_right(ends, place)] for place in ((complete - 1) // 2, complete // 2))
            middle, spread = f"{(low + high) / 2:,}".removesuffix(".0"), f"{values[0]:,}..{values[-1]:,}"
        return [
            f"{complete:,}/{self.runs:,}",
            middle,
            spread,
            "" if self.bound is None else f"{self.bound:,}",
            *(f"{truediv(*self.sums[name]):.4g}" if name in self.sums else "" for name in measures),
        ]


@dataclass
class Totals:
    statuses: Counter[str] = field(default_factory=Counter)
    tallies: dict[str, Tally] = field(default_factory=dict)
    first_error: Row | None = None
    first_failures: dict[str, Row] = field(default_factory=dict)  # by status


class Sweep:
    """The rows of a sweep file. Iterate over it for a dict for each run; `len` counts them.

    It prints as a summary table, and can be used as a path, as in `pandas.read_csv(runs)`.

    Args:
        path: The CSV file that `rm.sweep` or `rumormill sweep` wrote.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._where = self.path.absolute()
        self.ran = 0
        """How many of the rows were made by the call that returned this."""

    def __fspath__(self) -> str:
        return str(self._where)

    def __iter__(self) -> Iterator[Row]:
        try:
            with self._where.open("rb") as file:
                yield from (reader := Reader(file, str(self.path)))
        except OSError as error:
            raise SweepError(f"cannot read {self.path}: {error.strerror}.") from None
        if reader.torn:
            warnings.warn(f"the last line of {self.path} is cut short, and is skipped.", stacklevel=2)

    def __len__(self) -> int:
        return self._totals.statuses.total()

    @property
    def ok(self) -> bool:
        """Whether every run is complete."""
        return self._totals.statuses["complete"] == len(self)

    @cached_property
    def _totals(self) -> Totals:
        totals = Totals()
        for row in self:
            totals.statuses[row["status"]] += 1
            if row["error"] and not totals.first_error:
                totals.first_error = row
            if row["status"] in ("wrong", "incomplete", "timeout") and row.get("failure"):
                totals.first_failures.setdefault(row["status"], row)
            if row["setting"] not in totals.tallies and len(totals.tallies) < MOST_LINES:
                totals.tallies[row["setting"]] = Tally(row)
            if tally := totals.tallies.get(row["setting"]):
                tally.runs += 1
                tally.bound = tally.bound if row["bound"] is None else row["bound"]
                if row["status"] == "complete":
                    tally.rounds[row["rounds"]] += 1
                    for name, value in measured(row).items():
                        total, count = tally.sums.get(name, (0, 0))
                        tally.sums[name] = total + value, count + 1
        return totals

    def _table(self) -> tuple[list[str], list[list[str]]]:
        """The columns that tell the settings apart, and a line for each setting."""
        tallies = self._totals.tallies.values()
        options = [options_of(tally.row) for tally in tallies]
        varied = [name for name in next(iter(options), ()) if len({each[name] for each in options}) > 1]
        measures = list(dict.fromkeys(name for tally in tallies for name in tally.sums))[:MOST_MEASURES]
        names = ["topology", "algorithm", *varied]
        lines = [
            [*(_shown(tally.row, name) for name in names), *tally.figures(measures)] for tally in tallies
        ]
        lines.sort(key=lambda line: list(map(natural, line)))
        figures = ["complete", "median rounds", "range", "bound", *(f"mean {m}" for m in measures)]
        return names + figures, lines

    def _footer(self) -> list[str]:
        totals = self._totals
        counts = ", ".join(f"{totals.statuses[s]:,} {s}" for s in STATUSES if totals.statuses[s])
        lines = [f"{counted(len(self), 'run')} in {self.path}" + (f": {counts}." if counts else ".")]
        if unlisted := len(self) - sum(tally.runs for tally in totals.tallies.values()):
            lines[0] += f" The table leaves out {unlisted:,} of them."
        if row := totals.first_error:
            lines += [f"First error: {row['error']}", f"To see it again: {row['rerun']}"]
        for status, row in totals.first_failures.items():
            failure = str(row["failure"]).removeprefix(status).lstrip(": ")
            lines += [f"First {status}: {failure}", f"To see it again: {row['rerun']}"]
        rows = [tally.row for tally in totals.tallies.values()]
        unchecked = {row["algorithm"]: None for row in rows if not (row["k"] or options_of(row)["check"])}
        if unchecked and any(row["k"] for row in rows):
            lines.append(
                f"No goal was checked for {listed(unchecked)}. For a fair comparison, give --k (k=)."
            )
        return list(map(one_line, lines))

    def __repr__(self) -> str:
        return "\n".join([text_table(*self._table(), "complete"), "", *self._footer()])

    def _repr_html_(self) -> str:
        return html_table(*self._table()) + "".join(f"<p>{html.escape(line)}</p>" for line in self._footer())


def text_table(names: list[str], lines: list[list[str]], first_figure: str) -> str:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for place, name in enumerate(names):
        table.add_column(
            Text(one_line(name)), justify="left" if place < names.index(first_figure) else "right"
        )
    for line in lines:
        table.add_row(*map(Text, line))
    console = Console(width=10_000, color_system=None, force_jupyter=False)
    with console.capture() as captured:
        console.print(table)
    return "\n".join(map(str.rstrip, captured.get().splitlines()))


def html_table(names: list[str], lines: list[list[str]]) -> str:
    rows = [[f"<th>{html.escape(name)}</th>" for name in names]]
    rows += [[f"<td>{html.escape(cell)}</td>" for cell in line] for line in lines]
    return f"<table>{''.join('<tr>' + ''.join(cells) + '</tr>' for cells in rows)}</table>"


def natural(text: str) -> list[tuple[str, float]]:
    """A key that puts barbell:8 before barbell:16."""
    return [(word, float(number or -1)) for word, number in re.findall(r"(\D*)(\d+(?:\.\d+)?)?", text)]


def _shown(row: Row, column: str) -> str:
    if column == "params":
        text = one_line(", ".join(f"{key}={value}" for key, value in params_of(row).items()))
    else:
        text = "" if row.get(column) is None else one_line(str(row[column]))
    return text if len(text) <= WIDEST else f"...{text[3 - WIDEST :]}"
