"""Reads a file: unpacks it, decodes it, finds its format, and builds the graph."""

import dataclasses
import io
import os
import sys

from . import formats, limits, unpacking
from .decoding import decode
from .document import Document
from .draft import Draft
from .model import BadTopology, Graph
from .options import Options
from .phrases import option


def read_file(path: str | None, format: str | None, options: Options) -> tuple[Graph, str, list[str]]:
    """The graph, its format and the notes. No path means standard input."""
    format = None if format is None else formats.named(format)
    if format == "tsv" and not options.delimiter:
        options = dataclasses.replace(options, delimiter="\t")
    draft, format, notes = _draft(path, format, options)  # the text is freed before the graph is built
    graph, more = draft.build(options)
    return graph, draft.dialect or format, notes + more


def _draft(path: str | None, format: str | None, options: Options) -> tuple[Draft, str, list[str]]:
    text, notes = decode(_bytes(path), options.encoding)
    if options.skip:  # blanked, so that lines keep their numbers
        *skipped, rest = (text + "\n").split("\n", min(options.skip, len(text) + 1))
        text = "\n" * len(skipped) + rest[:-1]
    if not text or text.isspace():
        raise BadTopology("nothing is left after the lines to skip." if options.skip else "it is empty.")
    document = Document(text, _suffix(path or ""), options)

    format = format or formats.by_mark(document)
    only_by_name = None if format else formats.by_suffix(document)
    format = format or only_by_name or formats.by_shape(document)
    if options.shapes_table and format not in formats.TABLES:
        notes.append(f"Ignored the options for tables, as this is {format}.")
    try:
        return formats.FORMATS[format].read(document), format, notes
    except BadTopology as error:
        if only_by_name and format not in formats.TABLES:
            doubt = f"It was read as {format} for its name; for another, say {option('format', 'edgelist')}."
            raise BadTopology(f"{error.problem} {doubt}", error.line) from None
        raise


def _bytes(path: str | None) -> bytes:
    try:
        if path is None:
            if sys.stdin is None or sys.stdin.closed:
                raise BadTopology("it is closed.")
            stream = getattr(sys.stdin, "buffer", None)  # a notebook's or a test's may be only text
            return unpacking.unpack(stream or io.BytesIO(sys.stdin.read().encode()))
        if os.path.isdir(path):
            raise BadTopology("this is a folder. Give the file in it that holds the edges.")
        limits.check_bytes(os.path.getsize(path))
        with open(path, "rb") as file:
            return unpacking.unpack(file)
    except OSError as error:
        raise BadTopology(f"it cannot be read: {error.strerror or error}.") from None


def _suffix(path: str) -> str:
    stem, suffix = os.path.splitext(os.path.basename(path).lower().strip())
    if stem == "out":  # KONECT's files are out.NAME, whatever NAME looks like
        return ""
    return _suffix(stem) if suffix in unpacking.SUFFIXES else suffix
