"""Fits the user's faults to a network: checks what they name, and breaks them into simple pieces."""

from collections.abc import Iterable
from dataclasses import replace
from random import Random

from rumormill.errors import OptionError

from .faults import (
    Crash,
    Cut,
    Fault,
    Late,
    Partition,
    RandomCrashes,
    RandomCuts,
    Repeat,
    window,
)
from .network import Network


def check_fault(fault: object, network: Network) -> Fault:
    """The fault with UIDs for labels, once it is sure that its nodes and its edge exist."""
    if not isinstance(fault, Fault):
        raise OptionError(f"{fault!r} is not a fault. Write, say, faults=[rm.Loss(0.1), rm.Crash(7, at=10)].")
    local = fault.relabel(lambda label: network.uid(label, str(fault)))
    match local:
        case Cut(u, v) | Late(u, v) | Repeat(u, v) if v not in network.neighbors[u]:
            raise OptionError(f"{fault} names an edge that is not in the network.")
    return local


def pieces(fault: Fault, network: Network, random: Random) -> Iterable[Fault]:
    """Faults on sets of nodes or edges become single crashes and cuts. The others stay whole."""
    match fault:
        case Partition(side, at, until, one_way):
            leaving = ((u, v) for u in sorted(side) for v in network.neighbors[u] if v not in side)
            return [Cut(u, v, at, until, one_way) for u, v in leaving]
        case RandomCrashes(fraction, at, until, forget):
            nodes = random.sample(list(network.neighbors), round(fraction * len(network.neighbors)))
            return [Crash(uid, at, until, forget) for uid in sorted(nodes)]
        case RandomCuts(fraction, at, until, one_way):
            edges = sorted(random.sample(list(network.edges()), round(fraction * network.edge_count)))
            arcs = [(v, u) if one_way and random.random() < 0.5 else (u, v) for u, v in edges]
            return [Cut(u, v, at, until, one_way) for u, v in arcs]
    return [fault]


def not_before(fault: Fault, round: int) -> Fault:
    """A fault that is added to a run under way starts now at the earliest."""
    at, until = window(fault)
    if until is not None and until <= round:
        raise OptionError(
            f"{fault} is over before round {round}, which is next. Rounds count from the start."
        )
    return fault if at >= round else replace(fault, at=round)  # type: ignore[call-arg]
