"""rumormill: Haeupler's deterministic gossip, with one Trio task for each node."""

from rumormill.coordinator.errors import RumormillError, TopologyError
from rumormill.loading import load

__all__ = ["RumormillError", "TopologyError", "load"]
