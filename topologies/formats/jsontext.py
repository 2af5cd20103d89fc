"""JSON for the formats that are written in it: the parsing, and finding the graph among the wrappers."""

import json
import re
import unicodedata
from itertools import accumulate, compress
from operator import not_
from typing import Any

from .. import limits
from ..document import Document
from ..messages import quoted
from ..model import BadTopology
from ..tables.column_names import named_ends

_STRING = re.compile(r'"(?:[^"\\\n]++|\\.)*+"?')
_BETWEEN = re.compile(r"\s*")
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}
_START = re.compile(r'(?://.*\n\s*)*(\{\s*(["}\'/]|\d+\s*:|$)|\[\s*([\[{\]]|$))')
EDGE_KEYS = ("links", "edges", "adjacency")


class JsonShapeError(BadTopology):
    """Valid JSON of the wrong shape. `line_of` finds the line from `culprit`, an object or a key."""

    def __init__(self, problem: str, culprit: object) -> None:
        super().__init__(problem)
        self.culprit = culprit


def line_of(document: Document, culprit: object) -> int | None:
    if isinstance(culprit, str):
        keys = "|".join(re.escape(json.dumps(culprit, ensure_ascii=escaped)) for escaped in (True, False))
        found = re.search(rf"(?:{keys})\s*:", document.text)
        return document.line_at(found.start()) if found else None
    # The parser makes objects in the order in which their braces close.
    objects: list[dict[str, Any]] = []
    _values(document, objects)
    bare = _STRING.sub("", document.text)
    opened, closed = [], iter(objects)
    for brace in re.finditer("[{}]", bare):
        if brace[0] == "{":
            opened.append(brace.start())
            continue
        start = opened.pop()
        if next(closed) == culprit:
            return bare.count("\n", 0, start) + 1
    return None


def is_json(document: Document) -> bool:
    return _START.match(document.head) is not None


def graphs_in(document: Document) -> list[Any]:
    """Each graph in the file, which may be a log of Maelstrom messages, one a line."""
    values, wanted = _values(document), set(document.options.columns or ())
    if len(values) == 1 and isinstance(values[0], list) and values[0]:
        wrapped = (isinstance(item, dict) and ("nodes" in item or "body" in item) for item in values[0])
        values = values[0] if all(wrapped) else values
    records = wanted and all(isinstance(value, dict) and wanted <= value.keys() for value in values)
    if len(values) > 1 and (records or all(map(_is_edge, values[:100]))):
        return [values]  # an edge on each line
    messages = [value["body"] for value in values if _is_message(value)]
    if messages:
        values = [body for body in messages if "topology" in body]
        if not values:
            raise BadTopology("this is a Maelstrom message, but not one of type topology.", 1)
    return [graph for value in values for graph in _unwrap(value)]


def is_node_link(value: Any) -> bool:
    """As opposed to a map in which some node happens to be called "nodes" or "edges"."""
    if not isinstance(value, dict):
        return True
    lists = [value[key] for key in ("nodes", *EDGE_KEYS) if isinstance(value.get(key), list)]
    records = any(isinstance(item, dict | list) for items in lists for item in items[:1])
    return records or ("nodes" in value and any(value.get(key) == [] for key in EDGE_KEYS))


def node_id(value: Any, where: str, culprit: object) -> str:
    """An id as the text formats would write it, so that 1 and "1" are one node and [0, 1] is (0, 1)."""
    if isinstance(value, list) and value:
        return str(tuple(value))
    if isinstance(value, float) and value.is_integer():  # JSON has one kind of number
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, str | int | float) or not str(value).strip():
        raise JsonShapeError(f"{where} must be a name or a number, not {quoted(json.dumps(value))}.", culprit)
    return unicodedata.normalize("NFC", str(value).strip())  # escaped text was not normalized when decoded


def is_edge_weight(value: float | None) -> bool:
    """In a matrix, null, 0, NaN and Infinity mean that there is no edge."""
    return value is not None and 0 < abs(value) < float("inf")


def _is_edge(value: Any) -> bool:
    """Judged by its keys. A Maelstrom message has "src" and "dest" too."""
    if not isinstance(value, dict) or _is_message(value):
        return False
    plain = any(isinstance(x, str | int) for x in value.values())
    return plain and ("source" in value or bool(named_ends([*value])))


def _is_element(value: Any) -> bool:
    """An item of Cytoscape's flat list, in which nodes and edges are mixed."""
    return isinstance(value, dict) and isinstance(value.get("data"), dict)


def _is_message(value: Any) -> bool:
    body = value.get("body") if isinstance(value, dict) else None
    return isinstance(body, dict) and (isinstance(body.get("type"), str) or "topology" in body)


def _unwrap(value: Any) -> list[Any]:
    if isinstance(value, list) and value and all(_is_element(item) for item in value):
        edge = ["source" in item["data"] or "target" in item["data"] for item in value]
        if any(edge) or all("id" in item["data"] and "group" in item for item in value):
            return [{"edges": [*compress(value, edge)], "nodes": [*compress(value, map(not_, edge))]}]
    if not isinstance(value, dict):
        return [value]
    # Keys are ids in a map, so only those of a node-link object lose their letter case.
    lowered = {key.strip().lower(): inner for key, inner in value.items()}
    if lowered.keys().isdisjoint(EDGE_KEYS):  # Lightning has "channels"
        lists = [key for key, x in lowered.items() if isinstance(x, list) and x and _is_edge(x[0])]
        if len(lists) == 1 and lists != ["nodes"]:
            lowered["edges"] = lowered.pop(lists[0])
    if is_node_link(lowered):
        return [{"nodes": lowered["vertices"]} | lowered if "vertices" in lowered else lowered]
    if isinstance(graphs := lowered.get("graphs"), list) and graphs and isinstance(graphs[0], dict):
        return [graph for inner in graphs for graph in _unwrap(inner)]
    for key in ("topology", "graph", "elements"):
        inner = lowered.get(key)
        if isinstance(inner, dict) and any(isinstance(item, list) for item in inner.values()):
            return _unwrap(inner)
        if isinstance(inner, list) and inner and isinstance(inner[0], dict | list):
            return _unwrap(inner)
    return [value]


def _values(document: Document, objects: list[dict[str, Any]] | None = None) -> list[Any]:
    text = document.text
    bare = _STRING.sub("", text)
    if max(accumulate(map(_STEPS.__getitem__, re.sub(r"[^\[\]{}]+", "", bare))), default=0) > limits.NESTING:
        depths = enumerate(accumulate(_STEPS.get(character, 0) for character in bare))
        offset, depth = next(pair for pair in depths if pair[1] > limits.NESTING)
        limits.check_nesting(depth, bare.count("\n", 0, offset) + 1)

    def make(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        made = _joined(pairs)
        if objects is not None:
            objects.append(made)
        return made

    decoder = json.JSONDecoder(object_pairs_hook=make)
    values, at = [], 0
    while (gap := _BETWEEN.match(text, at)) and gap.end() < len(text):
        try:
            value, at = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            if not text[error.pos :].strip():
                raise BadTopology("the JSON ends too early. Is it cut off?", document.last_line) from None
            problem = f"the JSON is not valid at column {error.colno}: {error.msg.removesuffix(' at')}."
            if text[error.pos] in "]}/#'":
                problem += " JSON has no comments, no single quotes and no comma after a last item."
            raise BadTopology(problem, error.lineno) from None
        except ValueError:
            raise BadTopology("it has a number with thousands of digits, which is over the limit.") from None
        if not isinstance(value, dict | list):
            raise BadTopology("expected a JSON object or list.", document.line_at(gap.end()))
        values.append(value)
    return values


def _joined(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """json would keep only the last of two lists under one key, and lose the edges of the first."""
    joined = dict(pairs)
    if len(joined) < len(pairs):
        joined = {}
        for key, value in pairs:
            known = joined.setdefault(key, value)
            if known is value:
                continue
            if isinstance(known, list) and isinstance(value, list):
                known += value
            elif isinstance(known, dict) and isinstance(value, dict) and known.keys().isdisjoint(value):
                known |= value
            elif known != value:
                raise BadTopology(f"one JSON object gives the key {quoted(key)} two different values.")
    return joined
