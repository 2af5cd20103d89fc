"""Ready checks of a run's outputs.

A check judges the surviving network, as the goal does: the honest survivors, and the edges between them that
are not permanently cut. A survivor with no output fails every check.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from enum import Enum
from numbers import Real
from reprlib import repr as brief
from typing import Any, Never, NoReturn, TypeAlias

import networkx as nx

from rumormill.coordinator.network import Label, is_whole
from rumormill.node.wire import unpack
from rumormill.topologies import Graph

from ..errors import OptionError, Wrong
from ..planning.node_inputs import without_numpy
from ..running.state import State
from ..words import counted, listed

Outputs: TypeAlias = dict[Label, Any]  # of the survivors, in order of UID


@dataclass(frozen=True, repr=False)
class Check:
    """Called with a Result, it returns True or raises an AssertionError whose `witness` lists labels."""

    name: str
    arguments: tuple[int, ...] = ()

    def __call__(self, result: State) -> bool:
        __tracebackhide__ = True
        survivors, unfinished, given = result.survivors, result.unfinished, result.outputs
        outputs = {v: without_numpy(given[v]) for v in given if v in survivors}
        if late := [v for v in outputs if v in unfinished]:
            _fail(f"no output from {counted(len(late), 'node')} that never finished: {_names(late)}", *late)
        JUDGES[self.name](result, outputs, *self.arguments)
        return True

    @property
    def spec(self) -> str:
        """The text for --check."""
        return ":".join([self.name, *map(str, self.arguments)])

    @property
    def __name__(self) -> str:
        """Messages show a function's `__name__`. For a check, that is the code that makes it."""
        return repr(self)

    def __repr__(self) -> str:
        return f"rm.checks.{self.name}({', '.join(map(str, self.arguments))})"


def coloring(colors: int | None = None) -> Check:
    """Checks that neighbors output different colors. A color is a number, a string or a tuple of them.

    Like the other checks of outputs, it judges only the survivors and the edges that are not permanently cut.
    It returns True, or raises `rm.Wrong` with the nodes at fault as its `witness`.

    Args:
        colors: The greatest number of colors that may be used. By default there is no limit.

    >>> rm.run("cycle:8", "cole-vishkin", check=rm.checks.coloring(3)).ok
    True
    """
    if isinstance(colors, State):
        return _made("coloring", colors)
    if colors is not None and (not is_whole(colors) or colors < 1):
        raise OptionError(f"the number of colors must be a whole number, 1 or more, not {colors!r}.")
    return Check("coloring", () if colors is None else (int(colors),))


def mis(*nothing: Never) -> Check:
    """Checks that the nodes that output True are a maximal independent set, and that the rest output False.

    >>> rm.run("karate", "mis", check=rm.checks.mis()).ok
    True
    """
    return _made("mis", *nothing)


def matching(*nothing: Never) -> Check:
    """Checks for a maximal matching. Each node outputs its partner's UID or port, or None."""
    return _made("matching", *nothing)


def leader(*nothing: Never) -> Check:
    """Checks that exactly one node in each component outputs True, and that the rest output False."""
    return _made("leader", *nothing)


def agreement(*nothing: Never) -> Check:
    """Checks that all nodes output the same value, and that it is not None."""
    return _made("agreement", *nothing)


def consensus(*nothing: Never) -> Check:
    """Checks `agreement()`, and that the value is some node's input.

    If all nodes that are not Byzantine have the same input, the value must be that one. The input of a node
    that has crashed counts like any other.

    >>> rm.run("complete:3", "floodset", inputs={0: "b", 1: "a", 2: "c"}, check=rm.checks.consensus()).ok
    True
    """
    return _made("consensus", *nothing)


def _made(name: str, *arguments: object) -> Check:
    """An argument means that the user wrote `check=rm.checks.mis`, and that it was called with the Result."""
    if arguments:
        raise OptionError(f"call it with no argument to make the check: check=rm.checks.{name}().")
    return Check(name)


def _coloring(result: State, outputs: Outputs, colors: int | None = None) -> None:
    _require(outputs, _is_color, "a color: a number, a string or a tuple of them")
    for u, v in _surviving_graph(result, outputs).edges:
        if outputs[u] == outputs[v]:
            _fail(f"neighbors {u!r} and {v!r} both have color {brief(outputs[u])}", u, v)
    first: dict[Hashable, Label] = {}
    for v, color in outputs.items():
        first.setdefault(color, v)
    if colors is not None and len(first) > colors:
        examples = listed([f"{brief(color)} at node {v!r}" for color, v in first.items()], 6)
        _fail(
            f"{len(first):,} colors are used, not {colors}: {examples}", *list(first.values())[: colors + 1]
        )


def _mis(result: State, outputs: Outputs) -> None:
    _require(outputs, _is_bool, "True or False")
    graph = _surviving_graph(result, outputs)
    for u, v in graph.edges:
        if outputs[u] and outputs[v]:
            _fail(f"neighbors {u!r} and {v!r} are both in the set", u, v)
    for v in graph:
        if not outputs[v] and not any(outputs[u] for u in graph[v]):
            _fail(f"the set is not maximal: neither {v!r} nor any neighbor that it has left is in it", v)


def _matching(result: State, outputs: Outputs) -> None:
    graph, mates = _surviving_graph(result, outputs), _mates(result, outputs)
    for v, mate in mates.items():
        if not graph.has_edge(v, mate):
            why = "is not its neighbor"
            if result.graph.has_edge(v, mate):
                why = "is cut off from it" if mate in outputs else "has crashed or is Byzantine"
            _fail(f"node {v!r} is matched with {mate!r}, which {why}", v, mate)
        if mate not in mates or mates[mate] != v:
            other = f"is matched with {mates[mate]!r}" if mate in mates else "is unmatched"
            _fail(f"node {v!r} is matched with {mate!r}, which {other}", v, mate)
    for u, v in graph.edges:
        if u not in mates and v not in mates:
            _fail(f"the matching is not maximal: neighbors {u!r} and {v!r} are both unmatched", u, v)


def _mates(result: State, outputs: Outputs) -> dict[Label, Label]:
    labels, ports = result.labels, result.ports
    if not ports:
        _require(
            outputs, lambda uid: uid is None or (is_whole(uid) and uid in labels), "a node's UID or None"
        )
        return {v: labels[uid] for v, uid in outputs.items() if uid is not None}
    chosen = {v: port for v, port in outputs.items() if port is not None}
    for v, port in chosen.items():
        if not (is_whole(port) and 0 <= port < len(ports[v])):
            _fail(f"node {v!r} output {brief(port)}. It should be one of its ports or None", v)
    return {v: ports[v][port] for v, port in chosen.items()}


def _leader(result: State, outputs: Outputs) -> None:
    hint = "" if result.ports else ". If nodes output the leader's UID, check for agreement"
    _require(outputs, _is_bool, f"True or False{hint}")
    for component in nx.connected_components(_surviving_graph(result, outputs)):
        members = sorted(component, key=result.uids.__getitem__)
        leaders = [v for v in members if outputs[v]]
        if not leaders:
            _fail(f"there is no leader in the component of {_names(members)}", *members)
        if len(leaders) > 1:
            _fail(f"one component has {len(leaders):,} leaders: {_names(leaders)}", *leaders)


def _agreement(result: State, outputs: Outputs) -> None:
    _require(outputs, lambda value: value is not None and value == value, "a value to agree on")
    first = next(iter(outputs), None)
    for v, value in outputs.items():
        if value != outputs[first]:
            _fail(f"node {first!r} output {brief(outputs[first])}, but {v!r} output {brief(value)}", first, v)


def _consensus(result: State, outputs: Outputs) -> None:
    _agreement(result, outputs)
    if not outputs:
        return
    setup, value = result._job.setup, next(iter(outputs.values()))
    inputs = {uid: unpack(setup.inputs[uid]) if uid in setup.inputs else None for uid in result.labels}
    honest = [own for uid, own in inputs.items() if uid not in setup.byzantine]
    agreed = f"the nodes agree on {brief(value)}"
    if not setup.inputs:
        _fail(f"{agreed}, but no node has an input. Give them `inputs`", *outputs)
    if honest[0] is not None and value != honest[0] and all(own == honest[0] for own in honest):
        who = "every node that is not Byzantine" if setup.byzantine else "every node"
        _fail(f"{agreed}, but {who} had the input {brief(honest[0])}", *outputs)
    if value not in inputs.values():
        given = dict.fromkeys(brief(own) for own in inputs.values() if own is not None)
        _fail(f"{agreed}, which is not among the inputs: {listed(list(given), 5)}", *outputs)


JUDGES: dict[str, Callable[..., None]] = {
    "coloring": _coloring,
    "mis": _mis,
    "matching": _matching,
    "leader": _leader,
    "agreement": _agreement,
    "consensus": _consensus,
}


def _surviving_graph(result: State, outputs: Outputs) -> Graph:
    """Built in order of UID, so that the witness does not depend on how the network was written down."""
    graph, uids = result.graph, result.uids
    left: Graph = nx.Graph()
    left.add_nodes_from(outputs)
    left.add_edges_from(
        (u, v) for u in outputs for v in sorted(graph[u], key=uids.__getitem__) if v in outputs
    )
    left.remove_edges_from(result.severed)
    return left


def _require(outputs: Outputs, well_formed: Callable[[Any], bool], wanted: str) -> None:
    for v, output in outputs.items():
        if not well_formed(output):
            did = "gave no output" if output is None else f"output {brief(output)}"
            _fail(f"node {v!r} {did}. It should be {wanted}", v)


def _is_color(value: Any) -> bool:
    """NaN, or an object that equals only itself, would always differ from a neighbor's color."""
    if isinstance(value, tuple | frozenset):
        return all(map(_is_color, value))
    return isinstance(value, Real | str | bytes | Enum) and value == value


def _is_bool(value: Any) -> bool:
    return isinstance(value, bool)


def _names(labels: list[Label]) -> str:
    return listed(list(map(repr, labels)), 5)


def _fail(text: str, *witness: Label) -> NoReturn:
    __tracebackhide__ = True
    raise Wrong(text, witness=list(witness))
