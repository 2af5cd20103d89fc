"""The option `uids`: it gives the nodes their UIDs, or makes them anonymous and numbers their ports."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from random import Random
from typing import Any

from rumormill.coordinator.network import Label, Network, is_whole
from rumormill.node.forms import CHUNK

from ..errors import OptionError
from ..words import listed, suggestion

BY_SEED = ("shuffled", "sparse", "anonymous")
MAX_SCATTERED = 64  # up to this many sparse UIDs are drawn from all of 0 to 2³² - 1
MIN_RANGES, UIDS_PER_RANGE = 16, 1024


@dataclass(frozen=True, repr=False)
class Ports:
    """For `uids=`: makes the nodes anonymous, and fixes the order of their ports.

    Args:
        order: For each node's label, the labels of all its neighbors. Port 0 leads to the first.

    >>> async def tell_port(node):
    ...     return await node.send({port: f"from my port {port}" for port in node.neighbors})
    >>> ports = rm.Ports({0: [1], 1: [2, 0], 2: [1]})
    >>> rm.run("path:3", tell_port, model="local", uids=ports).outputs[0]
    [(0, 'from my port 1')]
    """

    order: Mapping[Label, Sequence[Label]] = field(hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.order, Mapping):
            raise OptionError(f"rm.Ports takes a dict of label: [neighbors], not {self.order!r:.60}.")
        for label, neighbors in self.order.items():
            if not isinstance(neighbors, list | tuple | range):
                raise OptionError(
                    f"rm.Ports: node {label!r} needs a list of its neighbors, not {neighbors!r:.60}."
                )
        object.__setattr__(self, "order", {label: list(others) for label, others in self.order.items()})

    def _relabeled(self, new: Callable[[Label], Label]) -> "Ports":
        return Ports({new(label): list(map(new, others)) for label, others in self.order.items()})

    def __repr__(self) -> str:
        return f"rm.Ports({self.order!r})"


def checked_uids(name: str, value: Any) -> Any:
    """A dict of lists is how an assignment or the shell writes Ports."""
    if isinstance(value, Mapping):
        return Ports(value) if value and all(type(each) is list for each in value.values()) else value
    if isinstance(value, Ports) or (isinstance(value, str) and value in BY_SEED):
        return value
    hint = suggestion(value, BY_SEED) if isinstance(value, str) else ""
    raise OptionError(
        f'uids must be "shuffled", "sparse", "anonymous", a dict of label: UID or rm.Ports, '
        f"not {value!r:.60}.{hint}"
    )


def numbered(network: Network, uids: Any, seed: int) -> Network:
    """The network with the UIDs or the ports that the option asks for."""
    if uids is None:
        return network
    if isinstance(uids, Ports):
        return replace(network, ports=_given_ports(network, uids))
    if isinstance(uids, Mapping):
        return network.renumbered(_given_uids(network, uids))
    if uids == "anonymous":
        draw = Random(f"{seed}:ports").sample
        return replace(network, ports={u: tuple(draw(vs, len(vs))) for u, vs in network.neighbors.items()})
    random, old = Random(f"{seed}:uids"), list(network.labels)
    new = _sparse_uids(random, len(old)) if uids == "sparse" else random.sample(old, len(old))
    return network.renumbered(dict(zip(old, new, strict=True)))


def _sparse_uids(random: Random, count: int) -> list[int]:
    """Many UIDs share a few random ranges of 2¹⁶, because a rumor set pays for each range that it touches.

    With a range for each UID, a set would take 10 bytes a member to send and about 50 to hold, not 2.
    """
    if count <= MAX_SCATTERED:
        return random.sample(range(2**32), count)
    ranges = random.sample(range(2**32 // CHUNK), max(MIN_RANGES, count // UIDS_PER_RANGE))
    return [ranges[i // CHUNK] * CHUNK + i % CHUNK for i in random.sample(range(len(ranges) * CHUNK), count)]


def _given_uids(network: Network, uids: Mapping[Label, Any]) -> dict[int, int]:
    given = {network.uid(label, "uids"): uid for label, uid in uids.items()}
    for old, label in network.labels.items():
        if old not in given:
            raise OptionError(f"uids has no UID for node {label!r}. Give one for every node.")
        if not is_whole(given[old]) or not 0 <= given[old] < 2**32:
            raise OptionError(f"uids: node {label!r} has {given[old]!r}. A UID is an int from 0 to 2³² - 1.")
    [(uid, uses)] = Counter(given.values()).most_common(1)
    if uses > 1:
        raise OptionError(f"uids gives {uid} to {listed([repr(v) for v in uids if uids[v] == uid])}.")
    return {old: int(new) for old, new in given.items()}


def _given_ports(network: Network, ports: Ports) -> dict[int, tuple[int, ...]]:
    given = {
        network.uid(label, "uids"): tuple(network.uid(other, "uids") for other in others)
        for label, others in ports.order.items()
    }
    for uid, neighbors in network.neighbors.items():
        if uid not in given or tuple(sorted(given[uid])) != neighbors:
            label, names = network.labels[uid], listed([repr(network.labels[v]) for v in neighbors])
            found = f"the ports {ports.order[label]!r:.60}" if uid in given else "no list of ports"
            remedy = f"List each of its neighbors once: {names}" if neighbors else "Give it an empty list"
            raise OptionError(f"uids: node {label!r} has {found}. {remedy}.")
    return {uid: given[uid] for uid in network.neighbors}
