"""The files in a zip or tar archive, and the sheets of a workbook. Everything is read in memory."""

import csv
import datetime
import io
import re
import tarfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import zip_longest
from typing import Any

from rumormill.words import suggestion

from . import limits
from .compression import read_within_limit
from .messages import quote_all, quoted
from .model import BadTopology
from .values import UNSAVED_ADVICE, UNSAVED_FORMULA

# Other files in a download. KONECT adds meta, ent and rel files, and Network Repository adds label files.
_NOT_GRAPHS = re.compile(
    r"(.*/)?(__MACOSX/.*|\.[^/]*|(read[ _]?me|licen[cs]e|copying|citation|changelog)([._-][^/]*)?"
    r"|(meta|ent|rel)\.[^/]*"
    r"|[^/]*\.(html?|md|pdf|png|jpe?g|svg|bib|py|(node|link|graph)_(labels|attrs|idx))|thumbs\.db)",
    re.I,
)
_ERRORS = (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, OSError, ValueError, RuntimeError)


@dataclass(frozen=True)
class Archive:
    members: dict[str, Callable[[], bytes]]
    sheets: bool = False  # whether these are the sheets of a workbook, which come as CSV
    numeric_cells: dict[str, set[tuple[int | None, str]]] = field(default_factory=dict)  # see Document

    def candidates(self) -> list[str]:
        """The members that could be a graph, judging by their names."""
        return [name for name in self.members if not _NOT_GRAPHS.fullmatch(name)] or [*self.members]

    def named(self, wanted: str) -> str:
        """The folders in front of a name may be left out."""
        if wanted in self.members:
            return wanted
        found = [name for name in self.members if f"/{name.lower()}".endswith(f"/{wanted.lower()}")]
        if len(found) == 1:
            return found[0]
        hint = "" if found else suggestion(wanted, self.members)
        members = quote_all(found or self.members, 20)
        raise BadTopology(f"{quoted(wanted)} does not match exactly one member.{hint} There are {members}.")


def archive_in(data: bytes) -> Archive | None:
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with _reporting_damage("zip archive"):
            return _zip(data)
    if re.match(rb"(?s).{257}ustar[\0 ][0 ][0\0]", data):
        with _reporting_damage("tar archive"):
            tar = tarfile.open(fileobj=io.BytesIO(data), mode="r:")  # noqa: SIM115 - it is in memory
            files = [member for member in tar if member.isfile()]
            if not data[tar.offset :].startswith(bytes(512)):  # tarfile does not detect a truncated file
                raise EOFError("its end is missing")
        limits.check_bytes(sum(member.size for member in files))
        return Archive({member.name: _opener("tar archive", tar.extractfile, member) for member in files})
    return None


@contextmanager
def _reporting_damage(what: str, errors: tuple[type[Exception], ...] = _ERRORS) -> Iterator[None]:
    try:
        yield
    except BadTopology:
        raise
    except errors as error:
        raise BadTopology(f"the {what} is damaged or cut off ({str(error)[:200]}).") from None


def _opener(what: str, open_member: Callable[[Any], Any], member: object) -> Callable[[], bytes]:
    def read() -> bytes:
        with _reporting_damage(what), open_member(member) as stream:
            return read_within_limit(stream)

    return read


def _zip(data: bytes) -> Archive:
    archive = zipfile.ZipFile(io.BytesIO(data))
    files = [member for member in archive.infolist() if not member.is_dir()]
    limits.check_bytes(sum(member.file_size for member in files))  # zipfile gives no more than is declared
    for member in files:
        if member.flag_bits & 1:
            raise BadTopology("the zip archive needs a password. Unpack it first.")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others are unbounded
            raise BadTopology("the zip archive uses a compression other than deflate. Unpack it first.")
    members = {member.filename: _opener("zip archive", archive.open, member) for member in files}
    if "xl/workbook.xml" in members:
        parts = [read().replace(b"\0", b"") for name, read in members.items() if "media/" not in name]
        if any(b"<!ENTITY" in part for part in parts):
            raise BadTopology("the workbook declares XML entities, which are not expanded.")
        return _workbook(data, any(re.search(rb"<(\w+:)?f[ />]", part) for part in parts))
    if not members.keys().isdisjoint(("mimetype", "[Content_Types].xml", "Project_xml")):
        raise BadTopology("this is an office document or a Gephi project. Export it as .xlsx, CSV or GEXF.")
    return Archive(members)


def _workbook(data: bytes, has_formulas: bool) -> Archive:
    try:
        import openpyxl
    except ImportError:
        raise BadTopology("reading a workbook needs the xlsx extra. Run: pip install openpyxl") from None
    # openpyxl raises whatever its parsers do, and warns of styles that do not matter here.
    with _reporting_damage("workbook", (Exception,)), warnings.catch_warnings(action="ignore"):
        load = partial(openpyxl.load_workbook, read_only=True)
        book = load(io.BytesIO(data), data_only=True)
        formulas = load(io.BytesIO(data)) if has_formulas else None
    cells: dict[str, set[tuple[int | None, str]]] = {sheet.title: set() for sheet in book.worksheets}
    members = {name: partial(_as_csv, book[name], formulas and formulas[name], cells[name]) for name in cells}
    return Archive({**members}, True, cells)


def _as_csv(sheet: Any, formulas: Any, numeric_cells: set[tuple[int | None, str]]) -> bytes:
    """Writes one line for each row, so that the line of an error is the row's number."""
    text, cells = io.StringIO(), 0
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for view in filter(None, (sheet, formulas)):
        view.reset_dimensions()  # some programs state them wrongly
    with _reporting_damage("workbook", (Exception,)), warnings.catch_warnings(action="ignore"):
        for line, (saved, typed) in enumerate(zip_longest(sheet.rows, formulas.rows if formulas else ()), 1):
            row = [cell.value for cell in saved]
            for i, cell in enumerate(typed or ()):
                if cell.data_type == "f" and row[i] is None and saved[i].data_type == "n":
                    row[i] = UNSAVED_FORMULA
            if set(row) - {None} == {UNSAVED_FORMULA}:
                raise BadTopology(UNSAVED_ADVICE, line)
            writer.writerow(map(_cell, row) if any(value is not None for value in row) else ())
            numeric_cells.update((line, _cell(value)) for value in row if isinstance(value, float))
            cells += len(row)
            limits.check_bytes(text.tell())
            if cells > limits.VALUES or line > limits.LINES:
                raise BadTopology(f"the limit is {limits.VALUES:,} cells and {limits.LINES:,} rows.", line)
    return text.getvalue().encode("utf-8", "replace")


def _cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return "" if value is None else " ".join(str(value).splitlines())
