"""GEXF, as any version of Gephi writes it. networkx refuses the namespace of Gephi's own samples."""

from ..document import Document
from ..draft import Draft
from . import markup


def fits(document: Document) -> bool:
    return markup.has_root(document, "gexf")


def read(document: Document) -> Draft:
    graphs = markup.parse(document, "gexf").named("graph")
    graph = graphs[0]
    draft = Draft()
    draft.note_graphs(len(graphs))
    titles = {
        attribute.attributes.get("id"): attribute.attributes.get("title", "")
        for group in graph.named("attributes")
        if group.attributes.get("class", "").lower() != "edge"
        for attribute in group.children
    }
    by_default = graph.attributes.get("defaultedgetype", "")
    for element in graph.below():
        if element.tag == "node":
            draft.declare_once(element.required("id"), _attributes(element, titles))
        elif element.tag == "edge":
            draft.ends += element.required("source"), element.required("target")
            draft.directed |= element.attributes.get("type", by_default).lower() == "directed"
    if graph.attributes.get("mode", "").lower() == "dynamic":
        draft.notes.append(
            "Ignored the times of a dynamic graph: all its nodes and edges are present at once."
        )
    draft.note_undeclared()
    return draft


def _attributes(node: markup.Element, titles: dict[str | None, str]) -> dict[str, str]:
    found = {}
    for values in node.named("attvalues"):
        for value in (child.attributes for child in values.children):
            found[titles.get(value.get("for", value.get("id")), "")] = value.get("value", "")
    for position in node.named("position"):
        found |= position.attributes
    return found | node.attributes
