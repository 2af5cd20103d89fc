"""Programs for the LOCAL model, one a file. Each runs directly by its name, or over gossip in `local`."""

from rumormill.node import Algorithm, LocalNode
from rumormill.node.programs.bellman_ford import bellman_ford
from rumormill.node.programs.bfs import bfs
from rumormill.node.programs.cole_vishkin import cole_vishkin
from rumormill.node.programs.convergecast import convergecast
from rumormill.node.programs.greedy_coloring import greedy_coloring
from rumormill.node.programs.leader import leader
from rumormill.node.programs.matching import matching
from rumormill.node.programs.mis import mis
from rumormill.node.programs.mst import mst
from rumormill.node.programs.random_coloring import random_coloring
from rumormill.node.programs.ring_leader import ring_leader

PROGRAMS: dict[str, Algorithm] = {
    "cole-vishkin": cole_vishkin,
    "greedy-coloring": greedy_coloring,
    "random-coloring": random_coloring,
    "mis": mis,
    "matching": matching,
    "bfs": bfs,
    "convergecast": convergecast,
    "ring-leader": ring_leader,
    "leader": leader,
    "bellman-ford": bellman_ford,
    "mst": mst,
}

__all__ = ["PROGRAMS", "LocalNode"]
