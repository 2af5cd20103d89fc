import csv
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

from rumormill.cli import main


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def stored(in_a_scratch_folder):
    """A copy of a file in version 1 of the format. The original is never regenerated."""
    return Path(shutil.copy(Path(__file__).with_name("version-1.csv"), "runs.csv"))


@pytest.fixture
def cli():
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="session")
def table():
    """A file's rows as the csv module sees them, in a fixed order and without their timing."""

    def read(path):
        with open(path, newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file, strict=True))
        assert all(None not in row and row["rumormill_sweep"] in ("1", "2") for row in rows), "a row is torn"
        return sorted((row | {"seconds": ""} for row in rows), key=lambda r: (r["setting"], int(r["seed"])))

    return read


@pytest.fixture(scope="session")
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 90
        while not (value := condition()):
            assert time.monotonic() < deadline, "timed out"
            time.sleep(0.02)
        return value

    return wait


@pytest.fixture
def launch():
    """Starts `rumormill ...` in a process group of its own, as a shell would."""
    psutil = pytest.importorskip("psutil")
    started = []

    def start(*words, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-m", "rumormill", *map(str, words)]
        started.append(psutil.Popen(command, start_new_session=True, **pipes | options))
        return started[-1]

    yield start
    for process in started:
        with process:  # closes its pipes
            if process.poll() is None:
                process.kill()


@pytest.fixture
def gated(tmp_path):
    """An algorithm of which each run past the fifth waits while the file `gate` exists.

    So a test can interrupt a sweep half-way on any machine. A waiting process leaves `held-PID`.
    """
    Path("gate").touch()
    Path("gated.py").write_text(f"""
import os, time

FOLDER = {str(tmp_path)!r}

async def gossip(node):
    if node.uid == 0:
        with open(FOLDER + "/started", "a") as file:
            file.write("x")
        while os.path.getsize(FOLDER + "/started") > 5 and os.path.exists(FOLDER + "/gate"):
            open(FOLDER + f"/held-{{os.getpid()}}", "w").close()
            time.sleep(0.02)
    while True:
        for _, rumors in await node.exchange(node.rumors, call=node.random.choice(node.neighbors)):
            node.rumors |= rumors
""")
    return ["sweep", "cycle:8", "-a", "gated.py:gossip", "-k", "all", "--seeds", "14"]


@pytest.fixture
def held(tmp_path):
    return lambda: [int(path.name[5:]) for path in tmp_path.glob("held-*")]
