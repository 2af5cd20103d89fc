"""What a command prints, and what happens if it cannot."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

MINE = """
print("importing")
async def echo(node, weights=0):
    print("running")
    await node.step(None)
    return node.uid, node.input, node.weights, node.requests(), weights
def never(result):
    print("checking")
    return False
async def greedy(node):
    raise MemoryError
"""


def test_flags_are_options_whatever_the_function_takes_and_prints_stay_out_of_json(shell):
    Path("mine.py").write_text(MINE)
    Path("net.csv").write_text("source,target,km\na,b,2.5\n")
    done = shell(
        "run net.csv -a mine.py:echo --model local --weights km -p weights=1 --input 'a=Uid(\"b\")' "
        "--uids a=7,b=9 --request a=me@home@1 --until 3 --check mine.py:never --json --outputs"
    )
    figures = json.loads(done.stdout)
    assert (done.exit_code, figures["status"], figures["rounds"]) == (1, "wrong", 3)
    assert figures["outputs"]["a"] == [7, 9, {"9": 2.5}, ["me@home"], 1]
    assert {"importing", "running", "checking"} <= set(done.stderr.split())


def test_running_out_of_memory_gives_one_line(shell):
    Path("mine.py").write_text(MINE)
    done = shell("run path:2 -a mine.py:greedy")
    assert (done.exit_code, done.stderr.count("\n"), "out of memory" in done.stderr) == (2, 1, True)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full disk")
@pytest.mark.parametrize(
    ("sink", "arguments"),
    [
        ("pipe", "--explain --html page.html"),
        ("pipe", "--explain -a push --until 99999999"),
        ("full", "--json"),
    ],
)
def test_output_that_cannot_be_written_is_one_line_and_files_are_still_made(sink, arguments, tmp_path):
    read, write = os.pipe()
    os.close(read)
    with open("/dev/full" if sink == "full" else write, "w") as out:
        command = [sys.executable, "-m", "rumormill", "run", "path:4", *arguments.split()]
        done = subprocess.run(
            command, stdout=out, stderr=subprocess.PIPE, text=True, cwd=tmp_path, timeout=120
        )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "cannot write the output" in done.stderr
    assert (tmp_path / "page.html").exists() == ("--html" in arguments)
