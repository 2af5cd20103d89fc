"""GraphML, with yEd's labels and places. networkx expands entities, and names no line for a fault."""

from ..document import Document
from ..draft import Draft
from ..model import BadTopology
from . import markup


def fits(document: Document) -> bool:
    return markup.has_root(document, "graphml")


def read(document: Document) -> Draft:
    root = markup.parse(document, "graphml")
    keys = {key.attributes.get("id"): key.attributes.get("attr.name") for key in root.named("key")}
    graphs = root.named("graph")
    draft = Draft()
    draft.note_graphs(len(graphs))
    by_default = "true" if graphs[0].attributes.get("edgedefault", "").lower() == "directed" else "false"
    nested = False
    for element in graphs[0].below(closed="data"):
        if element.tag == "node":
            _declare(element, keys, draft)
        elif element.tag == "edge":
            draft.ends += element.required("source"), element.required("target")
            draft.directed |= element.attributes.get("directed", by_default).lower() == "true"
        elif element.tag == "hyperedge":
            raise BadTopology("a hyperedge has no meaning here: a call joins two nodes.", element.line)
        nested |= element.tag == "graph"
    if nested:
        draft.notes.append("Flattened the graphs inside nodes; the nodes that held them stay.")
    draft.note_undeclared()
    return draft


def _declare(node: markup.Element, keys: dict[str | None, str | None], draft: Draft) -> None:
    attributes, y_down = {}, False
    for data in node.named("data"):
        if key := data.attributes.get("key"):
            attributes[keys.get(key) or key] = data.text
        for part in data.below():
            if part.tag == "nodelabel" and part.text:
                attributes.setdefault("label", part.text)
            elif part.tag == "geometry":
                attributes, y_down = part.attributes | attributes, True
    draft.declare_once(node.required("id"), attributes, y_down)
