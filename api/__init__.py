"""rumormill: Haeupler's deterministic gossip, with one Trio task for each node.

import rumormill as rm
print(rm.run("grid:16x16", "tree"))
"""

import importlib
from typing import TYPE_CHECKING, Any

from rumormill.coordinator.errors import (
    InvariantError,
    NodeError,
    OptionError,
    RuleViolation,
    RumormillError,
    TopologyError,
    TraceError,
)
from rumormill.coordinator.faults import (
    Adversary,
    Crash,
    Cut,
    Delay,
    Drop,
    Duplicate,
    Fault,
    Late,
    Loss,
    Partition,
    RandomCrashes,
    RandomCuts,
    Repeat,
)
from rumormill.loading import load
from rumormill.node import Node, RumorSet
from rumormill.node.algorithms.round_robin import flood
from rumormill.node.algorithms.template import template
from rumormill.node.programs import LocalNode
from rumormill.result import Result
from rumormill.running import arun, run
from rumormill.state import State

# These are imported on first use, to keep start-up quick.
if TYPE_CHECKING:
    from rumormill.coordinator.trace.reader import Trace
    from rumormill.coordinator.trace.rounds import Round
    from rumormill.exploring.counterexample import Counterexample
    from rumormill.exploring.search import Survey, explore, explore_all
    from rumormill.locality.check import check_local
    from rumormill.replaying import Replay, replay
    from rumormill.stepping import NodeView, Stepper
    from rumormill.sweeps import SweepError
    from rumormill.sweeps.plotting import plot
    from rumormill.sweeps.summary import Sweep
    from rumormill.sweeps.sweeping import sweep
    from rumormill.tracing import read_trace

_ON_USE = {
    "Counterexample": "exploring.counterexample",
    "NodeView": "stepping",
    "Replay": "replaying",
    "Round": "coordinator.trace.rounds",
    "Stepper": "stepping",
    "Survey": "exploring.search",
    "Sweep": "sweeps.summary",
    "SweepError": "sweeps",
    "Trace": "coordinator.trace.reader",
    "check_local": "locality.check",
    "explore": "exploring.search",
    "explore_all": "exploring.search",
    "plot": "sweeps.plotting",
    "read_trace": "tracing",
    "replay": "replaying",
    "sweep": "sweeps.sweeping",
}

__all__ = [
    "Adversary",
    "Counterexample",
    "Crash",
    "Cut",
    "Delay",
    "Drop",
    "Duplicate",
    "Fault",
    "InvariantError",
    "Late",
    "LocalNode",
    "Loss",
    "Node",
    "NodeError",
    "NodeView",
    "OptionError",
    "Partition",
    "RandomCrashes",
    "RandomCuts",
    "Repeat",
    "Replay",
    "Result",
    "Round",
    "RuleViolation",
    "RumorSet",
    "RumormillError",
    "State",
    "Stepper",
    "Survey",
    "Sweep",
    "SweepError",
    "TopologyError",
    "Trace",
    "TraceError",
    "arun",
    "check_local",
    "explore",
    "explore_all",
    "flood",
    "load",
    "plot",
    "read_trace",
    "replay",
    "run",
    "sweep",
    "template",
]


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # or mypy would accept any misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _ON_USE:
            raise AttributeError(f"module 'rumormill' has no attribute {name!r}")
        return getattr(importlib.import_module(f"rumormill.{_ON_USE[name]}"), name)
