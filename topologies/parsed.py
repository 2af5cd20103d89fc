"""What a reader found in a file. Every format builds its graph here, so all treat ids and edges alike."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from operator import eq
from typing import Any

from rumormill.words import counted

from . import limits
from .attributes import put_on_edges, select_attributes, spellings
from .building import graph_of
from .ids import labels_for
from .layout import as_point
from .messages import quote_all, quoted
from .model import BadTopology, Graph, Topology
from .normalise import simplify
from .options import ReadOptions
from .values import first_text_among_numbers

_COORDINATES = [("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"), ("x", "y")]


@dataclass
class ParsedGraph:
    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)  # those declared, with label and position
    ends: list[str] = field(default_factory=list)  # both ends of the first edge, then of the second, ...
    notes: list[str] = field(default_factory=list)
    directed: bool = False
    both_ways: bool = False  # whether the format usually lists each edge at both its ends
    dialect: str | None = None  # the name to report for the format
    forced: bool = False  # whether it was read only because an option overrode a poor fit
    # Readers fill the rest only if attributes are requested. An edge has its index, attributes and line.
    node_data: dict[str, dict[str, Any]] = field(default_factory=dict)
    edge_data: dict[int, tuple[Mapping[str, Any], int | None]] = field(default_factory=dict)
    decimal: str | None = None  # the decimal mark that is usual in such a file
    weight_defaults_to_1: bool = False
    ambiguous: dict[str, tuple[str, int | None]] = field(default_factory=dict)  # attribute: reason, line
    _noted: set[str] = field(default_factory=set)

    def describe_node(self, node: str, data: Mapping[str, Any]) -> None:
        self.node_data.setdefault(node, {}).update(data)

    def describe_edge(self, data: Mapping[str, Any], line: int | None = None) -> None:
        """Sets the attributes of the edge that was added last."""
        self.edge_data[len(self.ends) // 2 - 1] = data, line

    def mark_repeated(self, names: Iterable[str], reason: str, line: int | None = None) -> None:
        for name, count in Counter(filter(None, names)).items():
            if count > 1:
                self.ambiguous.setdefault(name, (reason, line))

    def declare(self, node: str, attributes: Mapping[str, Any] | None = None, y_down: bool = False) -> None:
        """Adds a node. Of its attributes, the display name and the coordinates are kept."""
        kept = self.nodes.setdefault(node, {})
        if not attributes:
            return
        found = {key.lower(): value for key, value in attributes.items()}
        label = found.get("label", found.get("name"))
        if isinstance(label, str | int | float) and str(label).strip() not in ("", node):
            kept["label"] = str(label).strip()
        pairs = [(found[x], found[y]) for x, y in _COORDINATES if x in found and y in found]
        if point := next(filter(None, map(as_point, [found.get("pos"), *pairs])), None):
            kept["pos"] = (point[0], -point[1]) if y_down else point

    def declare_once(self, node: str, attributes: Mapping[str, Any], y_down: bool = False) -> None:
        """For formats in which a second declaration means that two nodes were given one id."""
        if node in self.nodes:
            self.note_once("Merged nodes that were declared with the same id", node)
        self.declare(node, attributes, y_down)

    def note_once(self, what: str, example: object, line: int | None = None) -> None:
        if what not in self._noted:
            self._noted.add(what)
            self.notes.append(f"{what}, such as {quoted(example)}{f' on line {line}' if line else ''}.")

    def number(self, count: int, line: int, first: int = 1) -> None:
        """Declares the nodes of a format that only gives their count."""
        limits.check_size(nodes=count, line=line)
        self.nodes = {str(node): {} for node in range(first, first + count)}

    def note_undeclared(self) -> None:
        """For formats that list their nodes, where a node outside the list may be a typing error."""
        if self.nodes and (unknown := [end for end in dict.fromkeys(self.ends) if end not in self.nodes]):
            self.notes.append(f"Added {counted(len(unknown), 'undeclared node')}: {quote_all(unknown)}.")

    def note_graphs(self, count: int) -> None:
        if count > 1:
            self.notes.append(f"Used the first of the file's {count:,} graphs.")

    def build(self, name: str, options: ReadOptions) -> Topology:
        records = len(self.ends) // 2
        limits.check_size(edges=records)
        ids = dict.fromkeys(self.nodes) | dict.fromkeys(self.ends)
        limits.check_size(nodes=len(ids))
        if not ids:
            raise BadTopology("there are no nodes in it. A run needs at least one.")
        labels, notes = labels_for(ids)
        self.notes += notes
        ends = list(map(labels.__getitem__, self.ends))
        sources, targets = ends[::2], ends[1::2]
        graph = graph_of(labels.values(), zip(sources, targets, strict=True))

        # A program with no coordinates to give may put every node at the origin.
        placed = any(kept.get("pos", (0, 0)) != (0, 0) for kept in self.nodes.values())
        for node, kept in self.nodes.items():
            if kept:
                graph.nodes[labels[node]].update(item for item in kept.items() if placed or item[0] != "pos")
        mixed = self._add_attributes(graph, labels, options) if options.attributes else {}
        self.notes += simplify(graph, records, sum(map(eq, sources, targets)), self.directed, self.both_ways)
        return Topology(graph, name, self.dialect or "", tuple(self.notes), mixed)

    def _add_attributes(
        self, graph: Graph, labels: Mapping[str, int | str], options: ReadOptions
    ) -> dict[str, tuple[str, int | None]]:
        """Returns the edge attributes that mix numbers and text, as `Topology.mixed_columns` has them."""
        self._apply_default_weight(options)
        nodes, records = [*self.node_data.values()], [data for data, _ in self.edge_data.values()]
        self._check_names([*dict.fromkeys(key for data in nodes + records for key in data if key)], options)
        nodes = select_attributes(nodes, options, self.decimal, self.notes, "label")
        for node, data in zip(self.node_data, nodes, strict=True):
            shown = graph.nodes[labels[node]]
            shown.update(item for item in data.items() if item[0] != "pos" or "pos" not in shown)
        kept = select_attributes(records, options, self.decimal, self.notes)
        pairs = [self.ends[2 * i : 2 * i + 2] for i in self.edge_data]
        edges = [(labels[u], labels[v], data) for (u, v), data in zip(pairs, kept, strict=True)]
        if options.merge == "sum" and self.both_ways and not self.directed:
            arcs = Counter((u, v, repr(data)) for u, v, data in edges)
            if all(arcs[v, u, data] == count for (u, v, data), count in arcs.items()):
                edges = [edge for edge in edges if str(edge[0]) < str(edge[1])]  # each is listed twice
        self.notes += put_on_edges(graph, edges, options)
        mixed, lines = {}, [line for _, line in self.edge_data.values()]
        for name in dict.fromkeys(key for data in kept for key in data):
            if (index := first_text_among_numbers([data.get(name) for data in kept])) is not None:
                mixed[name] = kept[index][name], lines[index]
        return mixed

    def _apply_default_weight(self, options: ReadOptions) -> None:
        if not self.weight_defaults_to_1:
            return
        edges = [self.edge_data.get(i, ({}, None)) for i in range(len(self.ends) // 2)]
        keys = [spellings("weight", data) for data, _ in edges]
        lacking, written = [i for i, found in enumerate(keys) if not found], next(filter(None, keys), None)
        if lacking and (spellings("weight", options.names) if options.names else written):
            key = written[0] if written else "weight"  # another letter case would make a second attribute
            for i in lacking:
                data, line = edges[i]
                self.edge_data[i] = {**data, key: 1}, line
            self.notes.append(f"Used the format's default weight of 1 for {counted(len(lacking), 'edge')}.")

    def _check_names(self, present: list[str], options: ReadOptions) -> None:
        """A missing attribute is only noted here, because only the code that needs it can tell an error."""
        wanted = [key for name in options.names or present for key in spellings(name, present)]
        if lacking := [name for name in options.names if not spellings(name, present)]:
            has = quote_all(present, 12) or "none"
            self.notes.append(f"Found no attribute {quote_all(lacking)}. The file has {has}.")
        if "weight" in wanted and "weight2" in present:
            self.notes.append("Used the first of several values as 'weight'. The next is called 'weight2'.")
        for name in filter(self.ambiguous.__contains__, wanted):
            reason, line = self.ambiguous[name]
            if options.names:
                raise BadTopology(f"{quoted(name)} {reason}. Keep only one of them in the file.", line)
            self.notes.append(f"{quoted(name)} {reason}. Kept the last.")
