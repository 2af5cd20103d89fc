"""Installs rumormill outside the checkout, from a wheel built through the sdist and from a git URL.

Both come from the last commit, so a file that was never added shows up as missing.
"""

import json
import sys
import tempfile
import venv
from pathlib import Path

from environment import ROOT, call

FOLDERS = {"api": "", "coordinator": "coordinator/", "node": "node/", "topologies": "topologies/"}


def check(requirement: str, home: Path) -> None:
    venv.create(home / "venv", with_pip=True, symlinks=True)
    python, command = home / "venv/bin/python", home / "venv/bin/rumormill"
    call(python, "-m", "pip", "install", "--quiet", requirement, cwd=home)
    for name in FOLDERS:
        (home / f"{name}.py").write_text("raise SystemExit('a file of the user was imported')")

    for launch in [command], [python, "-m", "rumormill"]:
        figures = json.loads(call(*launch, "run", "karate", "--json", cwd=home))
        if (figures["status"], figures["nodes"]) != ("complete", 34):
            sys.exit(f"{launch} gave {figures}")

    (package,) = home.glob("venv/lib/*/site-packages/rumormill")
    for file in call("git", "ls-tree", "-r", "--name-only", "HEAD", *FOLDERS, cwd=ROOT).splitlines():
        folder, _, rest = file.partition("/")
        if not (package / FOLDERS[folder] / rest).exists():
            sys.exit(f"{file} was not installed. See packages and package-data in pyproject.toml.")
    print(f"installed and ran: {requirement}")


with tempfile.TemporaryDirectory() as temporary:
    folder = Path(temporary)
    call("git", "clone", "--quiet", ROOT, "clone", cwd=folder)
    call(sys.executable, "-m", "build", "--outdir", "dist", "clone", cwd=folder)
    (wheel,) = folder.glob("dist/*.whl")
    check(str(wheel), folder / "from-wheel")
    check(f"git+{(folder / 'clone').as_uri()}", folder / "from-git")
