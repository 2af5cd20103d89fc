"""What the nodes know at one moment, in the user's labels."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import Any, Generic, TypeVar

import networkx as nx

from rumormill.coordinator.emulation import Emulation
from rumormill.coordinator.faults import Fault
from rumormill.coordinator.network import Label, Network
from rumormill.topologies import Graph

T = TypeVar("T")


class ByLabel(Mapping[Label, T], Generic[T]):
    """A read-only dict whose values are built on demand: all the heard sets at once can take gigabytes."""

    def __init__(self, network: Network, uids: Collection[int], value: Callable[[int], T]) -> None:
        self._network, self._uids, self._value = network, uids, value

    def __getitem__(self, label: Label) -> T:
        if label not in self:
            raise KeyError(label)
        return self._value(self._network.uids[label])

    def __contains__(self, label: object) -> bool:
        return self._network.uids.get(label) in self._uids

    def __iter__(self) -> Iterator[Label]:
        return map(self._network.labels.__getitem__, self._uids)

    def __len__(self) -> int:
        return len(self._uids)

    def __repr__(self) -> str:
        shown = ", ".join(f"{label!r}: {self[label]!r}" for label in islice(self, 40))
        return f"{{{shown}{f', ... {len(self):,} in all' if len(self) > 40 else ''}}}"


class State:
    """A snapshot between two rounds. It is what an invariant sees, and a Result is the last one."""

    def __init__(self, emulation: Emulation) -> None:
        ports = emulation.ports
        self._network = emulation.network
        self._goal = emulation.goal
        self._survivors = emulation.survivors
        self._rumors = {uid: port.rumors for uid, port in ports.items()}
        self._links = {uid: port.links for uid, port in ports.items() if port.links}
        self._outputs = {uid: port.output for uid, port in ports.items() if port.output is not None}
        self._unfinished = [uid for uid in self._survivors if not ports[uid].finished]
        self.rounds: int = emulation.round
        """Rounds run so far."""
        self.calls: int = emulation.calls
        """Calls placed, answered or not."""
        self.bytes: int = emulation.bytes
        """msgpack bytes delivered."""
        self.down: set[Label] = self._labels(emulation.faults.down)
        """The nodes that are crashed at this moment."""
        self.struck: dict[Fault, int] = dict(emulation.faults.struck)
        """Each fault that has struck, and how many nodes, edges, calls or messages it has hit."""
        self.severed: set[tuple[Label, Label]] = {
            (self.labels[u], self.labels[v]) for u, v in emulation.faults.severed
        }
        """The edges that are cut for ever."""

    @property
    def heard(self) -> Mapping[Label, set[Label]]:
        """The labels that each node has heard, its own included."""
        return self._each(lambda uid: self._labels(self._rumors[uid]))

    @property
    def payloads(self) -> Mapping[Label, dict[Label, Any]]:
        """`payloads[a][b]` is the payload of b's rumor, as it reached a."""
        return self._each(lambda uid: {self.labels[v]: self._rumors[uid][v] for v in self._rumors[uid]})

    @property
    def links(self) -> Mapping[Label, list[Label]]:
        """The links that each node made, in order."""
        return self._each(lambda uid: [self.labels[link.neighbor] for link in self._links.get(uid, ())])

    @property
    def outputs(self) -> Mapping[Label, Any]:
        """What each node returned or passed to `finish`."""
        return self._each(self._outputs.get)

    @property
    def missing(self) -> Mapping[Label, set[Label]]:
        """The survivors that lack rumors which the goal asks for, and whose those are."""
        return ByLabel(self._network, self._lacking, lambda uid: self._labels(self._lacks(uid)))

    @property
    def survivors(self) -> set[Label]:
        """The nodes that have not crashed for ever."""
        return self._labels(self._survivors)

    @property
    def unfinished(self) -> set[Label]:
        """The survivors that have not finished."""
        return self._labels(self._unfinished)

    @property
    def labels(self) -> Mapping[int, Label]:
        """The label of each UID, for reading outputs that name nodes."""
        return self._network.labels

    @property
    def uids(self) -> Mapping[Label, int]:
        return self._network.uids

    def spanner(self) -> Graph:
        """All the nodes, with the links for edges. An edge's `iteration` is the first that used it."""
        graph: Graph = nx.Graph()
        graph.add_nodes_from(self.labels.values())
        made = [(link, uid) for uid, links in self._links.items() for link in links]
        for link, uid in sorted(made, key=lambda pair: pair[0].round):
            ends = self.labels[uid], self.labels[link.neighbor]
            if not graph.has_edge(*ends):
                graph.add_edge(*ends, iteration=link.iteration or 0)
        return graph

    @cached_property
    def _lacking(self) -> dict[int, None]:
        return dict.fromkeys(filter(self._lacks, self._survivors))

    def _lacks(self, uid: int) -> Collection[int]:
        return self._goal.lacks(uid, self._rumors[uid]) if self._goal else ()

    def _each(self, value: Callable[[int], T]) -> Mapping[Label, T]:
        return ByLabel(self._network, self._rumors, value)

    def _labels(self, uids: Collection[int]) -> set[Label]:
        return set(map(self.labels.__getitem__, uids))
