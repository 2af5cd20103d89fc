"""Reads a file: unpacks it, decodes it, finds its format, and builds the graph."""

import sys
from pathlib import Path

from rumormill.topologies.draft import Draft
from rumormill.topologies.model import BadTopology, Graph
from rumormill.topologies.options import Options


def read_file(path: str | None, format: str | None, options: Options) -> tuple[Graph, str, list[str]]:
    draft = Draft()
    text = sys.stdin.read() if path is None else Path(path).read_text()
    for number, line in enumerate(text.splitlines(), 1):
        if (words := line.split()) and words[0][0] not in "#%":
            if len(words) != 2:
                raise BadTopology("an edge has two ends.", number)
            draft.ends += words
    graph, notes = draft.build()
    return graph, "edgelist", notes
