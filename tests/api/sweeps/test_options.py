"""The options of a run in a sweep, measures, and time limits."""

import json
import re
import shlex
import time
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import pytest

import rumormill as rm

CODE = """
async def total(node):
    await node.step(node.input)
    await node.step(0)
    return node.uid, node.input, sum(node.weights.values()), node.requests()
async def liar(node):
    await node.step("lie")
def even(result):
    return result.outputs["a"][0] % 2 == 0
def figures(result):
    return {"km": result.outputs["b"][2], "mean uid": sum(result.uids.values()) / 2}
"""


def test_every_option_from_the_shell_gives_what_its_rerun_gives(cli):
    Path("net.csv").write_text("from,to,km\na,b,2\nb,c,5\n")
    Path("mine.py").write_text(CODE)
    command = shlex.split(
        "sweep net.csv -a mine.py:total --model local --weights km --input a=Uid('\"b\"') --uids shuffled "
        "--request b=[1]@1 --max-bytes 9 --check mine.py:even --time-limit 30 --until 3 --seeds 4 -o r.csv "
        "--fault 'latency:a,b,1 + byzantine:c,mine.py:liar' --fault chaos:2,delay --workers 1 "
        "--measure mine.py:figures"
    )
    assert "First wrong: the check even does not hold" in cli(*command).stdout
    rows = list(rm.Sweep("r.csv"))
    assert {row["status"] for row in rows} == {"complete", "wrong"}
    for row in rows:
        again = json.loads(cli(*shlex.split(row["rerun"])[1:], "--json").stdout)
        assert {key: row[key] for key in again} == again
        assert (row["km"], row["mean uid"], row["until"], row["rounds"]) == (7, 1.5, 3, 3)
    assert "already holds 8 of the 8" in cli(*command).stderr
    Path("net.csv").write_text("from,to,km\na,b,2\nb,c,6\n")
    assert "graph net.csv has changed" in cli(*command).stderr


@dataclass
class Share:
    size: int


async def holder(node):
    assert isinstance(node.input, Share)
    return node.input.size


@pytest.mark.parametrize("inputs", ["share", lambda graph: {v: Share(v) for v in graph}])
def test_inputs_of_the_users_class_from_an_attribute_or_a_function(inputs):
    graphs = {str(n): nx.path_graph(n) for n in (2, 4)}
    for graph in graphs.values():
        nx.set_node_attributes(graph, {v: Share(v) for v in graph}, "share")

    def measure(result):
        return {"sum": sum(result.outputs.values())}

    rows = rm.sweep(graphs, holder, inputs=inputs, measure=measure, out="r.csv", workers=1)
    assert [row["sum"] for row in rows] == [1, 6]


@pytest.mark.filterwarnings("ignore:.* is not applied")
def test_a_keyword_that_the_function_takes_is_still_its_parameter():
    async def named(node, weights, measure=None):
        for _ in range(sum(weights)):
            await node.exchange(None)

    async def open_to_all(node, **given):
        assert given == {"weights": [1, 2], "model": None, "check": 5, "measure": "x"}

    given = {"weights": [[1, 2]], "model": None, "check": 5, "measure": "x"}
    rows = rm.sweep("path:2", [named, open_to_all], **given, out="r.csv", workers=1)
    assert [(row["status"], row["rounds"], row["weights"]) for row in rows] == [
        ("complete", 3, None),
        ("complete", 0, None),
    ]


def test_an_option_given_as_a_parameter_that_nobody_takes_is_refused(cli):
    assert (
        "tree has no parameter 'max_bytes'"
        in cli(*["sweep", "path:2", "-p", "max_bytes=9", "-o", "r.csv"]).stderr
    )


def test_measures_add_columns_during_the_sweep_and_can_be_plotted():
    def measure(result):
        late = {"late": 0.5 * result.seed, "none": float("nan")} if result.seed else {}
        return {"rounds": 1} if result.seed == 3 else {"twice": 2 * result.nodes, **late}

    runs = rm.sweep("path:{2,3}", seeds=4, measure=measure, out="r.csv", workers=1)
    assert [(row["twice"], row["late"], row["none"]) for row in runs][:3] == [
        (4, None, None),
        (4, 0.5, None),
        (4, 1.0, None),
    ]
    assert "a sweep has its own 'rounds'" in str(runs)
    assert re.search(r"mean twice +mean late\n.* 4 +0.75\n", str(runs))
    assert rm.sweep("path:{2,3}", seeds=4, measure=measure, out="r.csv").ran == 0
    with pytest.raises(rm.SweepError, match="the measure"):
        rm.sweep("path:{2,3}", seeds=4, measure=lambda result: {}, out="r.csv")

    frame = pytest.importorskip("pandas").read_csv(runs)
    assert frame["twice"].sum() == 30
    frame.assign(twice="1.234").to_csv("saved.csv", sep=";", decimal=",", index=False)
    assert {(row["twice"], row["late"]) for row in rm.Sweep("saved.csv")} >= {(1234, 0.5)}
    pytest.importorskip("matplotlib")
    assert [4, 6] in [list(line.get_ydata()) for line in rm.plot(runs, y="twice").axes[0].lines]


def test_a_version_1_file_gains_columns_only_for_a_row_that_needs_them(stored):
    before, old = stored.read_bytes(), list(rm.Sweep(stored))
    rm.sweep("path:2", time_limit=30, out=stored, append=True)
    assert stored.read_bytes().startswith(before)

    stored.write_bytes(("My runs\n" + before.decode().replace("\n", "\r\n")).encode("utf-16"))
    *rows, new = rm.sweep("path:2", max_bytes=99, out=stored, append=True)
    assert [{key: row[key] for key in old[0]} for row in rows] == old
    assert (new["max_bytes"], new["rumormill_sweep"]) == (99, 2)
    assert stored.read_text("utf-16").startswith("My runs\n")


def test_the_users_own_column_in_a_version_1_file_may_have_a_later_name(stored, recwarn):
    header, *lines = stored.read_text().splitlines()
    stored.write_text("\n".join([f"{header},check,steps", *(f"{line},seen,many" for line in lines), ""]))
    before = stored.read_bytes()
    assert {(row["check"], row["steps"]) for row in rm.Sweep(stored)} == {("seen", "many")}
    assert not recwarn
    with pytest.raises(rm.SweepError, match="column check that this sweep needs"):
        rm.sweep("path:2", max_bytes=99, out=stored, append=True)
    assert stored.read_bytes() == before


async def stuck(node, how):
    while how == "loop":
        pass
    if how == "in C":
        sum(range(10**15))
    while how == "swallows":
        try:  # noqa: SIM105
            time.sleep(60)
        except BaseException:
            pass


def test_a_time_limit_gives_an_error_row_and_frees_the_worker():
    ways = ["loop", "in C", "swallows", "fine"]
    rows = rm.sweep("path:1", stuck, how=ways, time_limit=0.5, out="r.csv", workers=2)
    errors = {row["params"][9:-2]: row["error"] for row in rows}
    assert errors.pop("fine") is None
    for error in errors.values():
        assert re.match(r"TimeLimit: .*time limit of 0.5 s.*test_options.py, line \d+", error)
    assert "node 0, round 0" in errors["loop"]
    assert rm.sweep("path:1", stuck, how=ways, time_limit=9, out="r.csv").ran == 0
