"""All that a node can see. Nothing here imports networkx or the rest of rumormill."""
