"""JSON of any kind: node-link, a map of neighbors, or lists of lists."""

import re

from ..document import Document
from ..draft import Draft
from . import jsontext, neighbormap, nestedlists, nodelink

fits = jsontext.is_json


def is_nested_list(document: Document) -> bool:
    return re.match(r"\[\s*\[", document.head) is not None


def read(document: Document, kind: str | None = None) -> Draft:
    """`kind`: the kind of table that it is, if the user says."""
    graphs = jsontext.graphs_in(document)
    graph, options = graphs[0], document.options
    try:
        draft = None if options.columns else nestedlists.draft_of(graph, kind, document.keeping)
        if not draft and jsontext.is_node_link(graph):
            draft = nodelink.draft_of(graph, options)
        elif not draft and kind != "adjlist" and (records := neighbormap.records_in(graph, options.columns)):
            draft = nodelink.draft_of(records, options)
        elif not draft:
            draft = neighbormap.draft_of(graph, document.keeping)
    except jsontext.Misfit as error:
        error.line = jsontext.line_of(document, error.culprit)
        raise
    draft.note_graphs(len(graphs))
    return draft
