"""A setting is everything about a run except its seed. All are checked before any row is written."""

import pickle
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from math import prod
from typing import Any

import networkx as nx

from rumormill.coordinator.faults import Loss
from rumormill.coordinator.network import Network
from rumormill.topologies import Graph, Topology

from ..checks import Check
from ..errors import OptionError
from ..planning.fault_specs import FORMS
from ..planning.job import plan
from ..planning.loading import resolve
from ..planning.options import RunOptions
from ..user_code.loading import load_function
from ..user_code.shipping import Packer, ship_plain
from .axes import NO_FAULTS, Axes, FaultPlan, FromFile, Variant
from .cells import abridged, as_literal, fault_text, is_literal, option_cells, rerun
from .fingerprints import code_hash, first_code_hash, graph_hash
from .spool import Spool, Stored
from .table import describe, setting_of

OWN_GENERATOR = (
    "your code holds a random generator of its own. Each run gets a copy, and so draws the same numbers "
    "from it whatever its seed. Use node.random."
)


@dataclass(frozen=True)
class Setting:
    cells: dict[str, Any]  # all that is known of its rows before they run
    network: Stored
    options: Stored
    first_code_hash: str


@dataclass(frozen=True, slots=True)
class SettingIndex:
    """The small part of a setting that stays in memory."""

    graph_hash: str
    code_hash: str
    first_code_hash: str
    size: int  # nodes and edges
    setting: Stored


@dataclass(frozen=True)
class LoadedTopology:
    """One topology, while its settings are made."""

    topology: Topology
    network: Network
    plain: bool  # all that is sent of it is made of built-in types
    classes: Collection[type]  # the user's own, among its labels and attributes
    stored: Stored
    reading: Mapping[str, Any]
    options: RunOptions  # those that are the same in every run, in the labels of this network
    cells: dict[str, Any]


class Settings:
    def __init__(
        self, spool: Spool, reading: Mapping[str, Any], rerun: Callable[..., object] = rerun
    ) -> None:
        """`rerun` makes the cell that says how to run a setting again."""
        self.spool, self.reading, self._rerun = spool, reading, rerun
        self.listings: dict[str, SettingIndex] = {}
        self._packed: dict[tuple[Any, ...], Stored] = {}

    def __iter__(self) -> Iterator[Setting]:
        return (self.spool.load(listing.setting) for listing in self.listings.values())

    def add(self, axes: Axes, fixed: RunOptions, note: Callable[[str], None]) -> None:
        self._packed.clear()
        for name, source in axes.topologies:
            try:
                loaded = self._load(name, source, fixed)
                for text in loaded.topology.notes:
                    note(f"{loaded.cells['topology']}: {text}")
                if "all" in axes.ks and (count := nx.number_connected_components(loaded.topology.graph)) > 1:
                    note(f"{loaded.cells['topology']} has {count:,} components. A node hears only its own.")
                for variant, k, faults in product(axes.variants, axes.ks, axes.plans):
                    self._list(self._setting(loaded, fixed, variant, k, faults))
            except OptionError as error:
                place = f"on {name or source}: " if len(axes.topologies) > 1 else ""
                raise OptionError(f"{place}{error}") from error.__cause__

    def _load(self, name: str | None, source: Any, fixed: RunOptions) -> LoadedTopology:
        if isinstance(source, str) and ":" in source and source.partition(":")[0] in FORMS:
            raise OptionError(f"{source} is a fault, not a topology. In a shell, put quotes around braces.")
        topology = resolve(source, **{"attributes": fixed.attributes, **self.reading})
        graph = topology.graph
        network = Network.of(dict(graph.adjacency()))
        options = fixed.for_network(graph, graph).with_labels_from_text(graph)
        hashed = graph_hash(network, _given_to_nodes(graph, network, fixed, options.inputs))
        if name is None and topology.format == "networkx":
            name = str(graph.name) or f"graph-{hashed[1:9]}"
        reading = {} if topology.format in ("family", "networkx") else dict(sorted(self.reading.items()))
        cells = {
            "topology": name or topology.name,
            "reading": as_literal(reading) if reading else "",
            "nodes": len(network.neighbors),
            "edges": network.edge_count,
            "graph_hash": hashed,
        }
        needs_graph = fixed.attributes or fixed.check or fixed.invariant or fixed.measure
        sent: Graph = nx.Graph(graph if needs_graph else None)
        plain = not sent and all(map(is_literal, network.labels.values()))
        if not plain:
            _pickled((list(network.labels.values()), sent), finder := Packer())
        classes = [] if plain else finder.classes
        shipped = network, Topology(sent, name or topology.name, "networkx")
        stored = self.spool.put(ship_plain(shipped) if plain else _pickled(shipped, Packer(classes)))
        return LoadedTopology(topology, network, plain, classes, stored, reading, options, cells)

    def _setting(
        self, loaded: LoadedTopology, fixed: RunOptions, variant: Variant, k: Any, faults: FaultPlan
    ) -> Setting:
        params = {
            key: load_function(v.spec) if isinstance(v, FromFile) else v for key, v in variant.params.items()
        }
        varied = RunOptions.validated({"k": k, "faults": faults.faults})
        options = replace(loaded.options, k=varied.k, faults=varied.faults)
        options = options.for_network(loaded.topology.graph, loaded.network.uids)
        job = plan(loaded.topology, variant.algorithm, options, params, loaded.network)
        job = job.with_options(requests=options.requests)  # a function makes another list for each seed

        code = [value for value in (variant.algorithm, *params.values()) if not is_literal(value)]
        code += [fault for fault in job.setup.faults if fault.runs_code]
        specs = " + ".join(map(fault_text, faults.faults, job.setup.faults)) or NO_FAULTS
        hashed = [*code, specs] if faults.name else [*code]
        later = {key: getattr(fixed, key) for key in ("inputs", "requests", "check", "measure", "invariant")}
        if later := {key: v for key, v in later.items() if not is_literal(v) and not isinstance(v, Check)}:
            hashed.append(later)
        losses = [fault.rate for fault in job.setup.faults if isinstance(fault, Loss)]
        cells = loaded.cells | {
            "algorithm": variant.name,
            "function": "" if variant.origin == variant.name else variant.origin,
            "params": abridged(as_literal(variant.params)),
            "k": job.setup.k,
            "faults": faults.name or abridged(specs),
            "loss": round(1.0 - prod(1 - rate for rate in losses), 12),
            **option_cells(job, fixed),
            "code_hash": code_hash(hashed) if hashed else "",
            "rerun": self._rerun(job, variant, faults.faults, loaded.reading),
        }
        cells["setting"] = setting_of(cells)
        first = first_code_hash(hashed) if hashed else ""
        arguments = variant.algorithm, options, params
        if not code and not later and loaded.plain and is_literal([options.rumors, options.uids]):
            return Setting(cells, loaded.stored, self.spool.put(ship_plain(arguments)), first)
        # Packing code is slow, so topologies share the result unless it depends on their nodes.
        by_label = loaded.classes or options.rumors or options.inputs or options.uids or options.requests
        nodes = loaded.stored if by_label else repr([options.source, job.setup.faults])
        if (key := (id(variant), k, id(faults), nodes)) not in self._packed:
            self._packed[key] = self.spool.put(_pickled(arguments, packer := Packer(loaded.classes)))
            if packer.generators:
                warnings.warn(OWN_GENERATOR, stacklevel=1)
        return Setting(cells, loaded.stored, self._packed[key], first)

    def _list(self, setting: Setting) -> None:
        """A setting given twice runs once. Two that would look alike in the rows are refused."""
        cells = setting.cells
        earlier = self.listings.get(cells["setting"])
        if earlier is None:
            stored, size = self.spool.put(pickle.dumps(setting)), cells["nodes"] + cells["edges"]
            hashes = cells["graph_hash"], cells["code_hash"], setting.first_code_hash
            self.listings[cells["setting"]] = SettingIndex(*hashes, size, stored)
        elif earlier.graph_hash != cells["graph_hash"]:
            raise OptionError(f"two graphs are named {cells['topology']!r}. Pass a dict of name: graph.")
        elif earlier.code_hash != cells["code_hash"]:
            raise OptionError(
                f"two different functions would both be listed as {describe(cells)}. Give them names of "
                "their own, or pass the algorithms or the fault plans as a dict of name: value."
            )


def _given_to_nodes(graph: Graph, network: Network, fixed: RunOptions, inputs: Any) -> Iterator[object]:
    """What the nodes get from the graph's attributes, or from a function of it, by UID."""
    labels, weight = network.labels, fixed.weights
    if isinstance(weight, str):
        yield [graph[labels[u]][labels[v]].get(weight) for u, vs in network.neighbors.items() for v in vs]
    if isinstance(inputs, str):
        yield [graph.nodes[label].get(inputs) for label in labels.values()]
    elif callable(fixed.inputs):
        yield [inputs.get(label) for label in labels.values()]


def _pickled(value: object, packer: Packer) -> bytes:
    try:
        return packer.pack(value)
    except Exception as error:
        raise OptionError(
            f"this cannot be sent to a worker process: {error}. Your functions, the globals that they use "
            "and the nodes' labels must be things that pickle; an open file or a lock does not."
        ) from None
