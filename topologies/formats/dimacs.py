"""DIMACS and PACE: a line `p edge`, `p sp` or `p tw` with the counts, then edges on the nodes 1 to n.

networkx has no reader for it.
"""

import re

from .. import limits
from ..document import Document
from ..draft import Draft
from ..model import BadTopology
from ..phrases import quoted
from ..values import unnamed
from .counts import check_edges, numbered, whole

_PROBLEM = re.compile(r"^[ \t]*p[ \t]+[a-z]{2,}[ \t]+\d+[ \t]+\d+[ \t]*$", re.I | re.M)


def fits(document: Document) -> bool:
    found = _PROBLEM.search(document.head)
    if not found:
        return False
    above = [line for line in document.head[: found.start()].lower().split("\n") if line.strip()]
    return sum(not line.lstrip().startswith(("c", "#", "%")) for line in above) <= 1  # a title at most


def read(document: Document) -> Draft:
    draft, keeping = Draft(), document.keeping
    n = declared = header = 0
    for line, text in document.lines(("c", "C", "#", "%")):
        kind, *words = text.lower().split()
        if kind == "p" and header:
            draft.notes.append(f"Used the first of the file's graphs; the next starts on line {line}.")
            break
        if kind == "p":
            if len(words) < 3 or words[0] in ("cnf", "wcnf", "sat"):
                raise BadTopology(f"expected p edge, p sp or p tw and two counts, not {quoted(text)}.", line)
            n, declared = (
                whole(words[1], "the number of nodes", line),
                whole(words[2], "the number of edges", line),
            )
            limits.check_size(n, declared, line)
            header = line
        elif not header:
            if kind in ("e", "a") or kind.isdigit():
                raise BadTopology("an edge comes before the line `p edge NODES EDGES`.", line)
            draft.note_once("Passed over text above the p line", text, line)
        elif kind in ("e", "a") or kind.isdigit():
            ends = [kind, *words][:2] if kind.isdigit() else words[:2]
            if len(ends) < 2:
                raise BadTopology(f"an edge needs two ends, but this line has {quoted(text)}.", line)
            draft.ends += numbered(ends[0], n, line), numbered(ends[1], n, line)
            draft.directed |= kind == "a"
            if keeping and (values := words[1 if kind.isdigit() else 2 :]):
                draft.describe_edge(unnamed(values))
        elif kind == "n" and keeping and words[1:]:
            draft.describe_node(numbered(words[0], n, line), unnamed(words[1:]))
        elif kind in ("n", "v", "d", "x"):
            draft.note_once("Ignored the lines about nodes and parameters", text, line)
        else:
            raise BadTopology(f"expected an edge such as `e 1 2`, not {quoted(text)}.", line)
    if not header:
        raise BadTopology("there is no line `p edge NODES EDGES` in it.", 1)
    check_edges(draft, declared, header, document.last_line)
    draft.number(n, header)
    return draft
