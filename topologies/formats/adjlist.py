"""A node and then its neighbors in each row. networkx knows no header, title, quotes or colons here."""

import re

from ..document import Document
from ..draft import Draft
from ..model import BadTopology
from ..phrases import quoted
from ..tables.lists import lists_in
from ..tables.reading import Reading


def is_marked(document: Document) -> bool:
    """By the three lines of comment that networkx writes."""
    return re.match(r"#.*\n# GMT .* \d{4}\n#", document.head) is not None


def read(document: Document, reading: Reading) -> Draft:
    rows, top = reading.rows, reading.top
    draft = Draft(notes=rows.notes + rows.passed_over(top.start), both_ways=True)
    for (node, *neighbors), line in zip(lists_in(rows, top.start)[0], rows.lines[top.start :], strict=True):
        if not node:
            raise BadTopology("this row has neighbors, but no node in its first cell.", line)
        draft.declare(node)
        for neighbor in neighbors:
            if neighbor.startswith("{"):
                problem = f"{quoted(neighbor)} is an edge's data, not a node."
                if neighbors[1:]:
                    raise BadTopology(problem, line, [{"format": "edgelist"}])
                raise BadTopology(f"{problem} Multiline lists are not read.", line)
            draft.ends += node, neighbor
    return draft
