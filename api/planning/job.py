"""A job: the user's arguments, checked, and made into a Setup. Nothing has run or been written yet."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from math import ceil, inf, prod
from numbers import Real
from typing import Any, Literal

from rumormill.coordinator.emulation import Setup
from rumormill.coordinator.fault_plan import check_fault
from rumormill.coordinator.faults import Delay, Fault, Loss, window
from rumormill.coordinator.goal import balls, layers
from rumormill.coordinator.network import Label, Network, is_whole
from rumormill.node import Algorithm
from rumormill.node.declaring import Facts, Hops
from rumormill.node.wire import Unsendable, pack
from rumormill.topologies import Topology

from ..errors import OptionError
from .binding import Binding, bind
from .loading import Source, resolve

LEAST_PATIENCE = 10_000  # rounds, for an algorithm with no proven bound
BEYOND_PATIENCE = 10**9  # a fault that starts or ends this late is not waited for


@dataclass(frozen=True)
class Job:
    topology: Topology
    binding: Binding
    facts: Facts
    setup: Setup
    options: dict[str, Any] = field(repr=False)  # as given to rm.run, less those left at their default

    @property
    def bound(self) -> int | None:
        return _bound(self.binding, self.facts)


def plan(
    topology: Source,
    algorithm: str | Algorithm = "tree",
    *,
    k: Hops | None = None,
    seed: int = 0,
    rumors: Mapping[Label, Any] | None = None,
    source: Label = None,
    faults: Iterable[Fault] = (),
    max_rounds: int | None = None,
    until: Literal["finished", "goal"] | None = None,
    network: Network | None = None,
    **params: Any,
) -> Job:
    """`network` saves numbering the nodes again, for a caller that has done it."""
    if k is not None and k != "all":
        k = whole(k, 1, 'k must be a whole number, 1 or more, or "all"')
    seed = whole(seed, None, "the seed must be a whole number")
    if max_rounds is not None:
        max_rounds = whole(max_rounds, 0, "max_rounds must be a whole number, 0 or more")
    if until not in (None, "finished", "goal"):
        raise OptionError(f'until must be "finished" or "goal", not {until!r}.')
    found = resolve(topology)
    network = network or Network.of(dict(found.graph.adjacency()))
    faults = fault_list(faults)
    for fault in faults:
        check_fault(fault, network)
    binding = bind(algorithm, k, params, network)
    if binding.k is None and (source is not None or until == "goal"):
        raise OptionError(
            f'{binding.name} has no broadcast goal unless k is given. Pass k=1 or k="all", say.'
        )
    origin = None if source is None else network.uid(source, "source")

    facts = _facts(binding, network, partial(_distance, network, origin))
    open_ended = binding.k == "all" or (binding.k is not None and not binding.declared.finishes(facts))
    patience = _patience(binding, network, faults)  # also shows a faulty bound before the run, not after
    setup = Setup(
        network,
        binding.function,
        binding.k,
        seed,
        _payloads(rumors, network),
        origin,
        faults,
        patience if max_rounds is None else max_rounds,
        stop_at_goal=until == "goal" if until else open_ended,
    )
    options = {"k": k, **params, "source": source, "rumors": rumors, "faults": list(faults) or None}
    options |= {"max_rounds": max_rounds, "until": until, "seed": seed}
    return Job(found, binding, facts, setup, {key: v for key, v in options.items() if v is not None})


def whole(value: Any, least: int | None, rule: str) -> int:
    if not is_whole(value) or (least is not None and value < least):
        raise OptionError(f"{rule}, not {value!r}.")
    return int(value)


def fault_list(faults: Any) -> tuple[Fault, ...]:
    if faults is None:
        return ()
    return tuple(faults) if isinstance(faults, Iterable) and not isinstance(faults, str) else (faults,)


def _payloads(rumors: Mapping[Label, Any] | None, network: Network) -> dict[int, bytes]:
    if rumors is not None and not isinstance(rumors, Mapping):
        raise OptionError(f"rumors must be a dict of label: payload, not a {type(rumors).__name__}.")
    payloads = {}
    for label, payload in (rumors or {}).items():
        try:
            payloads[network.uid(label, "rumors")] = pack(payload)[0]
        except Unsendable as error:
            raise OptionError(f"msgpack cannot carry the rumor of {label!r}, which holds {error}") from None
    return payloads


def _facts(binding: Binding, network: Network, distance: Callable[[], int]) -> Facts:
    graph, given = network.neighbors, getattr(binding.given, "keywords", {}) | binding.arguments
    return Facts(len(graph), max(map(len, graph.values())), binding.k, given, distance)


def _bound(binding: Binding, facts: Facts) -> int | None:
    try:
        bound = binding.declared.bound(facts)
    except Exception as error:
        raise OptionError(f"the bound of {binding.name} raised {type(error).__name__}: {error}") from error
    if bound is not None and (isinstance(bound, bool) or not isinstance(bound, Real) or not 0 <= bound < inf):
        raise OptionError(f"the bound of {binding.name} must be a number of rounds or None, not {bound!r}.")
    return None if bound is None else ceil(bound)


def _distance(network: Network, source: int | None) -> int:
    """The diameter, or the distance to the node farthest from the source."""
    if source is None:
        return balls(network.neighbors, len(network.neighbors), network.base)[1]
    return sum(1 for _ in layers(network.neighbors, source)) - 1


def _patience(binding: Binding, network: Network, faults: tuple[Fault, ...]) -> int:
    """The default for max_rounds: far more than is needed, stretched by what the faults may cost."""
    facts = _facts(binding, network, partial(_past_the_diameter, network))
    if (bound := _bound(binding, facts)) is None:
        rounds = max(LEAST_PATIENCE, 4 * facts.nodes, binding.declared.patience(facts))
    else:
        rounds = max(1_000, 10 * bound)
    slowdown = prod(1 / (1 - f.rate) for f in faults if isinstance(f, Loss) and f.rate < 1)
    delay = sum(f.rounds for f in faults if isinstance(f, Delay))
    changes = (round for fault in faults for round in window(fault) if round and round < BEYOND_PATIENCE)
    last_change = max(changes, default=0)
    return ceil(rounds * slowdown) + 100 * delay + last_change


def _past_the_diameter(network: Network) -> int:
    """Twice the depth of a search in each component, which is quick to find."""
    seen: set[int] = set()
    depth = 0
    for root in network.neighbors:
        if root not in seen:
            for distance, layer in enumerate(layers(network.neighbors, root)):
                seen |= layer
                depth = max(depth, distance)
    return 2 * depth
