"""Splits text into rows of cells, for the formats that are tables."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice

from rumormill.words import counted

from ..messages import quoted
from ..model import BadTopology
from ..values import is_number
from .cells import TOP_ROWS, Row
from .cleanup import clean_up

SHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|UNSAVED!)")
KONECT = re.compile(r"%+\s*(sym|asym|bip)\b", re.I)

_COMMENTS = ("#", "%", "//")
_SPECIAL = re.compile(r"""["'({#“]""")
# A word is quoted, a tuple as networkx writes one, the data to the line's end, or bare.
# A # with a space behind it starts a comment, unlike a hashtag.
_WORD = re.compile(r"""(?:"([^"]*)"|'([^']*)'|“([^“”]*)”|(\([^()]*\)))(?!\S)|(\{.*)|#(?![^\s#]).*|(\S+)""")
_WRAPPED = re.compile(r'^"(.*)"$', re.M)
_SEP_LINE = re.compile(r'\s*"?sep=(.)"?[^\w\n]*\n', re.I)  # Excel's way to name the separator
_csv = partial(csv.reader, skipinitialspace=True)


@dataclass
class Rows:
    delimiter: str  # a space stands for any run of white space
    cells: list[Row] = field(default_factory=list)  # stripped, with no empty rows or trailing empty cells
    lines: list[int] = field(default_factory=list)
    comments: list[tuple[int, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def width(self) -> int:
        """The width of most rows. The later rows decide a tie, as titles come first."""
        return Counter(map(len, reversed(self.cells[:1000]))).most_common(1)[0][0]

    @property
    def is_konect(self) -> bool:
        return any(KONECT.match(text) for _, text in self.comments[:TOP_ROWS])

    def title_note(self, count: int) -> list[str]:
        """The note for `count` title rows."""
        text = quoted(" ".join(self.cells[0]).strip())
        return [f"Passed over {counted(count, 'line')} above the table, from {text}."] if count else []


def split_rows(text: str, delimiter: str) -> Rows:
    if declared := _SEP_LINE.match(text):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    rows = Rows(delimiter)
    if rows.delimiter == " ":
        _split_words(text, rows)
    else:
        _split_delimited(text, rows)
    if not rows.cells:
        raise BadTopology("it holds only comments or empty rows, and no edges.")
    if all(len(row) == 1 for row in rows.cells) and text.startswith('"'):
        # A spreadsheet that expects another separator reads a row as one cell, and saves it in quotes.
        inner = _WRAPPED.sub(lambda line: line[1].replace('""', '"'), text)
        if inner != text and (found := separators(inner, None)[0]) != " ":
            rows = split_rows(inner, found)
            rows.notes.append("Removed the quotes around each whole row.")
            return rows
    clean_up(rows.cells, rows.lines, rows.delimiter, text)
    below = [(n, line) for n, line in rows.comments if n > rows.lines[0] or _has_text_ids(rows)]
    if like := [n for n, line in below if _like_a_row(line, rows)]:
        note = f"Skipped {counted(len(like), 'comment')} shaped like edges, from line {like[0]}."
        rows.notes.append(f"{note} Quote an id that starts with # or %.")
    return rows


def split_line(line: str, delimiter: str) -> Row:
    if delimiter == " ":
        return _words(line)
    try:
        return [cell.strip() for cell in next(_csv([line], delimiter=delimiter))]
    except csv.Error:
        return [line]


def separators(text: str, given: str | None) -> str:
    """The characters that split a fair share of the lines, the most likely first."""
    if given:
        return given
    if declared := _SEP_LINE.match(text):
        return declared[1]
    lines = [line.strip() for line in islice(io.StringIO(text[: 2**22]), 5000) if line.strip()]
    sample = [line for line in lines if not line.startswith(_COMMENTS)][:200] or lines[:200]
    sample = [re.sub(r'"[^"]*"|(?<= )\{.*| # .*', "q", line) for line in sample]
    counts = {m: sum(len([*filter(str.strip, x.split(m, 99))]) > 1 for x in sample) for m in "\t;,| :-"}
    guesses, most = [m for m in ":-" if counts.pop(m) == len(sample)], max(counts.values())
    found = sorted((m for m in counts if 10 * counts[m] > most), key=lambda m: 2 * counts[m] <= most)
    return "".join(found or [" ", *guesses])


def _words(line: str) -> Row:
    return [match[match.lastindex].strip() for match in _WORD.finditer(line) if match.lastindex]


def _split_words(text: str, rows: Rows) -> None:
    cells, lines, special = rows.cells, rows.lines, _SPECIAL.search
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if not words:
            continue
        if words[0].startswith(_COMMENTS):
            rows.comments.append((number, line.strip()))
            continue
        if special(line):
            words = _words(line)
            if line.count('"') % 2 and any(word.startswith('"') for word in words[:2]):
                raise BadTopology("a quote opens here and is never closed.", number)
        cells.append(words)
        lines.append(number)


def _has_text_ids(rows: Rows) -> bool:
    return not is_number(rows.cells[-1][0])


def _like_a_row(comment: str, rows: Rows) -> bool:
    return comment[1:2].isalnum() and len(split_line(comment, rows.delimiter)) == len(rows.cells[-1]) > 1


def _split_delimited(text: str, rows: Rows) -> None:
    lines = text.split("\n")
    marked = {n for n, line in enumerate(lines, 1) if line.lstrip().startswith(_COMMENTS)}
    _parse(lines, marked, rows)
    comments = rows.comments
    # Ids may be hashtags, so "#" is sure to start a comment only where the ids are numbers.
    if rows.cells:
        text_ids = _has_text_ids(rows)
        data = [c for c in comments if SHEET_ERROR.match(c[1]) or (text_ids and _like_a_row(c[1], rows))]
    else:
        data = [(n, line) for n, line in comments if line[1:2].isalnum() and rows.delimiter in line]
    if data:
        _parse(lines, marked.difference(n for n, _ in data), rows)
        note = f"Read {counted(len(data), 'line')} starting with # or % as data, from line {data[0][0]}."
        rows.notes.append(f"{note} For a comment, put a space after the mark.")


def _parse(lines: list[str], marked: set[int], rows: Rows) -> None:
    """A line whose number is in `marked` is a comment, unless it is inside a quoted cell."""
    rows.cells, rows.lines, rows.comments = [], [], []
    number = 1  # of the line on which the next row begins

    def without_comments() -> Iterator[str]:
        # The last, empty line makes a quote that is never closed show up as a row of several lines.
        for n, line in enumerate([*lines, ""], 1):
            if n in marked and n == number:
                rows.comments.append((n, line.strip()))
                line = ""
            yield line + "\n"

    reader = _csv(without_comments(), delimiter=rows.delimiter)
    try:
        for row in reader:
            if reader.line_num > number:  # a cell may hold line breaks, but a lost quote swallows rows too
                spanned = map(str.rstrip, lines[number - 1 : reader.line_num])
                list(_csv(spanned, delimiter=rows.delimiter, strict=True))
            row = list(map(str.strip, row))
            while row and not row[-1]:
                row.pop()
            if row:
                rows.cells.append(row)
                rows.lines.append(number)
            number = reader.line_num + 1
    except csv.Error:
        raise BadTopology("a quote opens here and is never closed, or a cell is too long.", number) from None
