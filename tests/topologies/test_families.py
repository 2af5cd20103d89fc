import itertools
import math

import networkx as nx
import pytest
from graph_text import as_text, noted

import rumormill as rm
from rumormill.planning.loading import resolve
from rumormill.topologies import families
from rumormill.topologies.layout import positions

EXAMPLES = [f"{name}:{family.example}".rstrip(":") for name, family in families.FAMILIES.items()]
RANDOM = [spec for spec in EXAMPLES if families.FAMILIES[families.family_name(spec)].seeded]


def in_order(graph):
    return nx.convert_node_labels_to_integers(graph, ordering="sorted")


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("path:1", nx.empty_graph(1)),
        ("path:4", nx.Graph([(0, 1), (1, 2), (2, 3)])),
        ("cycle:1", nx.empty_graph(1)),
        ("cycle:2", nx.path_graph(2)),
        ("cycle:7", nx.cycle_graph(7)),
        ("star:4", nx.Graph([(0, 1), (0, 2), (0, 3)])),
        ("complete:5", nx.Graph(itertools.combinations(range(5), 2))),
        ("grid:3x5", in_order(nx.grid_2d_graph(3, 5))),
        (" Grid: 3 X 1", nx.path_graph(3)),
        ("torus:4x5", in_order(nx.grid_2d_graph(4, 5, periodic=True))),
        ("torus:2x3", in_order(nx.grid_2d_graph(2, 3, periodic=True))),
        ("hypercube:4", in_order(nx.hypercube_graph(4))),
        ("barbell:3", nx.Graph([(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 5)])),
        ("gnp:5,1", nx.complete_graph(5)),
        ("gnp:5,1e-30", nx.empty_graph(5)),
        ("geometric:5,0", nx.empty_graph(5)),
        ("geometric:5,inf", nx.complete_graph(5)),
    ],
)
def test_a_family_is_the_graph_it_names(spec, expected):
    assert as_text(rm.load(spec)) == as_text(expected)


@pytest.mark.parametrize("spec", EXAMPLES)
def test_a_family_is_simple_numbered_and_of_the_predicted_size(spec):
    topology, parsed = resolve(spec), families.parse(spec)
    graph = topology.graph
    nodes, edges = families.FAMILIES[parsed.name].size(*parsed.values)
    assert (topology.name, topology.format, topology.notes) == (spec, "family", ())
    assert set(graph) == set(range(nodes)) or "Valjean" in graph
    assert nx.number_of_selfloops(graph) == 0
    assert graph.number_of_edges() == (edges if isinstance(edges, int) else pytest.approx(edges, rel=0.2))


@pytest.mark.parametrize("spec", RANDOM)
def test_a_spec_fixes_a_random_graph_and_a_seed_picks_another(spec):
    assert as_text(rm.load(spec)) == as_text(rm.load(spec)) == as_text(rm.load(spec + ",seed=0"))
    assert as_text(rm.load(spec)) != as_text(rm.load(spec + ", seed=1"))


def test_random_families_have_their_properties():
    assert nx.is_tree(rm.load("random-tree:50"))
    for n, degree in [(50, 3), (40, 38), (1, 0)]:
        assert [d for _, d in rm.load(f"regular:{n},{degree}").degree] == [degree] * n
    topology = resolve("geometric:300,0.09,seed=4")
    at = positions(topology)
    near = {(u, v) for u, v in itertools.combinations(range(300), 2) if math.dist(at[u], at[v]) <= 0.09}
    assert {tuple(sorted(edge)) for edge in topology.graph.edges} == near


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("gird:4x4", "Did you mean grid:RxC?"),
        ("karatee", "Did you mean karate?"),
        ("path10", "Did you mean path:N?"),
        ("zzz:4", "The families are path:N"),
        ("grid", "as in grid:16x16"),
        ("grid:4", "takes two numbers"),
        ("karate:3", "takes no numbers"),
        ("path:ten", "N must be a whole number, not 'ten'"),
        ("path:0", "N of 1 or more"),
        ("path:4,seed=1", "takes no seed"),
        ("regular:5,3", "even"),
        ("gnp:10,nan", "P from 0 to 1"),
        ("path:1000000000000", "limit of 5,000,000"),
        ("complete:100000", "limit of 20,000,000"),
        ("gnp:1000000,0.5", "limit of 20,000,000"),
        ("geometric:1000000,0.5", "limit of 20,000,000"),
        ("hypercube:40", "limit"),
        ("hypercube:1000000000000", "limit"),
        ("path:" + "9" * 5000, "limit"),
        ("", "empty"),
    ],
    ids=lambda value: value[:24],
)
def test_a_wrong_spec_is_refused(spec, words):
    with pytest.raises(rm.TopologyError) as caught:
        rm.load(spec)
    assert words in str(caught.value)
    assert caught.value.__context__ is None


def test_a_file_named_like_a_family_is_pointed_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "karate").write_text("1 2\n")
    assert noted(resolve("karate"), "./karate")
    assert len(rm.load("./karate")) == 2


@pytest.mark.parametrize("spec", [*EXAMPLES, "path:100", "star:1", "hypercube:0", "clique-ring:2,2"])
def test_a_natural_shape_gives_every_node_a_place_of_its_own(spec):
    topology = resolve(spec)
    at = positions(topology)
    if families.family_name(spec) in (
        "random-tree",
        "regular",
        "gnp",
        "scale-free",
        "karate",
        "les-miserables",
    ):
        assert at is None
    else:
        assert at.keys() == set(topology.graph)
        assert len({(round(x, 6), round(y, 6)) for x, y in at.values()}) == len(at)


def test_a_grid_is_drawn_row_by_row_from_the_top_even_after_a_change():
    graph = rm.load("grid:2x2")
    graph.remove_node(1)
    assert positions(resolve(graph)) == {0: (0, 0), 2: (0, -1), 3: (1, -1)}


def test_only_usable_coordinates_are_given():
    graph = nx.path_graph(5)
    nx.set_node_attributes(graph, {0: [1, 2, 3], 1: "left", 2: (math.nan, 0), 3: {"x": 1}}, "pos")
    assert positions(resolve(graph)) == {0: (1, 2)}
