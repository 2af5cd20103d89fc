"""Each exercise passes its solution and other right answers, and fails near misses and all taught so far."""

import ast
import re
import shutil
import tomllib
from itertools import product
from pathlib import Path

import pytest

import rumormill as rm
from rumormill.grading.assignment import SUBMITTED, read_assignment
from rumormill.sweeps.cells import SEED

ROOT = Path(__file__).resolve().parents[2]
TUTORIAL = ROOT / "docs" / "tutorial"
CHAPTERS = {int(page.name[0]): page.read_text(encoding="utf-8") for page in TUTORIAL.glob("[0-9]*.md")}
SOLUTIONS = [
    "thrifty",
    "downhill",
    "curious",
    "lean",
    "patrol",
    "independent",
    "hottest_by_gossip",
    "careful",
]
TAUGHT = {  # the chapters' own algorithms
    1: ["call_everyone"],
    2: ["flood"],
    3: ["gossip"],
    4: ["tree"],
    5: ["in_turn"],
    6: ["in_order", "by_trial"],
    7: ["hottest", "hottest_by_flooding"],
    8: ["hopeful", "stubborn"],
}
ATTEMPTS = {  # each with words of the first reason that it is given, or None if it is right
    1: {
        "thrifty_from_the_top": None,
        "single_call": "rumors are missing",
        "leaves_early": "timeout",
        "stale_list": "timeout",
    },
    2: {
        "downhill_backwards": None,
        "largest_halts": "timeout",
        "uphill": "which is smaller",
        "one_neighbor": "timeout",
    },
    3: {
        "curious_backwards": None,
        "falls_quiet": "rumors are missing",
        "goes_round_all": "without ever calling it",
    },
    4: {
        "lean_from_the_top": None,
        "pushes_twice": "is slot 1 of iteration 2",
        "pulls_first": "of iteration 2",
        "sends_all_it_knows": "start from node.own",
    },
    5: {"patrol_by_lot": None, "tires": "rumors are missing", "insists": "timeout"},
    6: {
        "independent_in_three_steps": None,
        "nobody_joins": "not maximal",
        "one_phase": "not maximal",
        "smallest_first": "timeout",
    },
    7: {
        "carried_from_the_top": None,
        "reads_every_rumor": "the hottest within two hops",
        "one_step": "the hottest within two hops",
        "floods_for_n_rounds": "timeout",
    },
    8: {
        "numbers_the_payments": None,
        "till_forgets": "the balance ends at",
        "bank_forgets": "has fallen",
        "takes_the_last": "has fallen",
        "knows_payments_by_amount": "the balance ends at",
    },
}


def definitions(chapter):
    """The chapter's imports and functions, without the runs that show them off."""
    code = "".join(re.findall(r"^```python\n(.*?)^```", CHAPTERS[chapter], re.DOTALL | re.MULTILINE))
    kinds = ast.Import, ast.ImportFrom, ast.AsyncFunctionDef
    return "\n".join(ast.unparse(part) for part in ast.parse(code).body if isinstance(part, kinds))


def command(chapter):
    return re.search(r"^rumormill (grade .*)", CHAPTERS[chapter], re.MULTILINE)[1]


@pytest.fixture
def student(shell):
    """A shell in a copy of the tutorial's folder."""
    shutil.copytree(TUTORIAL, ".", dirs_exist_ok=True)
    shutil.copy(Path(__file__).with_name("attempts.py"), ".")
    shutil.copy("solutions.py", "mine.py")
    return shell


def first_failure(chapter, answer, shell):
    """Grading forks for each run and tries them all. This takes its runs in order, here, until one fails."""
    for part in read_assignment(f"exercises/{chapter}.toml"):
        for case, seed in product(part.cases, part.seeds):
            line = case.cells["rerun"].replace(SUBMITTED, answer).replace(SEED, str(seed))
            if (run := shell(line.removeprefix("rumormill "))).exit_code:
                return " ".join(run.output.split())
    return None


def test_the_solutions_pass(student, monkeypatch):
    """As the parts of one assignment, so that only one worker has to start."""
    monkeypatch.chdir("exercises")
    parts = []
    for chapter in sorted(CHAPTERS):
        assert command(chapter) == f"grade exercises/{chapter}.toml mine.py"
        table = tomllib.loads(Path(f"{chapter}.toml").read_text())
        assert table["function"] == SOLUTIONS[chapter - 1]
        for part in table.pop("part", [{}]):
            parts.append(table | part | {"name": f"{chapter} {part.get('name', '')}"})
    grades = rm.grade({"part": parts}, "../mine.py", workers=1)
    assert grades.ok, grades


@pytest.mark.parametrize("chapter", sorted(CHAPTERS))
def test_attempts_are_judged_for_the_right_reason(chapter, student):
    for name, words in ATTEMPTS[chapter].items():
        said = first_failure(chapter, f"attempts.py:{name}", student)
        assert said is None if words is None else words in (said or ""), (name, said)


@pytest.mark.parametrize("chapter", sorted(CHAPTERS))
def test_nothing_taught_so_far_passes(chapter, student):
    earlier = [f"solutions.py:{name}" for name in SOLUTIONS[: chapter - 1]]
    for number in range(1, chapter + 1):
        Path(f"chapter{number}.py").write_text(definitions(number), encoding="utf-8")
        earlier += [f"chapter{number}.py:{name}" for name in TAUGHT[number]]
    for answer in earlier:
        said = first_failure(chapter, answer, student)
        assert said and "has no function" not in said, (answer, said)


def test_a_loop_with_no_await_is_explained(student):
    """The obvious answer to chapter 2, which tells the student what to do about this verdict."""
    assignment = Path("exercises/2.toml")
    assignment.write_text(assignment.read_text().replace("time_limit = 5", "time_limit = 1"))
    said = student(f"{command(2)}:spins".replace("mine.py", "attempts.py")).stdout
    assert re.search(r"too slow on path:4, seed 0: node 3, round 0: .*attempts.py, line \d+.*`await`", said)


def test_the_command_of_a_failure_repeats_it(student):
    failure = rm.grade("exercises/7.toml", "attempts.py:one_step", workers=1)[
        "attempts.py:one_step"
    ].failures[0]
    again = student(failure.command.removeprefix("rumormill "))
    assert again.exit_code == 1
    assert failure.reason in " ".join(again.stdout.split())


def test_the_stall_that_chapter_3_offers_is_the_one_that_it_prints(student):
    line = re.search(r"^rumormill (run .*)", CHAPTERS[3], re.MULTILINE)[1]
    assert student(f"{line} --trace stall.trace").exit_code == 0
    assert str([sum(map(len, r.learnt.values())) for r in rm.read_trace("stall.trace")]) in CHAPTERS[3]


def test_chapter_4_has_the_lines_of_the_built_in():
    def body(code):
        return [ast.unparse(f.body) for f in ast.parse(code).body if getattr(f, "name", "") == "tree"]

    built_in = (ROOT / "node" / "algorithms" / "tree.py").read_text(encoding="utf-8")
    assert body(definitions(4)) == body(built_in.replace("choose(choice, node, unheard)", "unheard[0]")) != []
