"""Pajek's .net, with any number of sections of edges, arcs, lists and matrices.

networkx takes labels for ids, and the heading of a second section for an edge.
"""

import re
from itertools import takewhile

from ..document import Document
from ..draft import Draft
from ..model import BadTopology
from ..phrases import quoted
from ..values import is_number, is_zero
from .counts import cut_off, numbered, whole

_START = re.compile(r"^[ \t]*\*[ \t]*(vertices\s+\d|network\b)", re.I | re.M)
_VERTEX = re.compile(r'(\S+)\s*(?:"([^"]*)("?)|(\S*))(.*)')
_WORD = re.compile(r'"[^"]*"|\S+')
_LINKS = {"edges", "arcs", "edgeslist", "arcslist", "matrix"}
_NOT_NETWORKS = {"partition", "vector", "permutation", "cluster", "hierarchy"}

_Lines = list[tuple[int, str]]


def fits(document: Document) -> bool:
    return _START.search(document.head) is not None


def read(document: Document) -> Draft:
    draft, title = Draft(), ""
    networks, first_mode, listed, linked, previous = 0, 0, 0, False, ""
    for line, (kind, *arguments), lines in _sections(document, draft):
        # In a project file, a partition or a vector has a *Vertices line of its own.
        if kind == "vertices" and previous not in _NOT_NETWORKS:
            networks += 1
            if networks == 1:
                draft.number(whole((arguments or [""])[0], "the number of vertices", line), line)
                first_mode = whole(arguments[1], "the size of the first mode", line) if arguments[1:] else 0
                _vertices(lines, draft, document.keeping)
                listed = len(lines)
        elif kind == "vertices" and networks == 1 and document.keeping:
            if previous in ("partition", "vector") and len(lines) == len(draft.nodes):
                for node, (_, value) in zip(draft.nodes, lines, strict=True):
                    draft.describe_node(node, {title or previous: value})
        elif kind in _LINKS and not networks:
            raise BadTopology(f"*{kind} comes before any *Vertices.", line)
        elif kind in _LINKS and networks == 1:
            linked = True
            draft.directed |= kind.startswith("arcs") and bool(lines)
            if kind == "matrix":
                _matrix(lines, first_mode, line, draft, document.keeping)
            else:
                _links(lines, kind.endswith("list"), draft, document.keeping)
        elif kind not in {"network", "vertices", *_LINKS, *_NOT_NETWORKS}:
            raise BadTopology(f"{quoted('*' + kind)} is not a section of a Pajek network.", line)
        previous, title = kind, " ".join(arguments).strip('"')
    if not networks:
        raise BadTopology("there is no *Vertices line in it.", 1)
    if not linked and 0 < listed < len(draft.nodes):
        raise cut_off(len(draft.nodes), listed, "vertices", document.last_line)
    if not linked:
        draft.notes.append("Found no *Edges or *Arcs section. Is the file cut off?")
    draft.note_graphs(networks)
    return draft


def _sections(document: Document, draft: Draft) -> list[tuple[int, list[str], _Lines]]:
    sections: list[tuple[int, list[str], _Lines]] = []
    for number, line in document.lines(("%", "#")):
        if line.startswith("*"):
            sections.append((number, line[1:].lower().replace(":", " :").split() or [""], []))
        elif sections:
            sections[-1][2].append((number, line))
        else:
            draft.note_once("Passed over text above the first section", line, number)
    return sections


def _vertices(lines: _Lines, draft: Draft, keeping: bool) -> None:
    for number, line in lines:
        match = _VERTEX.match(line)
        assert match  # any line that is not blank
        node, label, closed, bare, rest = match.groups()
        if closed == "":
            draft.note_once("Ended a label with no closing quote at the end of its line", label, number)
        attributes = {"label": label or bare, "pos": rest.split()}
        draft.declare(numbered(node, len(draft.nodes), number), attributes, y_down=True)
        if keeping:
            data = {"label": label or bare} | _parameters(_WORD.findall(rest), ("x", "y", "z"), "shape")
            draft.describe_node(numbered(node, len(draft.nodes), number), data)


def _parameters(words: list[str], numbers: tuple[str, ...], odd: str = "") -> dict[str, str]:
    """The rest of a line: the `numbers`, perhaps one `odd` word, and then pairs such as `c Blue`."""
    found = dict(zip(numbers, takewhile(is_number, words), strict=False))
    words = [word.strip('"') for word in words[len(found) :]]
    if odd and len(words) % 2:
        found[odd] = words.pop(0)
    return found | dict(zip(words[::2], words[1::2], strict=False))


def _links(lines: _Lines, lists: bool, draft: Draft, keeping: bool) -> None:
    by_label: dict[str, str | None] = {}

    def node(word: str, line: int) -> str:
        if word in draft.nodes:
            return word
        if not by_label:  # some programs write the ends by label, which will do where it is unique
            for known, kept in draft.nodes.items():
                label = kept.get("label", "")
                by_label[label] = None if label in by_label else known
        found = None if word.isdigit() else by_label.get(word.strip('"'))
        return found or numbered(word.removeprefix("-"), len(draft.nodes), line)  # a sign marks a dotted line

    for number, line in lines:
        words = _WORD.findall(line)
        if words[0].endswith(":"):  # the relation that this link belongs to
            del words[0]
        if len(words) < (1 if lists else 2):
            raise BadTopology(f"an edge needs two ends, but this line has {quoted(line)}.", number)
        source = node(words[0], number)
        for word in words[1:] if lists else words[1:2]:
            draft.ends += source, node(word, number)
        if keeping and not lists:
            draft.describe_edge(_parameters(words[2:], ("weight",)))


def _matrix(lines: _Lines, first_mode: int, line: int, draft: Draft, keeping: bool) -> None:
    """A two-mode matrix has rows for the first mode, and columns for the second."""
    rows, columns = first_mode or len(draft.nodes), len(draft.nodes) - first_mode
    values = [(number, word) for number, text in lines for word in text.split()]
    if len(values) != rows * columns:
        raise BadTopology(f"this matrix has {len(values):,} values, not {rows:,} times {columns:,}.", line)
    draft.both_ways = True
    for index, (number, word) in enumerate(values):
        if not is_number(word):
            raise BadTopology(f"a matrix holds numbers, not {quoted(word)}.", number)
        if not is_zero(word):
            draft.ends += str(index // columns + 1), str(index % columns + first_mode + 1)
            if keeping:
                draft.describe_edge({"weight": word})
