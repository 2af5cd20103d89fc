"""The table of file formats. Each has a file here with `read`, and with `fits` if its content shows it."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from ..document import Document
from ..draft import Draft
from ..model import BadTopology
from ..phrases import quoted, suggestion
from . import (
    adjlist,
    dimacs,
    dot,
    edgelist,
    foreign,
    gexf,
    gml,
    graph6,
    graphml,
    jsongraph,
    matrix,
    matrixmarket,
    metis,
    pajek,
)


@dataclass(frozen=True)
class Format:
    read: Callable[[Document], Draft]
    suffixes: str
    marked: Callable[[Document], bool] | None = None
    """Whether the content bears the format's mark, which counts for more than the file's name."""
    aliases: str = ""


FORMATS = {
    "graph6": Format(graph6.read, ".g6 .graph6 .s6 .sparse6", graph6.fits),
    "graphml": Format(graphml.read, ".graphml", graphml.fits),
    "gexf": Format(gexf.read, ".gexf", gexf.fits),
    "json": Format(jsongraph.read, ".json .jsonl .cyjs", jsongraph.fits, "node-link neighbor-map maelstrom"),
    "dot": Format(dot.read, ".dot .gv", dot.fits, "graphviz"),
    "gml": Format(gml.read, ".gml", gml.fits),
    "mtx": Format(matrixmarket.read, ".mtx .mm", matrixmarket.fits, "matrix-market"),
    "pajek": Format(pajek.read, ".net .paj .pajek", pajek.fits),
    "dimacs": Format(dimacs.read, ".col .clq .gr .dimacs", dimacs.fits, "pace"),
    "metis": Format(metis.read, ".graph .metis"),
    "adjlist": Format(adjlist.read, ".adjlist", adjlist.is_marked, "adjacency-list"),
    "matrix": Format(matrix.read, "", aliases="adjacency-matrix"),
    "edgelist": Format(edgelist.read, ".edgelist", aliases="edges snap konect caida"),
    "csv": Format(edgelist.read, ""),
    "tsv": Format(edgelist.read, ""),
}
TABLES = {"adjlist", "matrix", "edgelist", "csv", "tsv"}


def named(name: object) -> str:
    """The table's name for a format that the user gave by name, alias or suffix."""
    known = {
        re.sub(r"[\W_]", "", word): key
        for key, format in FORMATS.items()
        for word in (key, *format.suffixes.split(), *format.aliases.split())
    }
    word = re.sub(r"[\W_]", "", str(name).lower())
    if word not in known:
        listed = f"The formats are {', '.join(sorted(FORMATS))}."
        raise BadTopology(f"there is no format {quoted(name)}.{suggestion(word, FORMATS)} {listed}")
    return known[word]


def by_mark(document: Document) -> str | None:
    for name, format in FORMATS.items():
        if format.marked and format.marked(document):
            return name
    foreign.refuse_page(document, named=by_suffix(document) is not None)
    return None


def by_suffix(document: Document) -> str | None:
    return next(
        (name for name, format in FORMATS.items() if document.suffix in format.suffixes.split()), None
    )


def by_shape(document: Document) -> str:
    """For a table, which bears no mark."""
    if not document.options.shapes_table:
        foreign.refuse_format(document)
        if metis.fits(document):
            return "metis"
    if matrix.fits(document):
        return "matrix"
    if adjlist.fits(document):
        return "adjlist"
    delimiter = document.rows.delimiter
    if delimiter == "\t" and document.suffix in (".tsv", ".csv", ".tab"):
        return "tsv"
    return "edgelist" if delimiter in " \t|" else "csv"
