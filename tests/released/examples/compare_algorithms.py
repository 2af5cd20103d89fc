"""Launches emulations from a script: who gets every rumor to everyone soonest, and at what cost?"""

import rumormill as rm

for topology in "les-miserables", "barbell:48", "grid:10x10":
    graph = rm.load(topology)
    print(topology)
    for algorithm in "round-robin", "push-pull", "tree-lean", "robust":
        result = rm.run(graph, algorithm, k="all")
        result.check()
        print(f"  {algorithm:12} {result.rounds:4} rounds {result.calls:7,} calls {result.bytes:9,} bytes")
