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
    titles, defaults = _declared(graph, of_edges=False)
    edge_titles, edge_defaults = _declared(graph, of_edges=True)
    keeping = document.keeping
    by_default = graph.attributes.get("defaultedgetype", "")
    for element in graph.below():
        if element.tag == "node":
            draft.declare_once(element.required("id"), _attributes(element, titles))
            if keeping:
                draft.describe_node(element.required("id"), defaults | _data(element, titles))
        elif element.tag == "edge":
            draft.ends += element.required("source"), element.required("target")
            draft.directed |= element.attributes.get("type", by_default).lower() == "directed"
            if keeping:
                draft.describe_edge(edge_defaults | _data(element, edge_titles))
    if graph.attributes.get("mode", "").lower() == "dynamic":
        draft.notes.append(
            "Ignored the times of a dynamic graph: all its nodes and edges are present at once."
        )
    draft.note_undeclared()
    return draft


def _declared(graph: markup.Element, of_edges: bool) -> tuple[dict[str, str], dict[str, str]]:
    """The attributes' titles by id, and their defaults by title."""
    titles, defaults = {}, {}
    for group in graph.named("attributes"):
        if (group.attributes.get("class", "").lower() == "edge") == of_edges:
            for attribute in group.children:
                key = attribute.attributes.get("id", "")
                titles[key] = attribute.attributes.get("title", key)
                for default in attribute.named("default"):
                    defaults[titles[key]] = default.text
    return titles, defaults


def _values(element: markup.Element, titles: dict[str, str]) -> dict[str, str]:
    found = {}
    for values in element.named("attvalues"):
        for value in (child.attributes for child in values.children):
            key = value.get("for", value.get("id", ""))
            found[titles.get(key, key)] = value.get("value", "")
    return found


def _data(element: markup.Element, titles: dict[str, str]) -> dict[str, str]:
    own = {name: text for name, text in element.attributes.items() if name in ("label", "weight", "kind")}
    return own | _values(element, titles)


def _attributes(node: markup.Element, titles: dict[str, str]) -> dict[str, str]:
    found = _values(node, titles)
    for position in node.named("position"):
        found |= position.attributes
    return found | node.attributes
