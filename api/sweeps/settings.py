"""A setting is all of a run but its seed. Each is checked, named and packed before anything is written."""

import pickle
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

from rumormill.coordinator.faults import Loss
from rumormill.coordinator.network import Network
from rumormill.topologies import Topology

from ..errors import OptionError
from ..planning.fault_specs import FORMS, find_label, parse_fault
from ..planning.job import plan
from ..planning.loading import resolve
from ..planning.shipping import Packer, ship_plain
from ..planning.user_code import load_function
from .axes import NO_FAULTS, Axes, FaultPlan, FromFile, Variant
from .cells import abridged, as_literal, fault_text, is_literal, rerun, runs_code
from .fingerprints import code_hash, first_code_hash, graph_hash
from .parcels import Spool, Stored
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
class Listing:
    """The little that stays in memory for each setting."""

    graph_hash: str
    code_hash: str
    first_code_hash: str
    size: int  # nodes and edges
    setting: Stored


@dataclass(frozen=True)
class Ground:
    """One topology, while its settings are made."""

    topology: Topology
    network: Network
    plain: bool  # its labels are made of built-in types
    classes: Collection[type]  # the user's own, among its labels
    stored: Stored
    reading: Mapping[str, Any]
    cells: dict[str, Any]


class Settings:
    def __init__(self, spool: Spool, fixed: Mapping[str, Any], reading: Mapping[str, Any]) -> None:
        """`fixed` holds the arguments of rm.run that are the same in every run."""
        self.spool, self.fixed, self.reading = spool, fixed, reading
        self.listings: dict[str, Listing] = {}
        self._packed: dict[tuple[Any, ...], Stored] = {}

    def __iter__(self) -> Iterator[Setting]:
        return (self.spool.load(listing.setting) for listing in self.listings.values())

    def add(self, axes: Axes, note: Callable[[str], None]) -> None:
        for name, source in axes.topologies:
            ground = self._ground(name, source)
            for text in ground.topology.notes:
                note(f"{ground.cells['topology']}: {text}")
            for variant, k, faults in product(axes.variants, axes.ks, axes.plans):
                try:
                    self._list(self._setting(ground, variant, k, faults))
                except OptionError as error:
                    place = f"on {ground.cells['topology']}: " if len(axes.topologies) > 1 else ""
                    raise OptionError(f"{place}{error}") from None

    def _ground(self, name: str | None, source: Any) -> Ground:
        if isinstance(source, str) and ":" in source and source.partition(":")[0] in FORMS:
            raise OptionError(f"{source} is a fault, not a topology. In a shell, put quotes round braces.")
        topology = resolve(source, **self.reading)
        network = Network.of(dict(topology.graph.adjacency()))
        hashed = graph_hash(network)
        if name is None and topology.format == "networkx":
            name = str(topology.graph.name) or f"graph-{hashed[1:9]}"
        reading = {} if topology.format in ("family", "networkx") else dict(sorted(self.reading.items()))
        cells = {
            "topology": name or topology.name,
            "reading": as_literal(reading) if reading else "",
            "nodes": len(network.neighbors),
            "edges": network.edge_count,
            "graph_hash": hashed,
        }
        plain = all(map(is_literal, network.labels.values()))
        _pickled(list(network.labels.values()), plain, finder := Packer())
        stored = self.spool.put(_pickled(network, plain, Packer(finder.classes)))
        return Ground(topology, network, plain, finder.classes, stored, reading, cells)

    def _setting(self, ground: Ground, variant: Variant, k: Any, faults: FaultPlan) -> Setting:
        labels = ground.network.uids
        params = {
            key: load_function(v.spec) if isinstance(v, FromFile) else v for key, v in variant.params.items()
        }
        options = {"algorithm": variant.algorithm, "k": k, **params, **self.fixed}
        options["faults"] = [parse_fault(f, labels) if isinstance(f, str) else f for f in faults.faults]
        if isinstance(source := options["source"], str):  # as typed: "7" may mean an int
            options["source"] = source = find_label(source, labels)
        if isinstance(rumors := options["rumors"], Mapping):
            found = (find_label(v, labels) if isinstance(v, str) else v for v in rumors)
            options["rumors"] = rumors = dict(zip(found, rumors.values(), strict=True))
        job = plan(ground.topology, network=ground.network, **options)

        code = [value for value in (variant.algorithm, *params.values()) if not is_literal(value)]
        code += [fault for fault in job.setup.faults if runs_code(fault)]
        specs = " + ".join(map(fault_text, faults.faults, job.setup.faults)) or NO_FAULTS
        losses = [fault.rate for fault in job.setup.faults if isinstance(fault, Loss)]
        hashed = code + [specs] * bool(faults.name)
        cells = ground.cells | {
            "algorithm": variant.name,
            "function": "" if variant.origin == variant.name else variant.origin,
            "params": abridged(as_literal(variant.params)),
            "k": job.setup.k,
            "faults": faults.name or abridged(specs),
            "loss": round(1.0 - prod(1 - rate for rate in losses), 12),
            "source": "" if source is None else str(source),
            "rumors": abridged(as_literal(rumors)) if rumors else "",
            "max_rounds": job.options.get("max_rounds"),
            "until": options["until"],
            "code_hash": code_hash(hashed) if hashed else "",
            "rerun": rerun(job, variant, faults.faults, ground.reading),
        }
        cells["setting"] = setting_of(cells)
        first = first_code_hash(hashed) if hashed else ""
        if not code and ground.plain and is_literal(rumors):
            return Setting(cells, ground.stored, self.spool.put(ship_plain(options)), first)
        # Carrying code is slow, and the same code serves on every topology that has the same nodes.
        key = id(variant), k, id(faults), repr([source, list(rumors or ()), job.setup.faults])
        if key not in self._packed:
            self._packed[key] = self.spool.put(_pickled(options, False, packer := Packer(ground.classes)))
            if packer.generators:
                warnings.warn(OWN_GENERATOR, stacklevel=1)
        return Setting(cells, ground.stored, self._packed[key], first)

    def _list(self, setting: Setting) -> None:
        """A setting given twice runs once. Two that would look alike in the rows are refused."""
        cells = setting.cells
        earlier = self.listings.get(cells["setting"])
        if earlier is None:
            stored, size = self.spool.put(pickle.dumps(setting)), cells["nodes"] + cells["edges"]
            hashes = cells["graph_hash"], cells["code_hash"], setting.first_code_hash
            self.listings[cells["setting"]] = Listing(*hashes, size, stored)
        elif earlier.graph_hash != cells["graph_hash"]:
            raise OptionError(f"two graphs are named {cells['topology']!r}. Pass a dict of name: graph.")
        elif earlier.code_hash != cells["code_hash"]:
            raise OptionError(
                f"two different functions would both be listed as {describe(cells)}. Give them names of "
                "their own, or pass the algorithms or the fault plans as a dict of name: value."
            )


def _pickled(value: object, plain: bool, packer: Packer) -> bytes:
    try:
        return ship_plain(value) if plain else packer.pack(value)
    except Exception as error:
        raise OptionError(
            f"this cannot be sent to a worker process: {error}. Your functions, the globals that they use "
            "and the nodes' labels must be things that pickle; an open file or a lock does not."
        ) from None
