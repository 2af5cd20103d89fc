"""What is decided before any rank is started."""

import importlib.util
import threading
import warnings

import networkx as nx
import pytest

import rumormill as rm
from rumormill.parallel import rank_layout
from rumormill.parallel.compact import in_arrays
from rumormill.parallel.partitioning import crossing_share, shares
from rumormill.planning.job import plan
from rumormill.planning.options import RunOptions
from rumormill.running import memory, progress


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"faults": [rm.Drop(lambda *_: False)]}, "Drop"),
        ({"faults": [rm.Tamper(lambda *given: given[3])]}, "Tamper"),
        ({"faults": [rm.Adversary(lambda *_: [])]}, "Adversary"),
        ({"invariant": bool}, "an invariant"),
    ],
)
def test_what_ranks_do_not_support_is_refused_by_name(options, named, tmp_path):
    pytest.importorskip("mpi4py")
    with pytest.raises(rm.OptionError, match=f"{named}.* cannot be used with workers="):
        rm.run("path:3", workers=2, trace=tmp_path / "trace", **options)
    assert not (tmp_path / "trace").exists()


def test_code_that_cannot_be_pickled_is_refused():
    pytest.importorskip("mpi4py")
    lock = threading.Lock()

    async def locks(node):
        return lock.locked()

    with pytest.raises(rm.OptionError, match=r"locks cannot be sent to other processes.*lock"):
        rm.run("path:3", locks, workers=2)


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 1.5}, {"workers": True}, {"mpi": 4}])
def test_bad_values(options):
    with pytest.raises(rm.OptionError, match=f"{next(iter(options))} must be"):
        rm.run("path:3", **options)


@pytest.mark.parametrize("options", [{"workers": 2}, {"mpi": True}])
def test_without_the_extra_the_error_names_it(options, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(rm.OptionError, match=r"rumormill\[mpi\]"):
        rm.run("path:3", **options)
    assert rm.run("path:3", workers=1, mpi=False).ok


def test_a_function_keeps_its_own_parameters():
    async def named(node, workers, mpi):
        return workers, mpi

    async def any_name(node, **given):
        return given["workers"], given["mpi"]

    for function in named, any_name:
        assert rm.run("path:2", function, workers=7, mpi="yes").outputs[0] == (7, "yes")


@pytest.mark.parametrize("entry_point", [rm.Stepper, rm.check_local])
@pytest.mark.parametrize("options", [{"workers": 2}, {"mpi": True}])
def test_other_entry_points_refuse_the_options(entry_point, options):
    with pytest.raises(rm.OptionError, match=r"divides the nodes among processes in rm\.run"):
        entry_point("path:3", "tree", **options)


def test_a_sweep_refuses_mpi(tmp_path):
    with pytest.raises(rm.OptionError, match="sweep has no option mpi"):
        rm.sweep("path:3", "tree", mpi=True, out=tmp_path / "rows.csv")


@pytest.mark.parametrize("uids", [None, "shuffled"])
def test_neighbors_stay_together(uids):
    pytest.importorskip("pymetis")
    graph = plan("grid:40x40", "tree", RunOptions(uids=uids), {}).setup.network.neighbors
    ranks = list(shares(graph, 4))
    assert crossing_share(graph, ranks) < 0.06
    assert all(380 <= ranks.count(rank) <= 420 for rank in range(4))


@pytest.mark.parametrize("seed", range(5))
def test_the_diameter_by_slices(seed, monkeypatch):
    monkeypatch.setattr(rank_layout, "SLICE", 7)
    graph = nx.gnm_random_graph(30, 10 * seed, seed)
    expected = max(nx.diameter(graph.subgraph(part)) for part in nx.connected_components(graph))
    assert rank_layout.diameter({v: tuple(graph[v]) for v in graph}) == expected


V1, V2 = "4:memory:/slurm/job/step\n0::/\n", "0::/slurm/job/step\n"


@pytest.mark.parametrize(
    ("files", "variables", "limit"),
    [
        ({"cgroup": V1, "memory/slurm/job/memory.limit_in_bytes": 5000}, {}, 5000),
        ({"cgroup": V1, "memory/memory.limit_in_bytes": 6000}, {}, 6000),  # as a container sees it
        ({"cgroup": V2, "slurm/job/step/memory.max": "max", "slurm/job/memory.max": 7000}, {}, 7000),
        ({"memory.max": 8000}, {"SLURM_MEM_PER_NODE": "0"}, 8000),
        ({}, {"SLURM_MEM_PER_NODE": "3"}, 3 << 20),
        ({}, {"SLURM_MEM_PER_CPU": "3", "SLURM_CPUS_ON_NODE": "4"}, 12 << 20),
    ],
)
def test_the_real_memory_limit(files, variables, limit, tmp_path, monkeypatch):
    for name, text in files.items():
        file = tmp_path / ("proc/self" if name == "cgroup" else "sys/fs/cgroup") / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f"{text}".rstrip() + "\n")
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert memory.available(tmp_path) == limit


def test_the_warning_counts_the_ranks_on_this_machine(monkeypatch):
    setup = plan("path:20000", "tree", RunOptions(), {}).setup
    monkeypatch.setattr(memory, "available", lambda: 150e6)
    with pytest.warns(RuntimeWarning, match="mpiexec .* --mpi"):
        memory.warn_if_too_big(setup)
    with pytest.warns(RuntimeWarning, match="4 of the 16 ranks"):
        memory.warn_if_too_big(setup, rank_layout.RankLayout(16, here=4, launch=False))
    with warnings.catch_warnings(action="error"):
        memory.warn_if_too_big(setup, rank_layout.RankLayout(16, here=1, launch=False))


def test_progress_is_a_line_where_there_is_no_terminal(monkeypatch, capsys):
    monkeypatch.setattr(progress, "LINE_EVERY", 0)
    for lines in True, False:
        with progress.progress_bar(lines) as bar:
            bar.update(3, 1200, 5000)
    assert capsys.readouterr().err == "round 3: 1,200 of 5,000 nodes done\n"


@pytest.mark.parametrize("labels", [range(5), [3, 4, 70, 900, 10**6], "abcde"])
def test_the_network_in_arrays(labels):
    network = plan(nx.path_graph(labels), "tree", RunOptions(), {}).setup.network
    make, parts = in_arrays(network)
    copy = make(*parts)
    assert (dict(copy.neighbors), dict(copy.labels)) == (network.neighbors, network.labels)
    assert not any(uid in copy.labels for uid in (-1, 5, 2**33))
