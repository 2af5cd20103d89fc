"""What a run gives to single nodes: rumors' payloads, inputs, weights and clients' requests."""

import copy
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

from rumormill.coordinator.network import Label, Network, is_whole
from rumormill.node.wire import Unsendable, pack
from rumormill.topologies import Topology
from rumormill.topologies.attributes import weights_problem
from rumormill.topologies.messages import IN_SHELL

from ..errors import OptionError
from ..words import listed, suggestion

PLAIN = {type(None), bool, int, float, str, bytes}


@dataclass(frozen=True)
class Uid:
    """Stands for a node. Anywhere inside inputs, requests or parameters, it arrives as that node's UID.

    In an anonymous network it can only name a neighbor, in an input or a request. It arrives as the port.
    """

    label: Label

    def __repr__(self) -> str:
        return f"rm.Uid({self.label!r})"


@dataclass(frozen=True, repr=False)
class Request:
    """A client's request: `node.requests()` has the value once `node.round` is `at`, if it is up then."""

    node: Label
    value: Any = field(hash=False)
    at: int = 0

    def __post_init__(self) -> None:
        if not is_whole(self.at) or self.at < 0:
            raise OptionError(f"{self}: `at` must be a round, 0 or more.")

    def __repr__(self) -> str:
        return f"Request({self.node!r}, {self.value!r}, at={self.at!r})"


def with_uids(
    value: Any, network: Network, context: object, receiver: int | None = None, inside: tuple[int, ...] = ()
) -> Any:
    """The value with each Uid in it resolved. One that holds none is returned itself, not copied.

    `receiver` is the node that gets the value, if only one does.
    """
    if isinstance(value, Uid):
        uid = network.uid(value.label, context)
        if network.ports is None:
            return uid
        if receiver is None or uid not in network.ports[receiver]:
            raise OptionError(
                f"{context} names node {value.label!r}, but anonymous nodes have no UIDs. A node's input or "
                "request may name one of its neighbors, which arrives as a port. To mark a node, use inputs."
            )
        return network.ports[receiver].index(uid)
    parts: list[Any] = []
    if isinstance(value, dict):
        parts = [*value, *value.values()]
    elif isinstance(value, list | tuple | set | frozenset | deque):
        parts = list(value)
    elif is_dataclass(value) and not isinstance(value, type):
        parts = [getattr(value, f.name, None) for f in fields(value)]
    if PLAIN.issuperset(map(type, parts)) or id(value) in inside or len(inside) > 50:
        return value
    new = [with_uids(part, network, context, receiver, (*inside, id(value))) for part in parts]
    if all(a is b for a, b in zip(parts, new, strict=True)):
        return value
    if isinstance(value, tuple | set | frozenset):
        return getattr(value, "_make", type(value))(new)
    value = copy.copy(value)
    if isinstance(value, dict):
        pairs = dict(zip(new[: len(value)], new[len(value) :], strict=True))
        value.clear()
        value.update(pairs)
    elif isinstance(value, list | deque):
        value.clear()
        value.extend(new)
    else:
        for f, part in zip(fields(value), new, strict=True):
            object.__setattr__(value, f.name, part)
    return value


def packed_rumors(rumors: Any, network: Network) -> dict[int, bytes]:
    return {
        network.uid(label, "rumors"): _packed(payload, network, f"the rumor of {label!r}")
        for label, payload in (rumors or {}).items()
    }


def packed_inputs(inputs: Any, topology: Topology, network: Network) -> dict[int, bytes]:
    if isinstance(inputs, str):
        nodes = topology.graph.nodes
        found = {label: without_numpy(data[inputs]) for label, data in nodes.items() if inputs in data}
        if not found:
            raise OptionError(
                f"inputs: no node has the attribute {inputs!r}.{_attribute_hint(inputs, nodes.values())}"
            )
        inputs = found
    if inputs is not None and not isinstance(inputs, Mapping):
        raise OptionError(
            f"inputs must be a dict of label: value, or an attribute's name, not a {type(inputs).__name__}."
        )
    return {
        uid: _packed(value, network, f"the input of {label!r}", uid)
        for label, value in (inputs or {}).items()
        for uid in [network.uid(label, "inputs")]
    }


def packed_weights(name: Any, topology: Topology, network: Network, numeric: bool) -> dict[int, bytes]:
    if name is None:
        return {}
    labels, weights = network.labels, {}
    for u, neighbors in network.neighbors.items():
        edges, own = topology.graph[labels[u]], {}
        for v in neighbors:
            if (weight := (data := edges[labels[v]]).get(name)) is None:
                edge = f"{labels[u]!r} to {labels[v]!r}"
                raise OptionError(
                    f"weights: the edge from {edge} has no {name!r}.{_attribute_hint(name, [data])}"
                )
            own[v] = without_numpy(weight)
        weights[u] = _packed(own, network, f"the weights at {labels[u]!r}")
    if problem := weights_problem(topology, name, numeric):
        raise OptionError(f"weights: {problem}")
    return weights


def packed_requests(requests: Iterable[Request], network: Network) -> tuple[tuple[int, int, bytes], ...]:
    return tuple(
        (uid := network.uid(r.node, r), int(r.at), _packed(r.value, network, r, uid)) for r in requests
    )


def _packed(value: Any, network: Network, what: object, receiver: int | None = None) -> bytes:
    try:
        return pack(with_uids(value, network, what, receiver))[0]
    except Unsendable as error:
        raise OptionError(f"msgpack cannot carry {what}, which holds {error}") from None


def without_numpy(value: Any) -> Any:
    """A NumPy scalar or array as the built-in value. Any other value is returned as it is."""
    return value.tolist() if type(value).__module__ == "numpy" and hasattr(value, "tolist") else value


def _attribute_hint(name: str, attributes: Iterable[Mapping[str, Any]]) -> str:
    known = sorted({str(key) for data in attributes for key in data})
    if not known:
        hint = " `rumormill info FILE --attributes` lists the attributes of a file."
        return hint if IN_SHELL.get() else f"{hint} rm.load keeps them only with attributes=True."
    return suggestion(name, known) or f" There is {listed(list(map(repr, known)))}."
