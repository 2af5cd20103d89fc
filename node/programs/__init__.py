"""Programs for the LOCAL model, one in each file.

Those in PROGRAMS use only `step` and `send`, so each also runs over gossip in `local`, and in `alpha`.
"""

from rumormill.node import Algorithm, LocalNode
from rumormill.node.programs.anonymous_leader import anonymous_leader
from rumormill.node.programs.bellman_ford import bellman_ford
from rumormill.node.programs.bfs import bfs
from rumormill.node.programs.bipartite_matching import bipartite_matching
from rumormill.node.programs.cole_vishkin import cole_vishkin
from rumormill.node.programs.convergecast import convergecast
from rumormill.node.programs.floodset import floodset
from rumormill.node.programs.greedy_coloring import greedy_coloring
from rumormill.node.programs.leader import leader
from rumormill.node.programs.matching import matching
from rumormill.node.programs.mis import mis
from rumormill.node.programs.mst import mst
from rumormill.node.programs.phase_king import phase_king
from rumormill.node.programs.random_coloring import random_coloring
from rumormill.node.programs.ring_leader import ring_leader

PROGRAMS: dict[str, Algorithm] = {
    "cole-vishkin": cole_vishkin,
    "greedy-coloring": greedy_coloring,
    "random-coloring": random_coloring,
    "mis": mis,
    "matching": matching,
    "bipartite-matching": bipartite_matching,
    "bfs": bfs,
    "convergecast": convergecast,
    "ring-leader": ring_leader,
    "anonymous-leader": anonymous_leader,
    "leader": leader,
    "bellman-ford": bellman_ford,
    "mst": mst,
    "floodset": floodset,
    "phase-king": phase_king,
}

__all__ = ["PROGRAMS", "LocalNode"]
