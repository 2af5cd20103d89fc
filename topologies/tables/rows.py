"""Splits text into rows of cells, for the formats that are tables. Finds the delimiter."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice

from rumormill.words import counted

from ..model import BadTopology
from ..phrases import quoted
from .cells import SHEET_ERROR, TOP, Row, is_number
from .tidying import tidy

KONECT = re.compile(r"%+\s*(sym|asym|bip)\b", re.I)

_COMMENTS = ("#", "%", "//")
_SPECIAL = re.compile(r"""["'({#“]""")
# A word is quoted, a tuple as networkx writes one, the data or a comment to the line's end, or bare.
_WORD = re.compile(r"""(?:"([^"]*)"|'([^']*)'|“([^“”]*)”|(\([^()]*\)))(?!\S)|(\{.*)|(#.*)|(\S+)""")
# Lines in which a comma or a tab is not what parts the ends: networkx's data, tuples, a decimal comma.
_SPACED = re.compile(
    r"[^\s,;]+ [^\s,;]+ (\{.*\}|-?\d+,\d+)$|\([^()]*\) \([^()]*\)|\d+ +\d+\s|[^\s,;]+ [^\s,;]+ +# "
)
_WRAPPED = re.compile(r'^"(.*)"$', re.M)
_HINT = re.compile(r'\s*"?sep=(.)"?[^\w\n]*\n', re.I)  # Excel's


@dataclass
class Rows:
    delimiter: str
    """A space stands for any run of white space."""
    cells: list[Row] = field(default_factory=list)
    """Stripped, without empty rows, and without empty cells at a row's end."""
    lines: list[int] = field(default_factory=list)
    comments: list[tuple[int, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def width(self) -> int:
        """That of most rows. The later rows decide a tie, as titles come first."""
        return Counter(map(len, reversed(self.cells[:1000]))).most_common(1)[0][0]

    @property
    def is_konect(self) -> bool:
        return any(KONECT.match(text) for _, text in self.comments[:TOP])

    def passed_over(self, count: int) -> list[str]:
        """The note for so many rows above the table."""
        text = quoted(" ".join(self.cells[0]).strip())
        return [f"Passed over {counted(count, 'line')} above the table, from {text}."] if count else []


def split_rows(text: str, delimiter: str | None) -> Rows:
    if hint := _HINT.match(text):
        delimiter, text = delimiter or hint[1], "\n" * hint[0].count("\n") + text[hint.end() :]
    rows = Rows(delimiter or _sniff(text))
    if rows.delimiter == " ":
        _split_words(text, rows)
    else:
        _split_delimited(text, rows)
    if not rows.cells:
        raise BadTopology("it holds only comments or empty rows, and no edges.")
    if all(len(row) == 1 for row in rows.cells) and not delimiter and text.startswith('"'):
        # CSV that a spreadsheet of another locale took for one column, and saved again.
        inner = _WRAPPED.sub(lambda line: line[1].replace('""', '"'), text)
        if (found := _sniff(inner)) != " ":
            rows = split_rows(inner, found)
            rows.notes.append("Took off the quotes around each whole row.")
            return rows
    tidy(rows.cells, rows.lines, rows.delimiter, text)
    if like := [
        n for n, line in rows.comments if _like_a_row(line, rows) and (n > rows.lines[0] or _named(rows))
    ]:
        rows.notes.append(
            f"Took {counted(len(like), 'line')} shaped like edges for comments, from line {like[0]}. "
            "Quote an id that starts with # or %."
        )
    return rows


def split_line(line: str, delimiter: str) -> Row:
    if delimiter == " ":
        return _words(line)
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _sniff(text: str) -> str:
    """The delimiter that parts the most lines. In a tie, mind that names and decimals hold commas."""
    lines = [line for line in islice(io.StringIO(text[: 2**22]), 5000) if line.strip()]
    sample = [line for line in lines if not line.lstrip().startswith(_COMMENTS)][:200] or lines[:200]
    sample = [re.sub('"[^"]*"', "q", line) for line in sample]
    plain = [line for line in sample if not _SPACED.match(line.strip())]

    def parted(delimiter: str) -> int:
        rows = ([cell.strip() for cell in line.split(delimiter)] for line in plain if delimiter in line)
        # Not one that only indents or ends a line, or pads another delimiter.
        return sum(sum(map(bool, row)) > 1 and not row[0].endswith((",", ";")) for row in rows)

    counts = {delimiter: parted(delimiter) for delimiter in "\t;,|"}
    best = max(counts, key=counts.__getitem__)
    others = [line for line in sample if best not in line]
    # Lone nodes have no delimiter to show, and titles stand above the first line that has one.
    first = next((i for i, line in enumerate(sample) if best in line), 0)
    spaced = sum(len(line.split()) > 1 for line in others[first if first < TOP else 0 :])
    worded = len(sample) - len(plain) + spaced
    return best if counts[best] > worded or (counts[best] == worded > 0 and best == "\t") else " "


def _words(line: str) -> Row:
    found = (match for match in _WORD.finditer(line) if match.lastindex != 6 or not _is_remark(match[0]))
    words: Row = []
    for match in found:
        words += match[0].split() if match.lastindex == 6 else [match[match.lastindex or 0].strip()]
    return words


def _is_remark(text: str) -> bool:
    """A # with a space behind it, unlike a hashtag."""
    return not text[1:2].strip() or text[1] == "#"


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


def _named(rows: Rows) -> bool:
    return not is_number(rows.cells[-1][0])


def _like_a_row(comment: str, rows: Rows) -> bool:
    return comment[1:2].isalnum() and len(split_line(comment, rows.delimiter)) == len(rows.cells[-1]) > 1


def _split_delimited(text: str, rows: Rows) -> None:
    lines = text.split("\n")
    comments = []
    for index, line in enumerate(lines):
        if line.lstrip().startswith(_COMMENTS):
            comments.append((index + 1, line.strip()))
            lines[index] = ""
    _parse(lines, rows)
    # A table of hashtags is not all comment: only where ids are numbers can "#" be trusted.
    if rows.cells:
        data = [
            (n, line)
            for n, line in comments
            if SHEET_ERROR.match(line) or (_named(rows) and _like_a_row(line, rows))
        ]
    else:
        data = [(n, line) for n, line in comments if line[1:2].isalnum() and rows.delimiter in line]
    if data:
        for number, line in data:
            lines[number - 1] = line
        _parse(lines, rows)
        rows.notes.append(
            f"Took {counted(len(data), 'line')} that start with # or % for rows, from line {data[0][0]}. "
            "A comment has a space after its mark."
        )
    rows.comments = sorted(set(comments) - set(data))


def _parse(lines: list[str], rows: Rows) -> None:
    rows.cells, rows.lines = [], []
    # The last, empty line makes a quote that is never closed show as a row that takes it in.
    reader = csv.reader(
        (line + "\n" for line in [*lines, ""]), delimiter=rows.delimiter, skipinitialspace=True
    )
    number = 1
    try:
        for row in reader:
            if reader.line_num > number:
                _check_quotes(lines[number - 1 : reader.line_num], rows.delimiter, number)
            row = list(map(str.strip, row))
            while row and not row[-1]:
                row.pop()
            if row:
                rows.cells.append(row)
                rows.lines.append(number)
            number = reader.line_num + 1
    except csv.Error:
        raise BadTopology("a cell here is too long. Is a quote never closed?", number) from None


def _check_quotes(lines: list[str], delimiter: str, number: int) -> None:
    """A cell may hold line breaks, but a lost quote swallows rows in just the same way."""
    try:
        list(
            csv.reader(
                (line.rstrip() for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True
            )
        )
    except csv.Error:
        raise BadTopology("a quote opens here and is never closed.", number) from None
