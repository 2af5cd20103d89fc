"""The paper's algorithms as one loop over plain sets. It shares no code with rumormill."""

import json
import math
import random
from pathlib import Path
from types import SimpleNamespace

import networkx as nx

VECTORS = {v["name"]: v for v in json.loads((Path(__file__).parent / "data" / "vectors.json").read_text())}


def vector_graph(name):
    graph = nx.empty_graph(VECTORS[name]["nodes"])
    graph.add_edges_from(VECTORS[name]["edges"])
    return graph


def log(n):
    return math.ceil(math.log2(n))


def ball(graph, v, k):
    return set(nx.single_source_shortest_path_length(graph, v, None if k == "all" else k))


def symmetric(heard):
    return all(v in heard[u] for v in heard for u in heard[v])


def i_tree(links, root, i):
    """The nodes of the root's tree after i iterations."""
    return i_tree(links, root, i - 1) | i_tree(links, links[root][i - 1], i - 1) if i else {root}


def choice_from(picks):
    """An arbitrary rule for choosing links, made from a list of numbers."""
    return lambda node, unheard: unheard[picks[(node.uid + len(node.links)) % len(picks)] % len(unheard)]


def random_graphs(count, most=40):
    """Sparse, dense, tree-like and regular graphs, with their labels shuffled."""
    for seed in range(count):
        rng = random.Random(seed)
        n = rng.randint(2, most)
        graph = [
            nx.gnp_random_graph(n, rng.uniform(0.5, 4) / n, seed),
            nx.gnp_random_graph(n, rng.random(), seed),
            nx.random_labeled_tree(n, seed=seed),
            nx.random_regular_graph(3, n + 2 + n % 2, seed),
        ][seed % 4]
        yield nx.relabel_nodes(graph, dict(zip(graph, rng.sample(list(graph), len(graph)), strict=True)))


def exchange(sets, links, slots, silent=()):
    """In slot j, every node and its j-th link swap what they held when the slot began."""
    for j in slots:
        before, sets = sets, {v: set(known) for v, known in sets.items()}
        for v, made in links.items():
            if len(made) >= j and v not in silent and made[j - 1] not in silent:
                sets[v] |= before[made[j - 1]]
                sets[made[j - 1]] |= before[v]
    return sets


def down_and_up(i):
    return [*range(i, 0, -1), *range(1, i + 1)]


def up_and_down(i):
    return [*range(1, i + 1), *range(i, 0, -1)]


def tree(graph, lean=False, pick=min):
    heard, links = {v: {v} for v in graph}, {v: [] for v in graph}
    rounds = i = 0
    while active := [v for v in graph if set(graph[v]) - heard[v]]:
        i += 1
        for v in active:
            links[v].append(pick(set(graph[v]) - heard[v]))
        for slots in [down_and_up(i)] if lean else [down_and_up(i), up_and_down(i)]:
            fresh = exchange({v: {v} for v in graph}, links, slots)
            heard = {v: heard[v] | fresh[v] for v in graph}
            rounds += len(slots)
    return SimpleNamespace(iterations=i, rounds=rounds, links=links, heard=heard)


def quiet(graph, pick=min):
    """Only the trees of the nodes that still link make calls. `goal` and `silent` are counts of rounds."""
    decided, heard = {v: {v} for v in graph}, {v: {v} for v in graph}
    links, calls, i = {v: [] for v in graph}, [], 0
    goal = None if graph.edges else 0
    while active := {v for v in graph if set(graph[v]) - decided[v]}:
        i += 1
        for v in active:
            links[v].append(pick(set(graph[v]) - heard[v] or set(graph[v]) - decided[v]))
        down, awake = [], active
        for j in range(i, 0, -1):
            down.append({(v, links[v][j - 1]) for v in awake if len(links[v]) >= j})
            awake = awake | {callee for _, callee in down[-1]}
        fresh = {v: {v} for v in graph}
        for placed in down + down[::-1]:
            calls.append(placed)
            over = {caller: [callee] for caller, callee in placed}
            fresh, heard = exchange(fresh, over, [1]), exchange(heard, over, [1])
            if goal is None and all(set(graph[v]) <= heard[v] for v in graph):
                goal = len(calls)
        decided = {v: decided[v] | fresh[v] for v in graph}
    return SimpleNamespace(iterations=i, goal=goal, silent=len(calls), calls=calls, links=links, heard=heard)


def swift(graph, iterations, pick=min):
    """`calls` and `heard` have an entry for each round, and `heard` also one for the start."""
    decided, links, met = {v: {v} for v in graph}, {v: [] for v in graph}, {}
    calls, heard = [], [{v: {v} for v in graph}]
    for i in iterations:
        for v in graph:
            if unheard := set(graph[v]) - decided[v]:
                links[v].append(pick(unheard - heard[-1][v] or unheard))
        for j in down_and_up(i):
            placed = {
                v: made[j - 1] if j <= len(made) else min(made, key=lambda w: met[frozenset((v, w))])
                for v, made in links.items()
                if made
            }
            met |= {frozenset(call): len(calls) for call in placed.items()}
            calls.append(set(placed.items()))
            heard.append(exchange(heard[-1], {v: [w] for v, w in placed.items()}, [1]))
        fresh = exchange({v: {v} for v in graph}, links, down_and_up(i))  # the extra calls play no part
        decided = {v: decided[v] | fresh[v] for v in graph}
    return SimpleNamespace(calls=calls, heard=heard, links=links)


def tree_as_printed(graph, iterations):
    """R is overwritten, and a node that has heard its neighbors stops. Returns those that never do."""
    heard, links = {v: {v} for v in graph}, {v: [] for v in graph}
    done = {v for v in graph if not graph[v]}
    for i in range(1, iterations + 1):
        for v in graph.nodes - done:
            links[v].append(min(set(graph[v]) - heard[v]))
        first, second = (
            exchange({v: {v} for v in graph}, links, order(i), done) for order in (down_and_up, up_and_down)
        )
        heard |= {v: first[v] | second[v] for v in graph.nodes - done}
        done = {v for v in graph if set(graph[v]) <= heard[v]}
    return graph.nodes - done


def deterministic(graph, hops, fresh=True):
    """Algorithm 3, flooding `hops(i)` hops in iteration i. As printed it is not `fresh`."""
    heard, links = {v: {v} for v in graph}, {v: [] for v in graph}
    used, rounds, i, always_symmetric = nx.empty_graph(graph), 0, 0, True
    while active := [v for v in graph if set(graph[v]) - heard[v]]:
        i += 1
        for v in active:
            links[v].append(min(set(graph[v]) - heard[v]))
            used.add_edge(v, links[v][-1])
        near = {v: ball(used, v, hops(i)) for v in graph}
        heard = {v: heard[v].union(*({u} if fresh else heard[u] for u in near[v])) for v in graph}
        rounds += i * hops(i)
        always_symmetric &= symmetric(heard)
    return SimpleNamespace(iterations=i, rounds=rounds, links=links, heard=heard, symmetric=always_symmetric)


def run_local(graph, program, seed, **parameters):
    """A direct LOCAL execution: in each step, every running node's message reaches all its neighbors."""

    class Step:
        def __init__(self, message):
            self.message = message

        def __await__(self):
            return (yield self.message)

    def view(v):
        rng = random.Random(f"{seed}:{v}")
        return SimpleNamespace(uid=v, neighbors=tuple(sorted(graph[v])), random=rng, step=Step)

    running = {v: program(view(v), **parameters) for v in graph}
    inboxes, outputs, steps = dict.fromkeys(graph), {}, -1
    while running:
        sent, steps = {}, steps + 1
        for v, life in list(running.items()):
            try:
                sent[v] = life.send(inboxes[v])
            except StopIteration as stop:
                outputs[v] = stop.value
                del running[v]
        inboxes = {v: [(u, sent[u]) for u in sorted(graph[v]) if u in sent] for v in running}
    return SimpleNamespace(outputs=outputs, steps=steps)
