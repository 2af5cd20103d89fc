"""Where graphs come from: families, file formats and normalising."""

from .model import BadTopology, Graph, Topology

__all__ = ["BadTopology", "Graph", "Topology"]
