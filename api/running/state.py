"""State: what the nodes know at one moment, by label."""

from collections.abc import Callable, Collection, ItemsView, Iterator, Mapping, ValuesView
from functools import cached_property
from itertools import islice
from typing import Any, Generic, TypeVar

import networkx as nx

from rumormill.coordinator.emulation import Emulation
from rumormill.coordinator.faults import Fault
from rumormill.coordinator.network import Label, Network
from rumormill.coordinator.snapshot import RunSnapshot
from rumormill.node.disk import Copy, uncopied
from rumormill.node.wire import unpack
from rumormill.topologies import Graph

from ..planning.job import Job
from ..planning.node_inputs import Request
from ..tracing.operations import Operation, operations

T = TypeVar("T")


class ByLabel(Mapping[Label, T], Generic[T]):
    """A read-only dict whose values are built on demand: all the heard sets at once can take gigabytes."""

    def __init__(self, network: Network, uids: Collection[int], value: Callable[[int], T]) -> None:
        self._network, self._uids, self._value = network, uids, value

    def __getitem__(self, label: Label) -> T:
        if (uid := self._network.uids.get(label)) is None or uid not in self._uids:
            raise KeyError(label)
        return self._value(uid)

    def items(self) -> ItemsView[Label, T]:
        return _Items(self)

    def values(self) -> ValuesView[T]:
        return _Values(self)

    def __contains__(self, label: object) -> bool:
        return self._network.uids.get(label) in self._uids

    def __iter__(self) -> Iterator[Label]:
        return map(self._network.labels.__getitem__, self._uids)

    def __len__(self) -> int:
        return len(self._uids)

    def __repr__(self) -> str:
        shown = ", ".join(f"{label!r}: {self[label]!r}" for label in islice(self, 40))
        return f"{{{shown}{f', ... {len(self):,} in all' if len(self) > 40 else ''}}}"


class _Items(ItemsView[Label, T]):
    """Invariants loop over these in every round, so they skip the look-up of each label."""

    __slots__ = ()
    _mapping: ByLabel[T]

    def __iter__(self) -> Iterator[tuple[Label, T]]:
        labels, value = self._mapping._network.labels, self._mapping._value
        for uid in self._mapping._uids:
            yield labels[uid], value(uid)


class _Values(ValuesView[T]):
    __slots__ = ()
    _mapping: ByLabel[T]

    def __iter__(self) -> Iterator[T]:
        return map(self._mapping._value, self._mapping._uids)


class State:
    """A run between two rounds. An invariant gets a State after each round, and a Result is the last one.

    `rounds` is the number of rounds so far, and `down` has the nodes that are crashed. The mappings are keyed
    by label, and their values are built when you read them.

    >>> def hears_itself(state):
    ...     return all(label in heard for label, heard in state.heard.items())
    >>> rm.run("path:5", invariant=hears_itself).status
    'complete'
    """

    def __init__(self, job: Job, run: Emulation | RunSnapshot) -> None:
        now = run if isinstance(run, RunSnapshot) else run.snapshot()
        self._job, self._network = job, job.setup.network
        self._goal, self._missing, self._survivors = now.goal, now.missing, now.survivors
        self._settled = now.settled
        self._shared = {} if now.shared is None else now.shared
        self._shown = shown = now.shown
        self._unfinished = [uid for uid in shown.unfinished if uid in self._survivors]
        self.rounds: int = now.round
        """Rounds run so far."""
        self.steps: int | None = self.rounds if job.setup.model == "local" else shown.steps
        """The steps of a LOCAL program, whether it runs directly or over gossip. Otherwise None."""
        self.calls: int = now.calls
        """Calls placed, answered or not. In the local model, messages sent."""
        self.bytes: int = shown.traffic.bytes
        """msgpack bytes delivered."""
        self.largest_message: int = shown.traffic.largest
        """The size in bytes of the largest message sent. Posts to one neighbor in one round count as one."""
        self.rumors_carried: int = shown.traffic.rumors
        """The sizes of all rumor sets delivered, summed."""
        self.down: set[Label] = self._labels(now.down)
        """The nodes that are crashed at this moment."""
        self.struck: dict[Fault, int] = now.struck
        """Each fault that has struck, and how many nodes, edges, calls or messages it has hit."""
        self.severed: set[tuple[Label, Label]] = {(self.labels[u], self.labels[v]) for u, v in now.severed}
        """The edges that are cut forever."""

    @property
    def heard(self) -> Mapping[Label, set[Label]]:
        """The labels that each node has heard, its own included."""
        return self._each(lambda uid: self._labels(self._shown.rumors[uid]))

    @property
    def payloads(self) -> Mapping[Label, dict[Label, Any]]:
        """`payloads[a][b]` is the payload of b's rumor, as it reached a."""
        return self._each(
            lambda uid: {self.labels[v]: self._shown.rumors[uid][v] for v in self._shown.rumors[uid]}
        )

    @property
    def links(self) -> Mapping[Label, list[Label]]:
        """The links that each node made, in order."""
        return self._each(lambda uid: [self.labels[link.neighbor] for link in self._shown.links.get(uid, ())])

    @property
    def outputs(self) -> Mapping[Label, Any]:
        """What each node returned or passed to `finish`."""
        return self._each(self._shown.outputs.get)

    @property
    def states(self) -> Mapping[Label, Any]:
        """A copy of each node's `state`. Reading one that cannot be copied raises RuleViolation."""
        return self._each(lambda uid: self._copy("state", uid, self._shown.states.get(uid)))

    @property
    def disks(self) -> Mapping[Label, Any]:
        """A copy of each node's `disk`, with its unsynced writes. It can raise, like `states`."""
        disks = self._shown.disks
        return self._each(lambda uid: self._copy("disk", uid, disks[uid]) if uid in disks else {})

    @cached_property
    def logs(self) -> list[tuple[int, Label, str]]:
        """Each (round, label, text) that a node has logged, by round and then UID."""
        lines = [(r, uid, text) for uid, (own, count) in self._shown.logs.items() for r, text in own[:count]]
        return [
            (round, self.labels[uid], text) for round, uid, text in sorted(lines, key=lambda line: line[:2])
        ]

    @property
    def requests(self) -> list[Request]:
        """The requests that their node has taken with `requests()`, in the order in which they were given."""
        given = self._job.requests
        return [given[number] for number in sorted(self._shown.taken)]

    @cached_property
    def history(self) -> list[Operation]:
        """An `rm.Operation` for each request that its node has taken, in the order in which they arrived."""
        return operations(
            self._job.setup.requests, self._shown.taken, self._shown.replies, self.labels, unpack
        )

    def _index_of(self, operation: object) -> int | None:
        """Finds an operation in `history`, by its node and rounds if a check has converted its values."""
        if not isinstance(operation, Operation):
            return None
        when = operation.node, operation.invoked, operation.answered
        found = [i for i, each in enumerate(self.history) if (each.node, each.invoked, each.answered) == when]
        if len(found) > 1:
            found = [i for i in found if self.history[i] == operation]
        return found[0] if found else None

    @cached_property
    def notes(self) -> dict[Any, Any]:
        """A dict for the test's own use, empty when a run starts. The invariant and the check share it."""
        return self._shared.setdefault("notes", {})  # type: ignore[no-any-return]

    @cached_property
    def unstruck(self) -> list[Fault]:
        """The planned faults whose first round has not come."""
        windows = ((fault, *fault.window) for fault in self._job.setup.faults if fault not in self.struck)
        return [fault for fault, at, until in windows if at >= self.rounds and at != until]

    @cached_property
    def graph(self) -> Graph:
        """A copy of the network, as a networkx graph with your labels."""
        if len(given := self._job.topology.graph):
            return nx.Graph(given)
        labels, setup = self.labels, self._job.setup  # a worker process is not sent the graph itself
        graph: Graph = nx.Graph(
            {labels[u]: [labels[v] for v in vs] for u, vs in self._network.neighbors.items()}
        )
        for u, packed in setup.weights.items():
            for v, weight in unpack(packed).items():
                graph[labels[u]][labels[v]][self._job.options.weights or "weight"] = weight
        return graph

    @property
    def missing(self) -> Mapping[Label, set[Label]]:
        """The survivors that lack rumors which the goal asks for, and whose those are."""
        return ByLabel(self._network, self._lacking, lambda uid: self._labels(self._lacks(uid)))

    @property
    def survivors(self) -> set[Label]:
        """The nodes that have not crashed forever, and are not Byzantine."""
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
        """The UID of each label. Anonymous nodes have these numbers too, but cannot read them."""
        return self._network.uids

    @property
    def ports(self) -> Mapping[Label, list[Label]]:
        """`ports[v][p]` is the neighbor at port p of node v. It is empty unless the nodes are anonymous."""
        ports = self._network.ports or {}
        return ByLabel(self._network, ports, lambda uid: [self.labels[v] for v in ports[uid]])

    def spanner(self) -> Graph:
        """Builds the graph of the links that the nodes have made.

        Returns:
            A networkx graph with all the nodes. An edge's `iteration` is the first one that used it.
        """
        graph: Graph = nx.Graph()
        graph.add_nodes_from(self.labels.values())
        made = [(link, uid) for uid, links in self._shown.links.items() for link in links]
        for link, uid in sorted(made, key=lambda pair: pair[0].round):
            ends = self.labels[uid], self.labels[link.neighbor]
            if not graph.has_edge(*ends):
                graph.add_edge(*ends, iteration=link.iteration or 0)
        return graph

    @cached_property
    def _lacking(self) -> Collection[int]:
        if self._missing is not None:
            return self._missing
        return dict.fromkeys(filter(self._lacks, self._survivors))

    def _lacks(self, uid: int) -> Collection[int]:
        if self._missing is not None:
            return self._missing.get(uid, ())
        return self._goal.lacks(uid, self._shown.rumors[uid]) if self._goal else ()

    def __getstate__(self) -> dict[str, Any]:
        """Leaves out the invariant, which is often a lambda and so cannot be pickled."""
        return vars(self) | {"_job": self._job.with_options(invariant=None)}

    def _copy(self, what: str, uid: int, copy: Copy | None) -> Any:
        if copy and copy.problem:
            raise self._network.blame(uid, uncopied(what, copy.problem), self.rounds)
        return copy.get() if copy else None

    def _each(self, value: Callable[[int], T]) -> Mapping[Label, T]:
        return ByLabel(self._network, self._shown.rumors, value)

    def _labels(self, uids: Collection[int]) -> set[Label]:
        return set(map(self.labels.__getitem__, uids))
