"""Against a real `dask scheduler` and two `dask worker` processes, each in a folder of its own."""

import json
import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import networkx as nx
import pytest

import rumormill as rm

Client = pytest.importorskip("distributed").Client
psutil = pytest.importorskip("psutil")

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


class Cluster:
    def __init__(self, folders):
        self.folders, self.processes = folders, []

    def start(self, *words):
        folder = self.folders.mktemp("dask")
        # One death is then enough for Dask to give a run up, which keeps the test of that short.
        environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
        environment["DASK_TEMPORARY_DIRECTORY"] = str(folder)
        with (folder / "log").open("w") as log:
            command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
            self.processes.append(psutil.Popen(command, cwd=folder, env=environment, stderr=log))
        return folder

    def family(self):
        alive = [process for process in self.processes if process.poll() is None]
        return [one for process in alive for one in (process, *process.children(recursive=True))]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, wait_for):
    def address():
        with suppress(OSError, ValueError):
            return json.loads((folder / "address.json").read_text())["address"]

    cluster = Cluster(tmp_path_factory)
    try:
        folder = cluster.start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        cluster.address = wait_for(address)
        for _ in range(2):
            cluster.start("worker", cluster.address, "--nthreads", "1")
        with Client(cluster.address, set_as_default=False) as cluster.client:
            yield cluster
    finally:
        for process in cluster.family():
            with suppress(psutil.NoSuchProcess):
                process.kill()
        for process in cluster.processes:
            process.wait()


@pytest.fixture
def client(cluster):
    cluster.client.wait_for_workers(2, timeout=90)
    return cluster.client


def test_the_cluster_listens_on_loopback_only(cluster, client):
    sockets = [socket for process in cluster.family() for socket in process.net_connections()]
    assert {socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_rows_are_the_same_as_local_ones_with_no_shared_disk(client, table):
    async def mine(node):
        if node.random.random() < 0.01:
            raise ValueError(object())
        await node.exchange(node.rumors, call=node.neighbors[0])

    nx.write_edgelist(nx.complete_graph(60), "net.txt", data=False)
    given = {"k": 1, "faults": [None, rm.Loss(0.2)], "seeds": 3, "max_rounds": 20}
    rm.sweep(["net.txt", "karate"], ["push-pull", mine], **given, out="local.csv", workers=1)
    rm.sweep(["net.txt", "karate"], ["push-pull", mine], **given, out="dask.csv", client=client)
    assert table("dask.csv") == table("local.csv")
    assert {"error", "incomplete", "complete"} <= {row["status"] for row in table("dask.csv")}
    assert client.status == "running"


def test_a_big_graph_is_shipped_once_and_nothing_is_left_behind(client, wait_for):
    async def idle(node):
        pass

    def count_traffic(dask_scheduler):
        from distributed.comm import tcp

        read = tcp.read_bytes_rw

        async def counting(stream, size):
            dask_scheduler.received += size
            return await read(stream, size)

        dask_scheduler.received, tcp.read_bytes_rw = 0, counting

    size = 2_000_000
    graph = nx.Graph([(os.urandom(size // 2).hex(), "b")])
    client.run_on_scheduler(count_traffic)
    assert rm.sweep(graph, idle, seeds=20, out="runs.csv", client=client).ok
    assert size / 2 < client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.received) < 2 * size

    def leftovers(dask_scheduler):
        return len(dask_scheduler.tasks) + len(dask_scheduler.extensions["variables"].variables)

    wait_for(lambda: not client.run_on_scheduler(leftovers))


def test_a_run_that_kills_its_worker_is_the_only_one_blamed(client):
    async def moody(node, mood):
        if mood == 1:
            os._exit(1)

    sweep = rm.sweep("path:1", moody, mood=range(8), out="runs.csv", client=client)
    assert len(sweep) == 8
    assert [row["params"] for row in sweep if row["status"] != "complete"] == ["{'mood': 1}"]


def test_a_time_limit_frees_a_dask_worker_and_does_not_kill_it(client):
    async def stuck(node, how):
        while how == "loop":
            pass
        sum(range(10**15 if how == "in C" else 0))

    workers = client.run(os.getpid)
    sweep = rm.sweep(
        "path:1", stuck, how=["loop", "in C", "fine"], time_limit=0.3, out="r.csv", client=client
    )
    assert sorted((row["error"] or "")[:9] for row in sweep) == ["", "TimeLimit", "TimeLimit"]
    assert client.run(os.getpid) == workers


def test_a_search_finds_the_same_first_failure_on_the_cluster(client):
    here, checked_here = os.getpid(), []

    def holds(result):
        if os.getpid() == here:
            checked_here.append(result.seed)
            time.sleep(0.02 if result.seed < 900 else 0)  # so that the cluster gets its turn
        return result.seed not in (900, 901, 950)

    survey = rm.survey("path:1", "tree", [], check=holds, seconds=600, client=client)
    assert (survey.tried, survey.found.seed) == (901, 900)
    assert 899 not in checked_here
    with pytest.raises(rm.OptionError, match="only one of"):
        rm.explore("path:1", client=client, workers=2)


# These come last, because they kill parts of the cluster.


def test_a_worker_killed_half_way_costs_no_row(cluster, client, launch, gated, held, wait_for, table, cli):
    process = launch(*gated, "--scheduler", cluster.address, "-o", "dask.csv")
    wait_for(lambda: len(held()) == 2)
    worker = psutil.Process(held()[0])
    nanny = worker.parent()
    assert nanny.pid in [started.pid for started in cluster.processes]
    nanny.kill()
    with suppress(psutil.NoSuchProcess):
        worker.kill()
    Path("gate").unlink()
    assert process.wait(90) == 0
    assert len(client.nthreads()) == 1
    cli(*gated, "--workers", 1, "-o", "local.csv")
    assert table("dask.csv") == table("local.csv")


def test_losing_the_scheduler_ends_the_sweep_and_keeps_its_rows(
    cluster, launch, gated, held, wait_for, table
):
    process = launch(*gated, "--scheduler", cluster.address, "-o", "runs.csv")
    wait_for(lambda: held() and Path("runs.csv").read_text().count("\n") > 4)
    cluster.client.close()
    cluster.processes[0].send_signal(signal.SIGKILL)
    _, said = process.communicate(timeout=90)
    Path("gate").unlink()
    assert process.returncode == 2
    assert "the same sweep resumes" in said
    assert "Traceback" not in said
    assert {row["status"] for row in table("runs.csv")} == {"complete"}
