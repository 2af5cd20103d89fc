import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import rumormill as rm
from rumormill.sweeps.fingerprints import code_hash

STORED = {
    "topologies": "barbell:{4,8,16}",
    "algorithms": ["tree-lean", "push-pull"],
    "k": "all",
    "faults": "loss:{0,0.25}",
    "max_rounds": 25,
    "seeds": 4,
    "out": "runs.csv",
    "workers": 1,
}
posix = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


def gone(process):
    psutil = pytest.importorskip("psutil")
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix
@pytest.mark.parametrize("how", ["ctrl-c", "kill -9"])
def test_the_same_command_resumes(how, launch, gated, held, wait_for, table, cli):
    command = [*gated, "--workers", 2, "-o", "runs.csv"]
    process = launch(*command)
    wait_for(lambda: len(held()) == 2)
    assert "another sweep is writing" in cli(*command).stderr
    children, saved = process.children(recursive=True), Path("runs.csv").read_bytes()
    assert 4 <= len(table("runs.csv")) <= 5

    if how == "ctrl-c":
        os.killpg(process.pid, signal.SIGINT)
        _, said = process.communicate(timeout=90)
        assert process.returncode == 130
        assert "resumes" in said
        assert "Traceback" not in said
    else:
        process.kill()
        process.communicate(timeout=90)
    wait_for(lambda: all(map(gone, children)))

    Path("gate").unlink()
    assert cli(*command).exit_code == 0
    assert Path("runs.csv").read_bytes().startswith(saved)
    assert [int(row["seed"]) for row in table("runs.csv")] == list(range(14))
    assert len(Path("started").read_text()) == 14 + 2  # only the two runs that were under way ran twice


@posix
def test_ctrl_c_while_the_first_worker_starts_prints_no_traceback(launch, wait_for):
    psutil = pytest.importorskip("psutil")

    def importing():
        with suppress(psutil.Error):
            workers = [child for child in process.children() if "popen_loky" in " ".join(child.cmdline())]
            return workers and workers[0].cpu_times().user >= 0.03

    process = launch("sweep", "karate", "--seeds", 10**6, "--workers", 1, "-o", "runs.csv")
    wait_for(importing)
    os.killpg(process.pid, signal.SIGINT)
    assert "Traceback" not in "".join(process.communicate(timeout=90))
    assert process.returncode == 130


@posix
def test_a_killed_worker_costs_no_row(launch, gated, held, wait_for, table):
    process = launch(*gated, "--workers", 1, "-o", "runs.csv")
    os.kill(wait_for(held)[0], signal.SIGKILL)
    Path("gate").unlink()
    assert process.wait(90) == 0
    assert [(row["seed"], row["status"]) for row in table("runs.csv")] == [
        (str(seed), "complete") for seed in range(14)
    ]


def test_a_file_saved_by_another_program_in_mid_sweep_is_left_alone(launch, gated, held, wait_for):
    process = launch(*gated, "--workers", 1, "-o", "runs.csv")
    wait_for(held)
    Path("runs.csv").write_text("mine")
    Path("gate").unlink()
    assert "another program has changed runs.csv" in process.communicate(timeout=90)[1]
    assert Path("runs.csv").read_text() == "mine"


def test_the_runs_of_a_version_1_file_are_not_repeated(stored):
    before = stored.read_bytes()
    assert rm.sweep(**STORED, append=True).ran == 0
    assert stored.read_bytes() == before


def test_a_torn_row_is_run_again_and_more_seeds_add_to_the_file(stored, table):
    lines = stored.read_bytes().splitlines(keepends=True)[:49]
    stored.write_bytes(b"".join(lines)[:-30])
    with pytest.warns(UserWarning, match="cut short: 'barbell:16,push-pull"):
        assert rm.sweep(**STORED | {"seeds": 5}).ran == 1 + 12
    assert len({(row["setting"], row["seed"]) for row in table(stored)}) == len(table(stored)) == 60


def test_rows_are_added_the_way_a_spreadsheet_left_the_file(stored):
    pd = pytest.importorskip("pandas")
    frame = pd.read_csv(stored).head(48).iloc[::-1, ::-1].assign(note="one\r\ntwo")
    text = frame.to_csv(sep=";", decimal=",", lineterminator="\r\n", index=False)
    stored.write_bytes(text.removesuffix("\r\n").encode("utf-16"))
    assert rm.sweep(**STORED | {"seeds": 5}).ran == 12
    after = pd.read_csv(stored, sep=";", decimal=",", encoding="utf-16")
    assert after["loss"].value_counts().to_dict() == {0: 30, 0.25: 30}
    assert after["note"].count() == 48


@pytest.mark.parametrize(
    "content", [b"a,b\n1,2\n", b"topology", b"notes with no line break", b"\x89PNG\r\n\x1a\n\0", b"PK\3\4"]
)
def test_a_file_that_holds_something_else_is_refused(content):
    Path("runs.csv").write_bytes(content)
    with pytest.raises(rm.SweepError, match="not a sweep file"):
        rm.sweep("path:3", out="runs.csv", append=True, allow_changes=True)
    assert Path("runs.csv").read_bytes() == content


def test_another_sweeps_file_is_added_to_only_when_asked(stored):
    before = stored.read_bytes()
    with pytest.raises(rm.SweepError, match=r"not part of this sweep.*--append"):
        rm.sweep("path:3", out=stored)
    assert stored.read_bytes() == before
    assert len(rm.sweep("path:3", out=stored, append=True)) == 54


def test_a_changed_graph_or_function_is_noticed():
    def version(rounds):
        async def idle(node):
            for _ in range(rounds):
                await node.exchange(None)

        return idle

    Path("net.txt").write_text("1 2\n2 3\n")
    rm.sweep("net.txt", version(1), out="runs.csv")
    Path("net.txt").write_text("3 2\n1 2\n")
    assert rm.sweep("net.txt", version(1), out="runs.csv").ran == 0
    for topology in "net.txt", "path:4":
        with pytest.raises(rm.SweepError, match="code of idle"):
            rm.sweep(topology, version(2), out="runs.csv", append=True)
    Path("net.txt").write_text("1 2\n1 3\n")
    for algorithm in version(1), "tree":
        with pytest.raises(rm.SweepError, match=r"graph net\.txt has changed"):
            rm.sweep("net.txt", algorithm, out="runs.csv", append=True)
    assert rm.sweep("net.txt", version(2), out="runs.csv", allow_changes=True).ran == 0


CELL = """
import dataclasses, functools, re
LIMIT, WORDS, PATTERN = 3, {"a", "b"}, re.compile("x+")

@dataclasses.dataclass
class Plan:
    size: int = 4
    def grow(self):
        return self.size + 5

@functools.cache
def helper(n):
    return helper(n - 6) if n else WORDS

async def main(node, tries=7):
    return helper(LIMIT), Plan().grow(), PATTERN
"""


def hash_of_cell(source):
    exec(source, namespace := {"__name__": "__main__"})
    return code_hash(namespace["main"])


@pytest.mark.parametrize("edit", ["3 30", '"b" "c"', "x+ y+", "4 40", "5 50", "6 60", "7 70", "grow() size"])
def test_the_hash_of_code_follows_all_that_it_uses(edit):
    old, new = edit.split()
    assert hash_of_cell(CELL.replace(old, new)) != hash_of_cell(CELL)


def test_the_hash_of_code_ignores_comments_and_other_code():
    assert hash_of_cell(f"# a comment\nUNUSED = 1\n{CELL}") == hash_of_cell(CELL)
