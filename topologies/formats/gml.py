"""GML. networkx takes labels for ids and refuses repeated edges, which rules out most of the Topology Zoo."""

import html
import re
from dataclasses import dataclass, field
from typing import Any

from .. import limits
from ..document import Document
from ..messages import quoted
from ..model import BadTopology
from ..parsed import ParsedGraph
from ..values import convert_values, typed_number

_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.:-]*")
_START = re.compile(r'^(?:(?:creator|version)[ \t]+(?:"[^"\n]*"|\S+)[ \t]+)*[ \t]*graph\s*\[', re.I | re.M)
_ENTITY = re.compile(r"&#?\w{1,10};")  # html.unescape alone would also change "AT&T&reg"


@dataclass(slots=True)
class _GmlList:
    offset: int
    values: dict[str, Any] = field(default_factory=dict)
    lists: list[tuple[str, "_GmlList"]] = field(default_factory=list)
    items: list[tuple[str, Any]] = field(default_factory=list)  # attributes, with keys in their original case

    def data(self, *without: str) -> dict[str, Any]:
        """A repeated key gives a list of its values."""
        found: dict[str, list[Any]] = {}
        for key, value in self.items:
            if key.lower() not in without:
                found.setdefault(key, []).append(value)
        return {
            key: values[0] if len(values) == 1 and isinstance(values[0], str) else _nested(values)
            for key, values in found.items()
        }

    def named(self, key: str) -> list["_GmlList"]:
        return [inner for name, inner in self.lists if name == key]


def _nested(value: Any) -> Any:
    if isinstance(value, list):
        return [*map(_nested, value)] if value[1:] else _nested(value[0])
    if isinstance(value, _GmlList):
        return {key: _nested(x) if isinstance(x, str) else x for key, x in value.data().items()}
    return convert_values("", [value], ".", None, [])[0]


def fits(document: Document) -> bool:
    return _START.search(document.head) is not None


def read(document: Document) -> ParsedGraph:
    root, with_data = _parse(document), document.with_data
    graphs = root.named("graph")
    if not graphs:
        raise BadTopology("there is no graph [ ... ] in it.", 1)
    for key, stray in root.lists:
        if key in ("node", "edge"):
            raise BadTopology(f"this {key} is outside graph [ ... ].", document.line_at(stray.offset))

    def required(record: _GmlList, kind: str, key: str) -> str:
        value = record.values.get(key)
        if not isinstance(value, str) or not value:
            problem = f"more than one {key}" if value else f"no {key}"
            raise BadTopology(f"this {kind} has {problem}.", document.line_at(record.offset))
        return value

    parsed = ParsedGraph(directed=graphs[0].values.get("directed") == "1")
    parsed.note_graphs(len(graphs))
    y_down = str(root.values.get("creator")).lower() == "yfiles"
    for key, record in graphs[0].lists:
        for inner_key, inner in record.lists:
            if inner_key in ("node", "edge"):
                raise BadTopology(f"this {inner_key} is inside a {key}.", document.line_at(inner.offset))
        if key == "node":
            drawn = dict(item for inner in record.named("graphics") for item in inner.values.items())
            parsed.declare_once(required(record, key, "id"), drawn | record.values, y_down)
            if with_data:
                parsed.describe_node(record.values["id"], record.data("id"))
        elif key == "edge":
            parsed.ends += required(record, key, "source"), required(record, key, "target")
            if with_data:
                parsed.describe_edge(record.data("source", "target"))
    parsed.note_undeclared()
    return parsed


def _parse(document: Document) -> _GmlList:
    stack = [_GmlList(0)]
    key, original_key, with_data = None, "", document.with_data
    for match in _TOKEN.finditer(document.text):
        token = match[0]
        if token[0] == "#":
            continue
        problem = None
        if token == '"':
            problem = "a quote opens here and is never closed."
        elif key is None:
            if token == "]" and len(stack) > 1:
                stack.pop()
            elif _KEY.fullmatch(token):
                key, original_key = token.lower(), token
            else:
                problem = f"expected a key such as node or id, not {quoted(token)}."
        elif token == "[":
            inner = _GmlList(match.start())
            stack[-1].lists.append((key, inner))
            if with_data:
                stack[-1].items.append((original_key, inner))
            stack.append(inner)
            key = None
            if len(stack) > limits.NESTING:
                limits.check_nesting(len(stack) - 1, document.line_at(match.start()))
        elif token == "]" or (key in ("node", "edge") and len(stack) == 2):
            problem = f"{key} is missing its {'value' if token == ']' else '['}."
        else:
            if is_string := token[0] == '"':
                token = _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1]).strip()
            if with_data:
                stack[-1].items.append((original_key, token if is_string else typed_number(token)))
            values = stack[-1].values
            if key not in values:
                values[key] = token
            elif isinstance(values[key], str):  # networkx writes a position as one key twice
                values[key] = values[key], token
            key = None
        if problem:
            raise BadTopology(problem, document.line_at(match.start()))
    if key or len(stack) > 1:
        opened = f"the [ of line {document.line_at(stack[-1].offset)} is closed" if stack[1:] else "a value"
        raise BadTopology(f"the file ends before {opened}, so it seems cut off.", document.last_line)
    return stack[0]
