"""Text that is in none of the formats. Much of it would pass for a table, and give a wrong graph."""

import re

from ..document import Document
from ..model import BadTopology
from ..phrases import option

_FORMATS = {  # name: suffixes, and how the text starts
    "TGF": (".tgf", r"(#.*\n)?(\d+([ \t]+[^\W\d].*)?\n)++\s*#.*\n\d+[ \t]+\d+\s"),
    "SIF": (".sif", None),
    "LGL": (".lgl", None),
    "GDF": (".gdf", r"nodedef>"),
    "UCINET DL": (".dl", r"dl\s+(n|nr|format)\s*="),
    "VNA": (".vna", r"\*node data"),
    "Tulip": (".tlp", r"\(tlp\s"),
    "LEDA": (".gw", r"(#.*\n)?LEDA\.GRAPH"),
    "Mermaid": (".mmd", r"(graph|flowchart) (TD|TB|LR|RL|BT);?\n"),
    "YAML": ("", r"(#.*\n|---\n)*+(\w+:\n\s*)++- "),
}


def refuse_page(document: Document, named: bool) -> None:
    """A failed download, or other XML. `named`: the file's name shows a format, whose reader can say more."""
    head = document.head
    if re.fullmatch(r"[45]\d\d:? (Not Found|Forbidden|Invalid request)\s*", head, re.I):
        raise BadTopology("this is a web server's error message. Fetch the file again.", 1)
    if re.match(r"<(\?xml|!doctype|html)", head, re.I):
        if re.search("<html", head, re.I):
            raise BadTopology("this is a web page. Save the raw file that it shows.", 1)
        if not named:
            raise BadTopology("this is XML, but not GraphML or GEXF.", 1)


def refuse_format(document: Document) -> None:
    for name, (suffixes, start) in _FORMATS.items():
        if document.suffix in suffixes.split() or (start and re.match(start, document.head, re.I)):
            raise BadTopology(
                f"this seems to be {name}, which rumormill does not read. Export it as GraphML or CSV. "
                f"If each row is an edge, say {option('columns', '1,3' if name == 'SIF' else '1,2')}.",
                1,
            )
