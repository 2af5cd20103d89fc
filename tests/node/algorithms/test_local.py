import networkx as nx
import pytest

import model
import rumormill as rm
from rumormill.node.programs import PROGRAMS

GRAPHS = [*model.random_graphs(12, most=24), nx.path_graph(1), model.vector_graph("half-replay-fails-k2")]


@pytest.mark.parametrize("program", ["bfs", "leader", "mis"])
def test_outputs_equal_a_direct_execution_at_2_log_n_rounds_a_step(program):
    for seed, graph in enumerate(GRAPHS):
        direct, L = model.run_local(graph, PROGRAMS[program], seed), max(1, model.log(len(graph)))
        result = rm.run(graph, "local", program=program, seed=seed)
        assert dict(result.outputs) == direct.outputs
        assert result.rounds == L * (L + 1) + 2 * L * direct.steps


def test_a_user_s_program_and_its_parameters():
    async def largest_nearby(node, radius):
        best = node.uid
        for _ in range(radius):
            best = max([best, *(theirs for _, theirs in await node.step(best))])
        return best

    graph = nx.petersen_graph()
    result = rm.run(graph, "local", program=largest_nearby, radius=1)
    assert dict(result.outputs) == {v: max(model.ball(graph, v, 1)) for v in graph}
    assert result.told == {"n": 10, "radius": 1}


def test_the_root_of_bfs_is_a_label():
    result = rm.run(nx.path_graph([-1, 0, 1]), "local", root=0)
    assert (dict(result.outputs), result.told["root"]) == ({-1: 1, 0: 0, 1: 1}, 0)
    assert rm.replay(result.trace())
