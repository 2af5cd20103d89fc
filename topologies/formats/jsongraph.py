"""JSON of either kind: node-link, or a map of neighbors."""

from ..document import Document
from ..draft import Draft
from . import jsontext, neighbormap, nodelink

fits = jsontext.is_json


def read(document: Document) -> Draft:
    graphs = jsontext.graphs_in(document)
    linked = jsontext.is_node_link(graphs[0])
    try:
        draft = (nodelink.draft_of if linked else neighbormap.draft_of)(graphs[0], document.keeping)
    except jsontext.Misfit as error:
        error.line = jsontext.line_of(document, error.culprit)
        raise
    draft.dialect = "node-link" if linked else "neighbor-map"
    draft.note_graphs(len(graphs))
    return draft
