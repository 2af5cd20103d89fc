"""Programs for the LOCAL model, one a file. The `local` algorithm runs them over gossip."""

from rumormill.node import Algorithm
from rumormill.node.programs.bfs import bfs
from rumormill.node.programs.leader import leader
from rumormill.node.programs.local_node import LocalNode
from rumormill.node.programs.mis import mis

PROGRAMS: dict[str, Algorithm] = {"bfs": bfs, "leader": leader, "mis": mis}

__all__ = ["PROGRAMS", "LocalNode"]
