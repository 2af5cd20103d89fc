import csv
import json
import pickle
import shlex
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from click.testing import CliRunner

import rumormill as rm
from rumormill.cli import main
from rumormill.grading import grader
from rumormill.grading.assignment import read_assignment

ASSIGNMENT = """
function = "color"
model = "local"
networks = ["cycle:5", "path:{2..3}"]
check = "coloring:3"
max_rounds = "n + 1"
max_bytes = 8
time_limit = 1
memory_limit = 64
told = ["max_degree"]
"""
GOOD = """
async def color(node):
    mine, taken = None, {}
    while True:
        if all(v in taken for v in node.neighbors if v < node.uid):
            mine = min({0, 1, 2} - set(taken.values()))
        taken |= {v: c for v, c in await node.step(mine) if c is not None}
        if mine is not None:
            return mine
"""


def body(*lines, before=""):
    return f"{before}\nasync def color(node):\n" + "".join(f"    {line}\n" for line in lines)


CLASS = {  # each file with its verdict and words of its reason
    "good.py": (GOOD, "passed", ""),
    "chatty.py": (GOOD.replace("    mine, t", "    print('\\x1b[2Jhi')\n    mine, t"), "passed", ""),
    "parity.py": (body("return node.uid % 2"), "wrong", "neighbors 0 and 4 both have color 0"),
    "slow.py": (body("while True: await node.step(0)"), "too many rounds", "timeout"),
    "wordy.py": (body("await node.step('x' * 99)"), "broke a rule", "bytes"),
    "raises.py": (
        body("return 1 / 0"),
        "raised",
        "ZeroDivisionError: division by zero, at raises.py, line 3",
    ),
    "forgets.py": (
        body("dict(node.step(0))"),
        "raised",
        "`await` is missing before node.step(...) at forgets.py, line 3.",
    ),
    "loops.py": (body("while True: pass"), "too slow", "loops.py, line 3"),
    "in_c.py": (body("sum(range(10**15))"), "too slow", "in_c.py, line 3"),
    "exits.py": (body("raise SystemExit(0)"), "exited", "SystemExit"),
    "dies.py": (body("os._exit(0)", before="import os"), "exited", "status 0"),
    "syntax.py": ("def color(:\n", "will not import", "SyntaxError"),
    "asks.py": ("input()\n" + GOOD, "will not import", "EOFError"),
    "quits.py": ("import os\nos._exit(3)\n", "will not import", "status 3"),
    "=misnamed.py": (GOOD.replace("color", "colour"), "missing", "Did you mean 'colour'?"),
    "class.py": ("class color: pass", "does not fit", "is a class"),
    "nosy.py": (GOOD.replace("(node)", "(node, n)"), "does not fit", "asks for n"),
    "open.py": ("async def color(node, **given):\n    return 0\n", "wrong", "both have color 0"),
    "shares.py": (
        body(
            "seen.add(node.uid)",
            "await node.step(0)",
            "return [0, 1, 0, 1, 2][sorted(seen).index(node.uid)]",
            before="seen = set()",
        ),
        "not local",
        "alone",
    ),
    "peeks.py": (body("return len(G)", before="import networkx\nG = networkx.Graph()"), "not local", "`G`"),
}
if sys.platform == "linux":
    CLASS["hungry.py"] = body("a = []", "while True: a.append(bytes(2**22))"), "out of memory", "64 MB"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("task.toml").write_text(ASSIGNMENT)
    for name, (text, *_) in CLASS.items():
        Path(name).write_text(text)


def test_each_submission_gets_its_reason_and_grading_continues(capfd):
    grades = rm.grade("task.toml", CLASS, out="grades.csv", workers=2)
    assert capfd.readouterr() == ("", "")
    assert {grade.submission: grade.verdict for grade in grades} == {n: v for n, (_, v, _) in CLASS.items()}
    for grade in grades:
        assert grade.ok == (grade.verdict == "passed")
        assert grade.ok or CLASS[grade.submission][2] in grade.failures[0].reason, grade
    assert (grades["good.py"].rounds, grades["good.py"].largest_message) == (5, 1)
    assert (grades["parity.py"].passed, grades["parity.py"].failures[0].network) == (2, "cycle:5")
    assert grades["wordy.py"].failures[0].network == "path:2"
    assert "hi" in grades["chatty.py"].note
    assert "\x1b" not in str(grades)
    assert str(grades).endswith(f"2 of {len(CLASS)} submissions passed.")

    with open("grades.csv", encoding="utf-8-sig") as file:
        rows = {row["submission"]: row for row in csv.DictReader(file)}
    assert rows["'=misnamed.py"]["verdict"] == "missing"
    for name, words in ("parity.py", "both have color 0"), ("shares.py", "alone"):
        command = [sys.executable, "-m", *shlex.split(rows[name]["command"])]
        again = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert again.returncode == 1
        assert words in again.stdout + again.stderr


def test_an_import_that_never_ends_gets_advice(monkeypatch):
    monkeypatch.setattr(grader, "MIN_IMPORT_SECONDS", 0)
    [part] = read_assignment("task.toml")
    for name, guard in ("open.py", "True"), ("guarded.py", "__name__ == '__main__'"):
        Path(name).write_text(f"import time\nif {guard}: time.sleep(60)\n")
    stuck, guarded = (
        grader.grade_part(grader.Submission(name, Path(name)), lambda: pickle.dumps(part), Path())
        for name in ("open.py", "guarded.py")
    )
    assert (stuck.verdict, guarded.verdict) == ("will not import", "missing")
    assert "open.py, line 2. Put trial runs under `if __name__" in stuck.failures[0].reason


def test_parts_folders_and_the_lecturers_own_code_from_the_shell():
    Path("course").mkdir()
    Path("course/net.csv").write_text("from,to,km\na,b,2\nb,c,5\n")
    Path("course/helper.py").write_text("""
import rumormill as rm
print("noise")
def successors(graph):
    return {v: rm.Uid((v + 1) % len(graph)) for v in graph}
def follows(result):
    return all(out == result.uids[(v + 1) % result.nodes] for v, out in result.outputs.items())
def sums(result):
    assert result.outputs == dict(result.graph.degree(weight="km"))
""")
    Path("course/task.toml").write_text("""
file = "work.py"
model = "local"
[[part]]
function = "successor"
networks = "cycle:3"
seeds = 2
uids = "shuffled"
inputs = "helper.py:successors"
check = "helper.py:follows"
[[part]]
function = "total"
networks = "net.csv"
weights = "km"
check = "helper.py:sums"
""")
    for student, slip in ("007", 0), ("bob", 1):
        Path(student).mkdir()
        Path(student, "helper.py").write_text(f"SLIP = {slip}\n")
        Path(student, "work.py").write_text("""
from helper import SLIP
async def successor(node):
    return node.input + SLIP
async def total(node):
    return sum(node.weights.values())
""")
    Path("nobody").mkdir()
    words = ["grade", "course/task.toml", "007", "bob", "nobody", "--json", "-o", "g.csv", "--workers", "1"]
    done = CliRunner().invoke(main, words)
    grades = json.loads(done.stdout)
    assert done.exit_code == 1
    assert [grade["verdict"] for grade in grades] == [
        "passed",
        "passed",
        "wrong",
        "passed",
        "missing",
        "missing",
    ]
    assert "\n'007,successor,passed,2,2," in Path("g.csv").read_text(encoding="utf-8")
    command = [sys.executable, "-m", *shlex.split(grades[2]["failures"][0]["command"])]
    assert "follows does not hold" in subprocess.run(command, capture_output=True, text=True).stdout


def test_nodes_that_share_a_process_for_their_replay_do_not_share_their_variables():
    Path("late.py").write_text("""
first = []
async def color(node):
    if node.uid in (3, 7):  # the two are replayed in one process, in this order
        await node.step(0) if node.uid == 7 else first.append(1)
        return node.uid + 100 * len(first)
    return node.uid
""")
    task = {"function": "color", "model": "local", "networks": "path:9", "check": "coloring"}
    [failure] = rm.grade(task, "late.py")["late.py"].failures
    assert failure.reason.startswith("node 7, round 1: output was 107 in the network, but 7 alone")


def test_a_dict_with_python_objects_and_faults():
    Path("flood.py").write_text("""
async def once(node):
    node.hear(await node.exchange(node.rumors, call=node.neighbors[0]))
async def often(node):
    for _ in range(9):
        await once(node)
""")
    task = {"function": "once", "networks": nx.path_graph(2), "k": 1, "faults": [None, rm.Cut(0, 1, until=3)]}
    grades = rm.grade(task, ["flood.py", "flood.py:often"], workers=1)
    assert grades["flood.py:often"].ok
    [failure] = grades["flood.py"].failures
    assert (failure.verdict, failure.faults) == ("goal not met", "cut:0,1@0..3")
    exec(Path("flood.py").read_text(), scope := {"rm": rm, "nx": nx})
    assert eval(failure.command, scope).status == "incomplete"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("max_rounds", "max_round", "no key 'max_round'. Did you mean 'max_rounds'"),
        ('check = "coloring:3"', "", "any answer would pass"),
        ("coloring:3", "colouring", "Did you mean 'coloring'"),
        ("n + 1", "N + 1", "on cycle:5: max_rounds = 'N \\+ 1' gives no number"),
        ("n + 1", "diameter + N", "max_degree and diameter"),
        ("told =", 'faults = "crash:4@1"\ntold =', "on path:2"),
        ('"local"', "local", "not TOML"),
        ('"local"', "\u201clocal\u201d", "line 3.*curly quote"),
        ("cycle:5", "gone.csv", "gone.csv"),
        ("time_limit = 1", "time_limit = 0", "time_limit must be"),
        ("told =", 'points = "5"\ntold =', "points must be a number"),
        ("told =", 'hidden = "no"\ntold =', "hidden must be true or false"),
        ("told =", "max_messages = 1.5\ntold =", "max_messages must be a whole number"),
        ('"max_degree"]', '"n"]\n[[part]]\npoints = 1\n[[part]]\nname = "b"', "part b has no points"),
    ],
)
def test_a_mistake_in_the_assignment_is_raised_before_grading(old, new, words):
    Path("task.toml").write_text(ASSIGNMENT.replace(old, new), encoding="utf-8")
    with pytest.raises(rm.RumormillError, match=f"task.toml.*{words}"):
        rm.grade("task.toml", "good.py")


@pytest.mark.parametrize(
    ("arguments", "out", "words"),
    [
        (("task.toml", "godo.py"), None, "no file or folder godo.py"),
        (("task.toml", "."), None, "is a folder"),
        (("task.toml", []), None, "no submissions"),
        (("good.py", "good.py"), None, "TOML file first"),
        (("task.toml", "good.py"), "good.py", "must end in .csv or .json"),
    ],
)
def test_bad_arguments_are_refused(arguments, out, words):
    with pytest.raises(rm.OptionError, match=words):
        rm.grade(*arguments, out=out)
