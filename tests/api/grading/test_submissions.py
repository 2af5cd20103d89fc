"""Finding the code in what students hand in. The last tests grade it, too."""

import io
import json
import zipfile
from pathlib import Path

import pytest

import rumormill as rm
from rumormill.grading import archives
from rumormill.grading.archives import UnusableSubmission
from rumormill.grading.notebooks import ERRORS, run_cells
from rumormill.grading.submissions import find_code, list_submissions

CODE = "async def color(node):\n    return node.uid\n"
OTHER = "async def color(node):\n    return 0\n"
TASK = {"function": "color", "model": "local", "networks": "path:2", "check": "coloring", "file": "hw1.py"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def notebook(*sources):
    cells = [{"cell_type": "code", "source": source.splitlines(keepends=True)} for source in sources]
    return json.dumps({"cells": [{"cell_type": "markdown", "source": "# Homework"}, *cells], "nbformat": 4})


def write(files, top=""):
    for name, content in files.items():
        (path := Path(top, name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())


def hand_in(files, form):
    write({"ada.zip": zipped(files)}) if form == "ada.zip" else write(files, form)
    return form


def find(path, file="hw1.py"):
    [submission] = list_submissions(path, [file])
    Path("scratch").mkdir()
    return find_code(submission, file, "color", Path("scratch"))


@pytest.mark.parametrize("form", ["ada", "ada.zip"])
@pytest.mark.parametrize(
    "files",
    [
        {"hw1.py": CODE, "old/hw1.py": OTHER},
        {"HW1.PY": CODE},
        {"week 1/src/Hw1.py": CODE, "week 1/notes.txt": ""},
        {"hw1 (2).py": CODE, "hw12.py": OTHER},
        {"a/hw1.py": CODE, "__MACOSX/hw1.py": OTHER, ".git/hw1.py": OTHER, "venv/hw1.py": OTHER},
        {"a/hw1.py": CODE, "b/hw1.py": CODE},
        {"hw1.zip": zipped({"inner.zip": zipped({"hw1/hw1.py": CODE})})},
        {"Hw1.py": CODE, "data.zip": b"not a zip file"},
        {"HW1.py": CODE, "ring_10_10_edges.txt": "", "ring_20_20_edges.txt": ""},
        {"hw1.py": CODE.encode("utf-16")},
        {"hw1.py": CODE.encode("utf-16-be")},
        {"Copy of hw1.ipynb": notebook(f"%%writefile hw1.py\n{CODE.strip()}", "!python hw1.py")},
    ],
    ids=lambda files: next(iter(files)),
)
def test_the_file_is_found(files, form):
    code = find(hand_in(files, form))
    assert (code.file.suffix, code.file.read_text()) == (".py", CODE)


def test_a_zip_file_is_searched_for_the_function_if_the_assignment_names_no_file():
    code = find(hand_in({"x/util.py": "COLORS = 3", "x/main.py": CODE}, "ada.zip"), file=None)
    assert code.shown == "x/main.py"


def test_the_note_names_the_file_that_was_passed_over():
    code = find(hand_in({"HW1.py": CODE, "hw1.ipynb": notebook(OTHER)}, "ada"))
    assert code.notes == ["HW1.py was graded, and not hw1.ipynb"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (zipped({"a/main.py": CODE, "report.pdf": ""}), "no file hw1.py. .* has report.pdf and a/main.py"),
        (zipped({}), "has no files"),
        (zipped({"a/hw1.py": CODE, "b/hw1.py": OTHER}), "more than one file hw1.py: a/hw1.py and b/hw1.py"),
        (zipped({"hw1.py": CODE})[:-9], "cannot be read as a zip file"),
        (zipped({"hw1.py": CODE * 9}).replace(b"hw1.py", b"hw2.py", 1), "cannot be read as a zip file"),
        (zipped({"hw1.ipynb": "<html>"}), "cannot be read as a notebook"),
        (zipped({"hw1.py": CODE, "hw1.py/x": ""}), "cannot be unpacked"),
        (zipped({"../escaped.py": CODE}), "outside its own folder"),
        (zipped({"a\\..\\..\\escaped.py": CODE}), "outside its own folder"),
        (zipped({"hw1.py": CODE, "zeros": bytes(2**20)}), "larger than 1 MB"),
        (zipped({f"{n}.zip": zipped({"zeros": bytes(2**19 + 1)}) for n in range(2)}), "larger than 1 MB"),
        (zipped({str(n): "" for n in range(21)}), "more than 20 files"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_archive_is_explained(content, words, monkeypatch):
    monkeypatch.setattr(archives, "MAX_MEGABYTES", 1)
    monkeypatch.setattr(archives, "MAX_FILES", 20)
    write({"ada.zip": content})
    with pytest.raises(UnusableSubmission, match=words):
        find("ada.zip")
    assert not list(Path().rglob("escaped.py"))


def test_an_absolute_name_and_a_link_write_nothing_outside():
    link = zipfile.ZipInfo("link")
    link.external_attr = 0o120777 << 16
    outside = Path("escaped.py").absolute()
    write({"ada.zip": zipped({link: str(outside.parent), "link/escaped.py": "", str(outside): CODE})})
    with pytest.raises(UnusableSubmission, match="outside its own folder"):
        find("ada.zip")
    assert not outside.exists()


@pytest.mark.parametrize("form", ["ada", "ada.zip"])
@pytest.mark.parametrize("top", ["", "week 1/"])
@pytest.mark.parametrize(
    ("names", "students"),
    [
        (
            [
                "Bo Li_12_assignsubmission_file_/hw1.py",
                "Éva_13_assignsubmission_file/x/HW1.py",
                "late/hw1.py",
            ],
            ["Bo Li_12", "Éva_13", "late"],
        ),
        (
            ["Bo_12_assignsubmission_file_hw1.py", "Bo_12_assignsubmission_onlinetext_onlinetext.html"],
            ["Bo_12"],
        ),
        (
            ["libo_101_9001_hw1-2.py", "libo_101_9002_util.py", "ngeva_LATE_102_9003_hw1.py", "grades.csv"],
            ["libo_101", "ngeva_LATE_102"],
        ),
    ],
)
def test_a_class_download_is_split_by_student(names, students, top, form):
    files = {top + name: CODE if "hw1" in name.lower() else "" for name in names}
    submissions = list_submissions(hand_in(files, form), ["hw1.py"])
    assert [each.name for each in submissions] == [f"{form}/{student}" for student in students]
    for number, submission in enumerate(submissions):
        (scratch := Path(str(number))).mkdir()
        assert find_code(submission, "hw1.py", "color", scratch).file.read_text() == CODE


def test_a_notebook_runs_without_its_shell_lines_and_past_its_errors():
    cells = [
        "!pip install \\\n  rumormill\n%matplotlib inline\nfiles = !ls\nlen?\nfirst = 1",
        "%%time\nrest = (7\n% 4)\ntext = '''\n!kept'''\nif first:\n    !echo",
        "from google_colab_is_not_here import drive\nawait later()\nlast = 2",
        "def broken(",
    ]
    run_cells({f"cell {number}": cell for number, cell in enumerate(cells)}, scope := {})
    assert [scope[name] for name in ("first", "rest", "text", "last")] == [1, 3, "\n!kept", 2]
    assert list(map(type, scope[ERRORS])) == [ModuleNotFoundError, SyntaxError, SyntaxError]
    assert "does not run `await`" in scope[ERRORS][1].msg


def test_a_folder_with_a_folder_for_each_student_gets_advice():
    write({"class/ada/hw1.py": CODE, "class/bo/deeper/hw1.py": ""})
    [grade] = rm.grade(TASK, "class", workers=1)
    assert "different students, pass each folder" in grade.note


def test_a_class_is_graded_as_it_was_downloaded():
    helped = "from util import pick\nopen('log.txt', 'w')\nasync def color(node):\n    return pick(node)\n"
    util = "def pick(node):\n    return node.uid + int(open('offset.txt').read())\n"
    files = {
        "ada_11_91_hw1.zip": zipped(
            {"a/hw1.py": helped, "a/util.py": util.encode("utf-16"), "a/offset.txt": "1"}
        ),
        "bo_12_92_hw1.ipynb": notebook("!pip install rumormill\nimport google_colab_is_not_here", CODE),
        "cy_13_93_hw1.ipynb": notebook("x = 0", "async def color(node):\n    return 1 / x"),
        "di_14_94_hw1.ipynb": notebook("async def color(node)\n    return 0"),
        "ed_15_95_HW1.py": CODE.replace("node.uid", "node.id"),
        "flo_16_text.html": "",
    }
    write({"class.zip": zipped(files)})
    ada, bo, cy, di, ed, flo = rm.grade(TASK, "class.zip", workers=1)
    assert ada.ok and bo.ok, (ada, bo)
    assert "ModuleNotFoundError" in bo.note and "hw1.ipynb, cell 2, line 2" in bo.note
    assert cy.failures[0].reason.endswith("division by zero, at hw1.ipynb, cell 3, line 2")
    assert cy.failures[0].command.startswith("rm.run('path:2', color, ")
    assert di.verdict == "will not import" and "hw1.ipynb, cell 2, line 1" in di.failures[0].reason
    assert ed.failures[0].reason.endswith(", at HW1.py, line 2")
    assert "--algorithm HW1.py:color" in ed.failures[0].command
    assert (flo.verdict, flo.failures[0].reason) == (
        "missing",
        "there is no file hw1.py. The submission has text.html.",
    )
    assert [path.name for path in Path().iterdir()] == ["class.zip"]
