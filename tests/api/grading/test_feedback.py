"""Points, hidden parts, Gradescope's file, what feedback says, and failures of the grader itself."""

import errno
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import rumormill as rm
from rumormill.grading import grader, runs
from rumormill.grading.assignment import read_assignment
from rumormill.grading.submissions import Submission

TASK = {"function": "solve", "model": "local", "networks": "path:2", "check": "coloring"}
GOSSIP = {"function": "solve", "networks": "path:2", "k": 1, "max_rounds": 3}
RIGHT = "await node.step(0)\nreturn node.uid"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(body, file="ada.py"):
    """The body begins at line 3."""
    Path(file).write_text("import random\nasync def solve(node):\n    " + body.replace("\n", "\n    "))
    return file


def grade(task, file):
    """Without starting a worker."""
    [part] = read_assignment(task)
    return grader.grade_part(Submission(file, Path(file)), lambda: pickle.dumps(part), Path())


def quiet(state):
    return state.states[0] is None


@pytest.mark.parametrize(
    ("task", "body", "verdict", "words"),
    [
        (TASK | {"max_messages": "2 * m"}, RIGHT, "passed", ""),
        (
            TASK | {"max_messages": "2 * m - 1"},
            RIGHT,
            "broke a rule",
            "sent 2 messages in total, but the limit is 1",
        ),
        (TASK | {"invariant": quiet}, RIGHT, "passed", ""),
        (
            TASK | {"invariant": quiet},
            f"node.state = 1\n{RIGHT}",
            "wrong",
            "round 0: the invariant quiet does not",
        ),
        (
            TASK | {"invariant": lambda now: now.states[0] < 1},
            RIGHT,
            "wrong",
            "the invariant raised TypeError",
        ),
        (TASK | {"check": lambda end: end.outputs[0][0]}, RIGHT, "wrong", "the check raised TypeError"),
        (
            TASK | {"max_rounds": 3},
            "while node.uid and not await node.send({}): pass\nnode.step(1)",
            "too many rounds",
            "`await` is missing before node.step(...) at ada.py, line 4.",
        ),
        (TASK, "return random.random()", "not local", "random.random(...) at ada.py, line 3 does not follow"),
        (
            TASK | {"check": lambda end: end.trace() and True},
            "await node.step(0)\nreturn random.random()",
            "not local",
            "line 4 does not follow the run's seed. Use node.random",
        ),
        (
            GOSSIP,
            "while True: node.hear(await node.exchange(node.rumors, 1 - node.uid))",
            "too many rounds",
            "finish()",
        ),
        (GOSSIP, RIGHT, "broke a rule", "uses the gossip model: use node.exchange"),
        (TASK, "await node.exchange(0)", "broke a rule", "uses the LOCAL model: use node.step"),
    ],
)
def test_feedback_names_the_mistake_and_advises_no_option(task, body, verdict, words):
    found = grade(task, write(body))
    assert found.verdict == verdict, found
    for failure in found.failures:
        assert words in failure.reason
        assert not any(option in failure.reason for option in ("until=", "model=", "trace=", "--"))
        assert failure.reason.count("node.random") <= 1


@pytest.mark.parametrize(
    ("name", "task"),
    [
        ("greedy_coloring", {}),
        ("cole_vishkin", {"networks": "cycle:3", "inputs": {v: rm.Uid((v + 1) % 3) for v in range(3)}}),
    ],
)
def test_a_library_program_passes_as_the_model_answer(name, task):
    Path("model.py").write_text(f"from rumormill.node.programs.{name} import {name} as solve")
    found = grade(TASK | task, "model.py")
    assert found.ok and "built-in" in found.note, found


@pytest.mark.parametrize("solve", ["echo", "functools.partial(echo)"])
def test_a_declaration_cannot_give_the_nodes_their_answers(solve):
    Path("ada.py").write_text(f"""
import functools, rumormill as rm
async def echo(node):
    return node.input
rm.declare(echo, model="local", inputs=lambda neighbors, labels, given: labels)
solve = {solve}
""")
    assert grade(TASK, "ada.py").verdict == "wrong"


def test_the_model_of_a_linearizability_check_is_found_beside_the_assignment():
    Path("course").mkdir()
    Path("course/model.py").write_text("def step(state, request):\n    return state, 7\n")
    Path("course/task.toml").write_text("""
function = "solve"
model = "local"
networks = "path:1"
requests = ["0=read@0"]
check = "linearizable:model.py:step"
""")
    [failure] = grade("course/task.toml", write("node.reply(*node.requests(), 8)")).failures
    assert "the only possible answer was 7" in failure.reason
    assert f"linearizable:{Path('course/model.py')}:step" in failure.command


def test_points_and_hidden_parts_in_every_format(shell):
    Path("secret_judge.py").write_text("def secret(end):\n    assert end.nodes < 9, 'secret'\n")
    Path("task.toml").write_text("""
function = "solve"
file = "hw1.py"
model = "local"
check = "coloring:2"
points = 2
[[part]]
name = "easy"
networks = "path:2"
points = 1.5
[[part]]
name = "harder"
networks = "path:3"
[[part]]
name = "judged"
networks = "path:9"
check = "secret_judge.py:secret"
points = 0
[[part]]
name = "exam"
networks = ["star:7", "star:77"]
seeds = [4242]
check = "secret_judge.py:secret"
hidden = true
""")
    Path("submission").mkdir()
    write("print(len(node.neighbors) * 111)\nreturn node.uid", "submission/hw1.py")
    done = shell("grade task.toml submission --gradescope results.json --out grades.csv --workers 1")
    assert done.exit_code == 1
    assert [line.split()[-1] for line in done.stdout.splitlines()[:5]] == [
        "score",
        "1.5/1.5",
        "0/2",
        "0/0",
        "0/2",
    ]
    header, *rows = Path("grades.csv").read_text(encoding="utf-8-sig").splitlines()
    assert header.endswith(",command,note,score,points") and rows[0].endswith(",1.5,1.5")

    # The fields, types and values that Gradescope's "Autograder Specifications" allow.
    results = json.loads(Path("results.json").read_text())
    assert results.keys() == {"tests", "stdout_visibility", "test_output_format", "test_name_format"}
    assert [[value for key, value in test.items() if key != "output"] for test in results["tests"]] == [
        ["easy", 1.5, 1.5, "passed", "visible"],
        ["harder", 0, 2, "failed", "visible"],
        ["judged", 0, 0, "failed", "visible"],
        ["exam", 0, 2, "failed", "after_published"],
    ]
    _, harder, judged, exam = results["tests"]
    assert list(exam) == ["name", "score", "max_score", "status", "visibility", "output"]
    assert "rumormill run path:3 --algorithm hw1.py:solve" in harder["output"]
    assert "secret_judge.py" not in judged["output"]
    for text in exam["output"], rows[3], done.stdout.partition("submission, exam")[2]:
        assert "wrong" in text
        assert not any(secret in text for secret in ("star", "77", "4242", "secret", "666"))


def test_an_assignment_without_points_has_the_released_fields():
    entry = grade(TASK, write("return 0")).as_dict()
    assert " ".join(entry) == "submission part verdict passed runs rounds largest_message failures note"
    assert " ".join(entry["failures"][0]) == "verdict reason network faults seed command"


def test_gradescope_takes_one_submission():
    with pytest.raises(rm.OptionError, match="for one submission, not 2"):
        rm.grade(TASK, [write(RIGHT), write(RIGHT, "bo.py")], gradescope="results.json")


@pytest.mark.parametrize(
    ("task", "body", "words"),
    [
        (TASK, f"raise OSError({errno.ENOSPC}, 'No space left')", "No space left. Free some space"),
        (TASK | {"check": lambda end: (False, "why")}, RIGHT, "would always pass"),
    ],
)
def test_a_full_disk_or_a_useless_check_is_not_the_students_failure(task, body, words):
    error = grade(task, write(body))
    assert isinstance(error, runs.GraderError) and words in str(error)


def test_an_object_that_cannot_be_looked_at_does_not_stop_grading():
    Path("ada.py").write_text(
        "class Odd:\n    __class__ = property(lambda _: 1 / 0)\nsolve = Odd()\nOdd.__call__ = id"
    )
    assert grade(TASK, "ada.py").verdict == "will not import"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the patch must reach the grader's processes")
@pytest.mark.parametrize("broken", ["plan", "recorded", "replay"])
def test_a_bug_in_the_grader_is_not_the_students_failure(broken, monkeypatch):
    monkeypatch.setattr(runs, broken, {}.pop)
    assert isinstance(grade(TASK, write(RIGHT)), runs.GraderError)


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the size of files")
def test_when_a_run_cannot_write_its_report_grading_stops_and_keeps_the_earlier_grades():
    Path("task.toml").write_text('function="solve"\nmodel="local"\nnetworks="path:2"\ncheck="coloring"')
    Path("grades.csv").write_text("earlier")
    write("await node.step(random.Random(node.uid).randbytes(10**6))\nreturn node.uid")
    line = f"ulimit -f 400; exec {sys.executable} -m rumormill grade task.toml ada.py -o grades.csv"
    done = subprocess.run(line, shell=True, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (2, "")
    assert "grading stopped at ada.py" in done.stderr and "File too large" in done.stderr
    assert Path("grades.csv").read_text() == "earlier"


def test_a_failed_save_keeps_the_earlier_file(monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left")

    Path("grades.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(rm.OptionError, match="No space left"):
        rm.Grades([]).save("grades.json")
    assert {file.name: file.read_text() for file in Path().iterdir()} == {"grades.json": "earlier"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_assignment_as_windows_saves_it(encoding):
    Path("task.toml").write_bytes('function="é"\r\nnetworks="path:2"\r\nk=1\r\n'.encode(encoding))
    assert read_assignment("task.toml")[0].function == "é"


def test_an_assignment_in_a_legacy_encoding_is_refused_with_its_line():
    Path("task.toml").write_bytes('k = 1\nname = "Größe"'.encode("cp1252"))
    with pytest.raises(rm.OptionError, match=r"line 2: .* Save the file as UTF-8"):
        read_assignment("task.toml")
