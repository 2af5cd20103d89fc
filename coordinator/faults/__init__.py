"""Faults, as plain values. Each class holds its fields, its spec, its effect and how it is drawn at random.

base.py has the hooks, and injector.py calls them. `at` is the first round affected and `until` the first
round no longer affected; None is for ever. A node is never told of a fault: it just gets no answer.
"""

from .base import Fault, Outages
from .edges import Cut, Loss, Partition, RandomCuts
from .messages import Altered, Delay, Drop, Duplicate, Late, Latency, Repeat, Tamper
from .nodes import Byzantine, Crash, RandomCrashes
from .plans import Adversary, Chaos

KINDS: dict[str, type[Fault]] = {kind.__name__: kind for kind in Fault.__subclasses__()}

__all__ = [
    "KINDS",
    "Adversary",
    "Altered",
    "Byzantine",
    "Chaos",
    "Crash",
    "Cut",
    "Delay",
    "Drop",
    "Duplicate",
    "Fault",
    "Late",
    "Latency",
    "Loss",
    "Outages",
    "Partition",
    "RandomCrashes",
    "RandomCuts",
    "Repeat",
    "Tamper",
]
