"""Graphviz's DOT, by its published grammar.

pydot is not used: it refuses negative numbers and `a, b -- c`, ignores whatever follows the first
graph, needs milliseconds for an edge, and twice the time for each level of nesting.
"""

import re
from collections.abc import Iterator

from .. import limits
from ..document import Document
from ..messages import quoted
from ..model import BadTopology
from ..parsed import ParsedGraph

_GAP = r"(?:\s+|//.*|\#.*|/\*(?s:.*?)\*/)*+"
_QUOTED = r'"(?:[^"\\]++|\\(?s:.))*+"'
_LETTER = r"\w\x80-\U0010ffff"
_BARE = rf"(?:(?<![{_LETTER}])-(?=[\d.]))?(?:(?!\s)[{_LETTER}.])+"  # r-1 is not r and -1
_START = re.compile(rf"{_GAP}(strict\s+)?(di)?graph\b{_GAP}({_QUOTED}|[{_LETTER}.-]+)?{_GAP}\{{", re.I)
_TOKEN = re.compile(rf"{_GAP}(?:({_QUOTED})|(--|->)|({_BARE})|(\S)|\Z)")
_ANGLE = re.compile("[<>]")
_KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}
_ID, _END = "a name", "the end"


def fits(document: Document) -> bool:
    return _START.match(document.head) is not None


def read(document: Document) -> ParsedGraph:
    parser = _DotParser(document)
    parsed, count = parser.graph(), 1
    while parser.take(";") or parser.kind != _END:
        if parser.kind != _END:
            parser.graph()
            count += 1
    parsed.note_graphs(count)
    return parsed


def _tokens(document: Document) -> Iterator[tuple[str, str, int]]:
    """Kind, text and offset. The kind of a keyword or a mark is its own text."""
    text, at = document.text, 0
    while (match := _TOKEN.match(text, at)) and match.lastindex:
        token, start, at = match[match.lastindex], match.start(match.lastindex), match.end()
        if match.lastindex == 1:
            yield _ID, token[1:-1].replace("\\\n", "").replace('\\"', '"'), start
        elif match.lastindex == 3:
            yield token.lower() if token.lower() in _KEYWORDS else _ID, token, start
        elif token == "<":
            depth = 0
            for angle in _ANGLE.finditer(text, start):
                depth += 1 if angle[0] == "<" else -1
                if not depth:
                    at = angle.end()
                    break
            yield (token, token, start) if depth else (_ID, text[start + 1 : at - 1], start)
        else:
            yield token, token, start
    while True:
        yield _END, "", len(text)


class _DotParser:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.tokens = _tokens(document)
        self.kind, self.text, self.offset = next(self.tokens)
        self.parsed = ParsedGraph()
        self.subgraphs: dict[str, dict[str, None]] = {}
        self.with_data = document.with_data
        self.defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}

    def take(self, *kinds: str) -> bool:
        if self.kind not in kinds:
            return False
        self.kind, self.text, self.offset = next(self.tokens)
        return True

    def expect(self, *kinds: str) -> str:
        text = self.text
        if self.take(*kinds):
            return text
        if self.kind == _END:
            raise BadTopology("the file ends inside the graph, so it seems cut off.", self.document.last_line)
        problem = f"expected {' or '.join(kinds)}, not {quoted(text)}."
        if self.kind in ('"', "<"):
            problem = f"a {self.kind} opens here and is never closed."
        elif self.kind == "-":
            problem += " Put quotes around a name that holds a hyphen."
        raise BadTopology(problem, self.document.line_at(self.offset))

    def name(self) -> str:
        pieces = [self.expect(_ID)]
        while self.take("+"):
            pieces.append(self.expect(_ID))
        return "".join(pieces)

    def graph(self) -> ParsedGraph:
        self.take("strict")
        self.parsed = ParsedGraph(weight_defaults_to_1=True)
        self.parsed.directed = self.expect("graph", "digraph").lower() == "digraph"
        self.subgraphs = {}
        if self.kind == _ID:
            self.name()
        self.block({}, 1)
        return self.parsed

    def block(self, members: dict[str, None], depth: int) -> None:
        if depth > limits.NESTING:
            limits.check_nesting(depth, self.document.line_at(self.offset))
        self.expect("{")
        outer = self.defaults  # defaults apply from their statement to the end of its block
        while not self.take("}"):
            kind = self.kind
            if self.take("graph", "node", "edge"):
                if self.kind != "[":
                    self.expect("[")
                self.defaults = self.defaults | {kind: self.defaults[kind] | self.attributes()}
            elif not self.take(";", ","):
                self.statement(members, depth)
        self.defaults = outer

    def statement(self, members: dict[str, None], depth: int) -> None:
        lone = self.kind == _ID
        made: list[int] = []
        left = self.side(depth)
        members.update(dict.fromkeys(left))
        while self.take("--", "->"):
            lone, offset = False, self.offset
            right = self.side(depth)
            members.update(dict.fromkeys(right))
            # Two groups make an edge for each pair, so a short file can ask for billions.
            if (edges := len(self.parsed.ends) // 2 + len(left) * len(right)) > limits.EDGES:
                limits.check_size(edges=edges, line=self.document.line_at(offset))
            if self.with_data:
                made += range(len(self.parsed.ends) // 2, edges)
            self.parsed.ends += [end for u in left for v in right for end in (u, v)]
            left = right
        attributes = self.attributes()
        if attributes.get("label") == "\\N":  # stands for the id
            del attributes["label"]
        for node in left if lone and attributes else ():
            self.parsed.declare(node, attributes)
            if self.with_data:
                self.parsed.describe_node(node, attributes)
        if made:
            self.parsed.edge_data |= dict.fromkeys(made, (self.defaults["edge"] | attributes, None))

    def side(self, depth: int) -> list[str]:
        """The nodes on one side of an edge: a subgraph, or a list. A setting such as size=7 has none."""
        if self.kind in ("subgraph", "{"):
            named = self.take("subgraph") and self.kind == _ID
            members = self.subgraphs.setdefault(self.name(), {}) if named else {}
            if not named or self.kind == "{":
                self.block(members, depth + 1)
            return list(members)
        nodes: list[str] = []
        while True:
            node = self.name()
            if not nodes and self.take("="):
                self.name()
                return []
            while self.take(":"):  # a port
                self.name()
            if self.with_data and node not in self.parsed.nodes:
                defaults = {key: value for key, value in self.defaults["node"].items() if value != "\\N"}
                self.parsed.describe_node(node, defaults)
            self.parsed.declare(node)
            nodes.append(node)
            if not self.take(",") or self.kind != _ID:
                return nodes

    def attributes(self) -> dict[str, str]:
        found = {}
        while self.take("["):
            while not self.take("]"):
                key = self.name()
                found[key] = self.name() if self.take("=") else "true"
                self.take(",", ";")
        return found
