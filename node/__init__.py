"""All that a node can see. Nothing here imports networkx or the rest of rumormill.

Read node.py for the API, local_node.py for the LOCAL model, rumors.py for the sets that travel, then any
file in algorithms/. port.py and wire.py are the plumbing under `exchange`.
"""

from .declaring import Facts, Parameter, declare
from .local_node import LocalNode
from .node import Algorithm, Inbox, Node
from .rumors import RumorSet

__all__ = ["Algorithm", "Facts", "Inbox", "LocalNode", "Node", "Parameter", "RumorSet", "declare"]
