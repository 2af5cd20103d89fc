"""Reads a file: unpacks it, decodes it, finds its format, and builds the graph."""

import io
import os
import sys
from dataclasses import asdict, replace
from typing import Any

from . import compression, formats, limits
from .archives import Archive, archive_in
from .decoding import decode
from .document import Document
from .hints import add_hints
from .messages import option_text, quote_all, quoted
from .model import BadTopology, NoNetwork, Topology
from .options import ReadOptions
from .parsed import ParsedGraph
from .tables.rows import KONECT

_MAX_MEMBERS = 8  # how many files of an archive are tried


def read_file(name: str, path: str | None, format: str | None, options: ReadOptions) -> Topology:
    """No path means standard input."""
    format = None if format is None else formats.named(format)
    if format == "tsv" and not options.delimiter:
        options = replace(options, delimiter="\t")
    return _parse_or_hint(_bytes(path), path or "", format, options).build(name, options)


def _parse_or_hint(data: bytes, name: str, format: str | None, options: ReadOptions) -> ParsedGraph:
    def again(more: dict[str, Any]) -> ParsedGraph:
        given = asdict(options) | more
        return _parse(data, name, given.pop("format", format), ReadOptions.checked(given))

    try:
        return _parse(data, name, format, options)
    except BadTopology as error:
        add_hints(error.with_traceback(None), again)  # frees the rows that its frames hold
        raise


def _parse(data: bytes, name: str, format: str | None, options: ReadOptions, depth: int = 0) -> ParsedGraph:
    if archive := archive_in(data):
        if depth > (1 if archive.sheets else 0):  # only a workbook may be inside an archive
            raise BadTopology("this is an archive inside an archive. Unpack the outer one.")
        return _from_archive(archive, format, options, depth)
    text, notes = decode(data, options.encoding)
    if options.member is not None:
        notes.append("Ignored the member option, because this is not an archive or a workbook.")
    konect = os.path.basename(name).lower().startswith("out.") and KONECT.match(text)
    suffix = "" if konect else _suffix(name)  # KONECT's files are out.NAME, whatever NAME looks like
    parsed = formats.read(Document(_skip_lines(text, options.skip or 0), suffix, options), format)
    parsed.notes[:0] = notes
    return parsed


def _skip_lines(text: str, count: int) -> str:
    """The lines are blanked, so that the others keep their numbers."""
    if count:
        *skipped, rest = (text + "\n").split("\n", min(count, len(text) + 1))
        text = "\n" * len(skipped) + rest[:-1]
    if not text or text.isspace():
        raise NoNetwork("nothing is left after the skipped lines." if count else "it is empty.")
    return text


def _from_archive(archive: Archive, format: str | None, options: ReadOptions, depth: int) -> ParsedGraph:
    """Reads the only graph in the archive. A file with an error counts as a graph, unless it is NoNetwork."""
    names = archive.candidates() if options.member is None else [archive.named(options.member)]
    if not names:
        raise BadTopology("the archive holds no files.")
    found: dict[str, ParsedGraph | BadTopology] = {}
    for name in names[:_MAX_MEMBERS]:
        try:
            found[name] = _member(archive, name, format, options, depth)
        except BadTopology as error:
            found[name] = error.with_traceback(None)
        if sum(not isinstance(outcome, NoNetwork) for outcome in found.values()) > 1:
            break
    graphs = [name for name in names if not isinstance(found.get(name), NoNetwork)] or names[:1]
    kind = "sheet" if archive.sheets else "file"
    if graphs[1:] or graphs[0] not in found:
        problem = f"it has {len(graphs):,} {kind}s that could be the network: {quote_all(graphs, 20, 200)}."
        hints = [] if depth else [{"member": name} for name in graphs[:3]]
        raise BadTopology(f"{problem} Choose one with {option_text(member='NAME')}.", None, hints)
    outcome, place = found[graphs[0]], f"{kind} {quoted(graphs[0], 200)}"
    if isinstance(outcome, BadTopology):
        outcome.member = ", ".join(filter(None, [place, outcome.member]))
        raise outcome
    if others := [name for name in archive.members if name != graphs[0]]:
        place += f", and skipped {quote_all(others)}"
    outcome.notes.insert(0, f"Read {place}.")
    return outcome


def _member(archive: Archive, name: str, format: str | None, options: ReadOptions, depth: int) -> ParsedGraph:
    data, options = archive.members[name](), replace(options, member=None)
    if not archive.sheets:
        return _parse(compression.unpack(io.BytesIO(data)), name, format, options, depth + 1)
    text = _skip_lines(decode(data, "utf-8")[0], options.skip or 0)
    return formats.read(Document(text, "", options, archive.numeric_cells[name]), format)


def _bytes(path: str | None) -> bytes:
    try:
        if path is None:
            if sys.stdin is None or sys.stdin.closed:
                raise BadTopology("it is closed.")
            stream = getattr(sys.stdin, "buffer", None)  # a notebook's or a test's may be only text
            return compression.unpack(stream or io.BytesIO(sys.stdin.read().encode()))
        if os.path.isdir(path):
            raise BadTopology("this is a folder. Give the file in it that holds the edges.")
        limits.check_bytes(os.path.getsize(path))
        with open(path, "rb") as file:
            return compression.unpack(file)
    except OSError as error:
        raise BadTopology(f"it cannot be read: {error.strerror or error}.") from None


def _suffix(path: str) -> str:
    stem, suffix = os.path.splitext(os.path.basename(path).lower().strip())
    return _suffix(stem) if suffix in compression.SUFFIXES else suffix
