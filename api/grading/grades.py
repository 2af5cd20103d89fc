"""What grading finds: a grade for each submission and part, as a table, CSV or JSON."""

import html
import json
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..errors import OptionError
from ..sweeps.summary import html_table, text_table
from ..sweeps.table import Dialect
from ..words import counted, one_line, suggestion

FORMATS = (".csv", ".json")
FIGURES = ("passed", "runs", "rounds", "largest_message")


@dataclass(frozen=True)
class Failure:
    """One way in which a submission failed, on the smallest network where it did."""

    verdict: str
    reason: str
    network: str = ""  # empty if no run began
    faults: str = ""
    seed: int | None = None
    command: str = ""

    def __str__(self) -> str:
        faults = f" with {self.faults}" * (self.faults not in ("", "none"))
        place = f" on {self.network}{faults}, seed {self.seed}" if self.network else ""
        return f"{self.verdict}{place}: {self.reason}"


@dataclass(frozen=True)
class Grade:
    submission: str
    part: str  # empty if the assignment has no parts
    passed: int
    runs: int
    rounds: int | None  # the most that a passed run took
    largest_message: int | None
    failures: tuple[Failure, ...]  # one for each verdict, from the smallest network up
    note: str = ""

    @property
    def ok(self) -> bool:
        return self.passed == self.runs

    @property
    def verdict(self) -> str:
        return self.failures[0].verdict if self.failures else "passed"

    def as_dict(self) -> dict[str, Any]:
        return {"submission": self.submission, "part": self.part, "verdict": self.verdict} | asdict(self)


class Grades:
    """The grades, in the order of the submissions. It prints as a table, with each failure below."""

    def __init__(self, grades: Iterable[Grade]) -> None:
        self._grades = list(grades)

    def __iter__(self) -> Iterator[Grade]:
        return iter(self._grades)

    def __len__(self) -> int:
        return len(self._grades)

    def __getitem__(self, key: str | os.PathLike[str] | tuple[str, str]) -> Grade:
        """By submission, or by submission and part."""
        name, part = key if isinstance(key, tuple) else (key, None)
        found = [g for g in self if g.submission == os.fspath(name) and part in (None, g.part)]
        if len(found) > 1:
            raise KeyError(f"name the part too, as in grades[{found[0].submission!r}, {found[0].part!r}].")
        if not found:
            raise KeyError(f"there is no grade for {key!r}.{suggestion(name, {g.submission for g in self})}")
        return found[0]

    @property
    def ok(self) -> bool:
        """Whether every submission passed every run."""
        return all(grade.ok for grade in self)

    def as_json(self) -> str:
        return json.dumps([grade.as_dict() for grade in self], indent=2)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a .csv or a .json file. A row of the CSV has only the first failure."""
        path = file_for_grades(path)
        data = f"{self.as_json()}\n".encode() if path.suffix.lower() == ".json" else self._as_csv()
        try:
            path.write_bytes(data)
        except OSError as error:
            raise OptionError(f"cannot write to {path}: {error.strerror}.") from None

    def _as_csv(self) -> bytes:
        about = ("network", "faults", "seed", "reason", "command")
        lines: list[Iterable[object]] = [("submission", "part", "verdict", *FIGURES, *about, "note")]
        for grade in self:
            first = grade.failures[0] if grade.failures else Failure("", "")
            figures, failure = (getattr(grade, n) for n in FIGURES), (getattr(first, n) for n in about)
            names = map(_no_number, (grade.submission, grade.part))
            lines.append((*names, grade.verdict, *figures, *failure, grade.note))
        return b"\xef\xbb\xbf" + b"".join(map(Dialect().line, lines))  # by that mark Excel knows UTF-8

    def _table(self) -> tuple[list[str], list[list[str]]]:
        parts = any(grade.part for grade in self)
        lines = [
            [
                *map(one_line, [grade.submission, *[grade.part] * parts]),
                grade.verdict,
                f"{grade.passed:,}/{grade.runs:,}",
                *("" if most is None else f"{most:,}" for most in (grade.rounds, grade.largest_message)),
            ]
            for grade in self
        ]
        return ["submission", *["part"] * parts, "verdict", "passed", "most rounds", "most bytes"], lines

    def _closing(self) -> str:
        lines = []
        for grade in self:
            if grade.failures or grade.note:
                lines.append(", ".join(filter(None, [grade.submission, grade.part])))
                for failure in grade.failures:
                    lines += [f"  {failure}", *[f"    {failure.command}"] * bool(failure.command)]
                lines += [*[f"  note: {grade.note}"] * bool(grade.note), ""]
        names = {grade.submission for grade in self}
        passed = names - {grade.submission for grade in self if not grade.ok}
        lines.append(f"{len(passed):,} of {counted(len(names), 'submission')} passed.")
        return "\n".join(map(one_line, lines))

    def __repr__(self) -> str:
        return f"{text_table(*self._table(), 'passed')}\n\n{self._closing()}"

    def _repr_html_(self) -> str:
        return f"{html_table(*self._table())}<pre>{html.escape(self._closing())}</pre>"


def file_for_grades(path: str | os.PathLike[str]) -> Path:
    path = Path(path).expanduser()
    if path.suffix.lower() not in FORMATS:
        raise OptionError(f"the name of the grades' file must end in .csv or .json, and {path} does not.")
    if not path.parent.is_dir():
        raise OptionError(f"cannot write to {path}: there is no folder {path.parent}.")
    return path


def _no_number(name: str) -> str:
    """A spreadsheet would drop the zeros of a folder named 00123, and make a date of 1-2."""
    return f"'{name}" if re.fullmatch(r"[\d\s.,:/eE%-]*\d[\s%]*", name) else name
