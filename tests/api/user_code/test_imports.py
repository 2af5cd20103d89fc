"""Each command has a process of its own, since the subject is what a process has imported."""

import json
import shlex
import subprocess
import sys

import pytest

PROTO = """
import enum

class Role(enum.Enum):
    LEADER = 1

BEST = Role.LEADER

async def elect(node):
    node.state = Role.LEADER
    return Role.LEADER
"""
AT_TOP = "from {} import Role\ndef leads(end):\n return {{*end.outputs.values()}} <= {{Role.LEADER, None}}"
INSIDE = "def leads(end):\n from {} import BEST\n return {{*end.outputs.values()}} <= {{BEST, None}}"
TASK = 'function = "elect"\nmodel = "local"\nnetworks = "path:2"\ncheck = "judge.py:leads"\n'


@pytest.fixture
def shell(tmp_path):
    def run(line, files=(), status=0):
        for name, text in dict(files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        command = [sys.executable, "-P", "-c", "from rumormill.cli import main; main()", *shlex.split(line)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        assert done.returncode == status and "Traceback" not in done.stderr, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.mark.parametrize(
    "file, others",
    [
        ("proto.py", {}),
        ("sub/proto.py", {}),
        ("pkg/proto.py", {"pkg/__init__.py": ""}),
        ("pkg/proto.py", {"pkg/__init__.py": "", "pkg/x.py": "", "pkg/proto.py": f"from . import x{PROTO}"}),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_named_file_and_its_import_are_one_module(tmp_path, file, others, order):
    for name, text in {file: PROTO, "judge.py": AT_TOP.format(file[:-3].replace("/", ".")), **others}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    program = f"""
from rumormill.user_code.loading import load_module
proto, judge = [load_module(file) for file in {[file, "judge.py"][::order]}][::{order}]
assert proto.Role is judge.Role
"""
    subprocess.run([sys.executable, "-P", "-c", program], cwd=tmp_path, check=True)


@pytest.mark.parametrize("judge", [AT_TOP, INSIDE], ids=["at top", "inside"])
@pytest.mark.parametrize(
    "command",
    ["run", "check-local", "sweep --workers 1 --seeds 2 --out runs.csv", "explore --workers 2 --runs 300"],
)
def test_it_is_one_module_in_every_command(shell, command, judge):
    files = {"proto.py": PROTO, "judge.py": judge.format("proto")}
    shell(f"{command} path:2 -a proto.py:elect --model local --check judge.py:leads", files)


def test_the_first_hash_sees_the_names_that_the_release_gave(tmp_path):
    (tmp_path / "a.py").write_text("def f():\n    class Local: pass\n")
    (tmp_path / "b.py").write_text("import a\ndef g(): a.f()\n")
    program = """
import sys
from rumormill.user_code.loading import load_function
from rumormill.sweeps.fingerprints import first_code_hash
print(first_code_hash([[load_function(spec) for spec in sys.argv[1:]][-1]]))
"""

    def hashed(*specs):
        return subprocess.check_output([sys.executable, "-P", "-c", program, *specs], cwd=tmp_path)

    (tmp_path / "c.py").write_text("def h(): pass")
    assert hashed("a.py:f", "b.py:g") == hashed("c.py:h", "b.py:g")
    assert hashed("b.py:g", "a.py:f") == hashed("c.py:h", "a.py:f")


def test_files_may_import_each_other(shell):
    files = {"proto.py": f"import judge{PROTO}", "judge.py": AT_TOP.format("proto")}
    shell("run path:2 -a proto.py:elect --model local --check judge.py:leads", files)


def test_a_named_file_shadows_nothing_and_files_with_one_name_stay_separate(shell):
    files = {
        "a/random.py": "import random\nasync def elect(node):\n    return random.randrange(1)\n",
        "b/random.py": "import random\ndef leads(end):\n    return end.outputs[0] == random.randrange(1)\n",
    }
    shell("run path:2 -a a/random.py:elect --model local --check b/random.py:leads", files)


@pytest.mark.parametrize("judge", [AT_TOP, INSIDE], ids=["at top", "inside"])
def test_a_check_and_a_submission_share_the_classes_of_a_file(shell, judge):
    files = {"course/hw.toml": TASK, "course/proto.py": PROTO, "course/judge.py": judge.format("proto")}
    student = "from proto import Role\nasync def elect(node):\n    return Role.LEADER\n"
    shell("grade course/hw.toml ada/main.py", files | {"ada/main.py": student})


@pytest.mark.parametrize("helper", ["utils", "tools.utils"])
@pytest.mark.parametrize("top, inside", [("import {} as u", "pass"), ("", "import {} as u")])
def test_each_folder_has_its_own_helpers(shell, helper, top, inside):
    top, inside, file = top.format(helper), inside.format(helper), helper.replace(".", "/") + ".py"
    answer = "class Answer:\n    value = {}\n".format
    files = {
        "course/hw.toml": TASK,
        "course/judge.py": f"{top}\ndef leads(end):\n {inside}\n return end.outputs[0] == u.Answer.value",
        f"course/{file}": answer(1),
        "ada/main.py": f"import {helper} as u\nasync def elect(node):\n    return u.Answer.value - 1\n",
        f"ada/{file}": answer(2),
        "bob/main.py": f"async def elect(node):\n    import {helper} as u\n    return u.Answer.value\n",
        f"bob/{file}": answer(3),
    }
    ada, bob = json.loads(shell("grade course/hw.toml ada/main.py bob/main.py --json --workers 1", files, 1))
    assert (ada["verdict"], bob["verdict"]) == ("passed", "wrong")
    command = bob["failures"][0]["command"].removeprefix("rumormill ")
    assert "does not hold" in shell(command, status=1)
    shell(command.replace("bob", "ada"))
    shell("sweep path:2 -a ada/main.py:elect --model local --check course/judge.py:leads --out runs.csv")


@pytest.mark.parametrize(
    "command", ["grade hw.toml queue.py", "sweep path:2 -a queue.py:elect --model local --out runs.csv"]
)
def test_the_current_directory_shadows_nothing_in_a_worker(shell, command):
    files = {"hw.toml": TASK, "judge.py": "def leads(end): return True", "queue.py": PROTO}
    shell(command, files | dict.fromkeys(["random.py", "signal.py"], "raise ImportError"))


def test_a_submission_may_change_directory(shell):
    files = {
        "hw.toml": TASK,
        "judge.py": "def leads(end): return end.outputs[0] + open('data').read() == 'hersours'",
        "data": "ours",
        "subs/ada.py": "import os\nos.chdir('subs')\nasync def elect(node): return open('data').read()",
        "subs/data": "hers",
    }
    shell("grade hw.toml subs/ada.py", files)
    shell("run path:2 -a subs/ada.py:elect --model local --check judge.py:leads", status=1)  # and not 2


def test_import_is_wrapped_only_while_module_names_clash(tmp_path):
    extends = (
        "import os, sys\nsys.path.append(os.path.dirname(__file__) + '/lib')\nimport utils\nWHO = utils.WHO"
    )
    files = {"a/one.py": "import utils", "a/utils.py": "WHO = 'a'", "b/two.py": "", "d/four.py": ""}
    for name, text in (files | {"c/three.py": extends, "c/lib/utils.py": "WHO = 'c'"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    program = """
import builtins, shutil
from rumormill.user_code.loading import load_module
plain = builtins.__import__
load_module("a/one.py"), load_module("b/two.py")
assert builtins.__import__ is plain
assert load_module("c/three.py").WHO == "c" and builtins.__import__ is not plain
shutil.rmtree("c")
load_module("d/four.py")
assert builtins.__import__ is plain
"""
    subprocess.run([sys.executable, "-P", "-c", program], cwd=tmp_path, check=True)
