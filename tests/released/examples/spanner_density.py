"""The paper's open question: how many links does Algorithm 3 make as its flooding distance shrinks?"""

import networkx as nx

import rumormill as rm

graph = rm.load("gnp:128,0.2")
print(f"{len(graph.edges):,} edges")
for hops in 1, 2, 3, 4, 7, 14:
    spanner = rm.run(graph, "deterministic", hops=hops).spanner()
    stretch = max(int(nx.shortest_path_length(spanner, u, v)) for u, v in graph.edges)
    print(f"{hops:2} hops: {len(spanner.edges):5,} links, stretch {stretch}")
