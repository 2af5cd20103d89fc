"""The page's data, played to its end, against the run's own result."""

from hypothesis import given
from hypothesis import strategies as st

import rumormill as rm
from rumormill.viewer.story import tell

GRAPH = rm.load("les-miserables").subgraph(sorted(rm.load("les-miserables"))[20:40]).copy()
NODES, EDGES = sorted(GRAPH), sorted(GRAPH.edges)


@st.composite
def faults(draw):
    at = draw(st.integers(0, 6))
    when = {"at": at, "until": draw(st.none() | st.integers(at + 1, 9))}
    kinds = [
        rm.Loss(0.3, **when),
        rm.Delay(0.3, 2, **when),
        rm.Duplicate(0.3, **when),
        rm.Cut(*draw(st.sampled_from(EDGES)), one_way=draw(st.booleans()), **when),
        rm.Crash(draw(st.sampled_from(NODES)), forget=draw(st.booleans()), **when),
        rm.RandomCrashes(0.3, forget=True, **when),
        rm.Partition(NODES[:7], **when),
    ]
    return draw(st.sampled_from(kinds))


@given(
    algorithm=st.sampled_from(["tree", "robust", "push", "round-robin", "natural"]),
    k=st.sampled_from([1, 2, "all"]),
    source=st.none() | st.sampled_from(NODES),
    plan=st.lists(faults(), max_size=4),
    rounds=st.integers(1, 25),
)
def test_the_last_frame_is_the_result(algorithm, k, source, plan, rounds):
    result = rm.run(GRAPH, algorithm, k=k, source=source, faults=plan, max_rounds=rounds)
    story = tell(result.trace())
    network, last = story["network"], story["frames"][-1]
    assert [node["name"] for node in network["nodes"]] == NODES
    assert sum(frame["calls"] for frame in story["frames"]) == result.calls
    if result.rounds:  # a trace of no rounds does not say which faults struck
        assert last["survivors"] == len(result.survivors)
        assert last["satisfied"] == len(result.survivors) - len(result.missing)
        assert last["finished"] == len(result.survivors) - len(result.unfinished)
        assert last["wanted"] - last["heard"] == sum(map(len, result.missing.values()))
    for i, node in enumerate(NODES):
        heard = {i}
        for _, gained, lost in network["heard"][i]:
            heard = heard - set(lost) | set(gained)
        assert {NODES[j] for j in heard} == result.heard[node]
        links = [NODES[link["to"]] for link in network["links"] if link["node"] == i and not link["until"]]
        assert links == result.links[node]
