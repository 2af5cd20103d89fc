"""The docs are run.

Each page's python blocks run in order. A text block straight after one is what it prints. In a console block,
each `$ rumormill` line is run and must print what follows it, and `$ cat` makes the file that it shows.
`<!-- not run -->` exempts the next block.
"""

import re
import runpy
from pathlib import Path

import pytest

import rumormill as rm

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = [path for path in sorted(ROOT.glob("scripts/examples/*.py")) if not path.name.startswith("test_")]
BLOCK = re.compile(
    r"(<!-- not run -->\n)?^```(\w+)\n(.*?)^```\n(?:```text\n(.*?)^```\n)?", re.DOTALL | re.MULTILINE
)


def name(path):
    return path.relative_to(ROOT).as_posix()


def text(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_snippets(page, shell, capsys):
    if "rm.plot(" in "".join(block[3] for block in BLOCK.finditer(text(page))):
        pytest.importorskip("matplotlib")
    scope = {"__name__": "__main__"}
    for block in BLOCK.finditer(text(page)):
        skipped, language, code, printed = block.groups()
        if language == "python" and not skipped:
            exec(compile("\n" * text(page).count("\n", 0, block.start(3)) + code, page, "exec"), scope)
            out = capsys.readouterr().out
            assert printed is None or out == printed
        elif language == "console" and not skipped:
            for program, rest, shown in re.findall(r"^\$ (\w+) (.*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE):
                if program == "cat":
                    Path(rest).write_text(shown, encoding="utf-8")
                else:
                    assert shell(rest).output == shown


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text(page))):
        file = page.parent / target if target else page
        assert file.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(file), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("script", EXAMPLES, ids=name)
def test_examples(script, shell, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


def test_the_reference_has_every_public_name():
    listed = " ".join(re.findall(r"<!-- api: (.*) -->", text(ROOT / "docs" / "reference" / "api.md")))
    wanted = {*rm.__all__, *(f"checks.{name}" for name in rm.checks.__all__)} - {"checks"}
    assert wanted <= set(listed.replace("()", "").split())
