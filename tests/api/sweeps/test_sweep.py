import json
import os
import shlex
import subprocess
import sys
import threading
from functools import partial
from itertools import product
from pathlib import Path

import networkx as nx
import pytest

import rumormill as rm


async def gossip(node, patience=0):
    for _ in range(patience):
        await node.exchange(node.rumors)
    while True:
        for _, rumors in await node.exchange(node.rumors, call=node.random.choice(node.neighbors)):
            node.rumors |= rumors


def test_rows_are_what_single_runs_give_and_pandas_reads_them():
    topologies, algorithms, ks = ["barbell:4", "karate"], ["tree-lean", "push-pull"], [1, "all"]
    plans = {"none": [], "loss:0.25 + crash:1@2": [rm.Loss(0.25), rm.Crash(1, at=2)]}
    sweep = rm.sweep(topologies, algorithms, k=ks, faults=list(plans.values()), seeds=2, out="runs.csv")

    rows = {(r["topology"], r["algorithm"], r["k"], r["faults"], r["seed"]): r for r in sweep}
    assert len(sweep) == sweep.ran == len(rows) == 32
    for key in product(topologies, algorithms, ks, plans, range(2)):
        topology, algorithm, k, plan, seed = key
        alone = rm.run(topology, algorithm, k=k, faults=plans[plan], seed=seed).as_dict()
        assert {name: rows[key][name] for name in alone} == alone

    frame = pytest.importorskip("pandas").read_csv(sweep)
    assert frame["rounds"].sum() == sum(row["rounds"] for row in sweep)
    assert set(frame["loss"]) == {0, 0.25}
    assert not frame.select_dtypes("number").columns.intersection(["setting", "graph_hash"]).size


def test_the_rerun_cell_is_a_command_that_gives_the_row_again(cli, table):
    Path("my net.csv").write_text("x;a;b\n1;Oslo;Bern\n1;Bern;Rome\n1;Rome;Oslo\n1;Rome;Riga\n")
    Path("mine.py").write_text("def odd(round, *_):\n    return round % 2\n")
    result = cli(
        *("sweep", "my net.csv", "--columns", "a,b", "-a", "tree", "-a", "robust", "-k", "2", "--workers", 1),
        *(
            "-p",
            "choice={largest,random}",
            "--source",
            "Riga",
            "--rumor",
            "Riga=[1, 'hi']",
            "--seeds",
            "7..8",
        ),
        *("--fault", "loss:0.3@1..9 + cut:Oslo,Bern@2", "--fault", "drop:mine.py:odd", "--max-rounds", 50),
        *("-o", "runs.csv"),
    )
    rows = table("runs.csv")
    assert len(rows) == 12, result.output
    for row in rows:
        again = json.loads(cli(*shlex.split(row["rerun"])[1:], "--json").stdout)
        assert {key: row[key] for key in again} == {k: "" if v is None else str(v) for k, v in again.items()}


def test_objects_made_in_python_run_and_run_again():
    graph = nx.grid_2d_graph(2, 3)
    faults = [None, rm.Crash((0, 0), at=1), rm.Crash((0, 1), at=1)]
    sweep = rm.sweep(graph, partial(gossip, patience=3), k="all", faults=faults, out="runs.csv", workers=1)
    assert len(sweep) == 3
    for row in sweep:
        assert (row["algorithm"], row["params"]) == ("gossip", "{'patience': 3}")
        again = eval(row["rerun"], {"rm": rm, "nx": nx, "gossip": gossip}).as_dict()
        assert {key: row[key] for key in again} == again


def test_a_script_needs_no_main_guard_and_no_extra_and_resumes_under_another_hash_seed():
    Path("helper.py").write_text("WAIT = {'a', 'b', 'c'}\n")
    Path("script.py").write_text("""
import sys
sys.modules.update(dict.fromkeys(["dask", "distributed", "matplotlib", "numpy", "pandas", "psutil"]))
import helper, rumormill as rm

async def idle(node):
    for _ in helper.WAIT:
        await node.exchange(None)

sweep = rm.sweep("path:3", idle, seeds=2, out="runs.csv", workers=1)
print(sweep.ran, [row["rounds"] for row in sweep])
for needs_extra in lambda: rm.plot(sweep), lambda: rm.sweep("path:3", out="x", scheduler="127.0.0.1:1"):
    try:
        needs_extra()
    except rm.SweepError as error:
        print(error)
""")

    def run(hash_seed):
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        return subprocess.check_output([sys.executable, "script.py"], env=environment, text=True, timeout=90)

    first, plot, dask = run("1").splitlines()
    assert first == "2 [3, 3]"
    assert '".[plot]"' in plot
    assert '".[dask]"' in dask
    assert run("2").startswith("0 [3, 3]")


def test_a_run_that_raises_or_kills_its_worker_is_a_row_and_the_sweep_goes_on():
    async def moody(node, mood):
        if mood == "raise":
            raise ValueError("two\nlines")
        if mood == "exit":
            sys.exit(3)
        if mood == "die":
            os._exit(1)

    sweep = rm.sweep("path:1", moody, mood=["raise", "exit", "die", "fine"], out="runs.csv", workers=1)
    raised, exited, died, fine = sweep
    assert [row["status"] for row in sweep] == ["error", "error", "error", "complete"]
    assert "ValueError: two\\nlines" in raised["error"]
    assert "SystemExit" in exited["error"]
    assert "killed its worker" in died["error"]
    assert fine["error"] is None
    assert not sweep.ok
    assert f"To see it again: {raised['rerun']}" in str(sweep)


def test_no_run_sees_what_another_left_in_the_users_code():
    seen = []

    async def count(node):
        seen.append(node.uid)
        for _ in seen:
            await node.exchange(None)

    assert [row["rounds"] for row in rm.sweep("path:1", count, seeds=3, out="r.csv", workers=1)] == [1, 1, 1]


def test_names_stay_text_in_a_spreadsheet_a_terminal_and_a_page(table):
    names = ["=1+1", "'=1+1", "@cmd", " +x", "-x", 'a,"b"', "\x1b[2J<b>[red]"]
    sweep = rm.sweep(dict.fromkeys(names, "path:2"), out="runs.csv", workers=1)
    assert not [cell for row in table(sweep) for cell in row.values() if cell.startswith(tuple("=+-@ "))]
    assert [row["topology"] for row in sweep] == [name.strip().replace("\x1b", "\\x1b") for name in names]
    assert "\\x1b[2J<b>[red]" in str(sweep)
    assert "<b>" not in sweep._repr_html_()


def test_things_that_rows_could_not_tell_apart_are_refused():
    graphs = [nx.Graph([(0, 1)], name="net"), nx.Graph([(0, 2)], name="net")]
    with pytest.raises(rm.OptionError, match="two graphs are named 'net'"):
        rm.sweep(graphs, out="runs.csv")
    with pytest.raises(rm.OptionError, match="two different functions"):
        rm.sweep("path:2", faults=[rm.Drop(lambda *_: True), rm.Drop(lambda *_: False)], out="runs.csv")


def test_code_that_cannot_be_pickled_is_refused():
    lock = threading.Lock()

    async def locked(node):
        lock.acquire()

    with pytest.raises(rm.OptionError, match="cannot be sent to a worker"):
        rm.sweep("path:2", locked, out="runs.csv")


def test_the_summary_agrees_with_pandas(stored):
    lines = [line.split() for line in str(rm.Sweep(stored)).splitlines()]
    frame = pytest.importorskip("pandas").read_csv(stored).query("algorithm != 'shaky'")
    for key, rounds in frame.groupby(["topology", "algorithm", "faults"])["rounds"]:
        figures = ["25", "4/4", f"{rounds.median():g}", f"{rounds.min():g}..{rounds.max():g}"]
        assert [*key, *figures] in [line[:7] for line in lines]
    assert "53 runs in runs.csv: 52 complete, 1 error." in str(rm.Sweep(stored))


def test_runs_that_have_not_begun_take_no_memory(launch, gated, held, wait_for):
    process = launch(*gated, "--seeds", 10**7, "--workers", 1, "-o", "runs.csv")
    wait_for(held)
    assert process.memory_info().rss < 200 * 2**20  # a list of the seeds alone would take twice that


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_with_the_time_left(launch, gated):
    ours, theirs = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    process = launch(*gated, "--workers", 1, "-o", "runs.csv", stderr=theirs, env=environment)
    os.close(theirs)
    shown = b""
    while b" left" not in shown:
        shown += os.read(ours, 4096)
    assert b"of 14 runs" in shown
    Path("gate").unlink()
    assert process.communicate(timeout=90)[0].endswith("14 runs in runs.csv: 14 complete.\n")
    os.close(ours)
