"""Imports a Jupyter or Colab notebook as a module."""

import __future__

import ast
import json
import linecache
import re
from pathlib import Path
from typing import Any

from .archives import UnusableSubmission

ERRORS = "__notebook_errors__"  # in the module: the exceptions of the statements that failed
IPYTHON_LINE = re.compile(r"(\s*)(?:[!%?]|[\w, ]+=\s*[!%]|[\w.]+\?+\s*$)")
CELL_MAGIC = re.compile(r"\s*%%(\w+)(.*)\n?")
PYTHON_CELLS = ("time", "timeit", "capture", "prun")  # the cell magics whose body is Python
LOADER = "from {module} import run_cells\nrun_cells({cells!r}, globals())\n"


def convert(notebook: Path, folder: Path) -> list[Path]:
    """Writes a module that runs the notebook, and then each .py file that a %%writefile cell makes."""
    cells, written = {}, dict[str, str]()
    for number, source in _code_cells(notebook):
        magic = CELL_MAGIC.match(source)
        if not magic or magic[1] in PYTHON_CELLS:
            cells[f"{notebook.name}, cell {number}"] = source
        elif magic[1] in ("writefile", "file") and (file := re.search(r"\w{1,100}\.py\b", magic[2])):
            earlier = written.get(file[0], "") if {"-a", "--append"} & set(magic[2].split()) else ""
            written[file[0]] = f"{earlier}{source[magic.end() :]}\n"
    files = {"submitted_notebook.py": LOADER.format(module=__name__, cells=cells)} | written
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8", errors="replace")
    return [folder / name for name in files]


def _code_cells(notebook: Path) -> list[tuple[int, str]]:
    """Each code cell's text, with its position among all the cells."""
    try:
        cells = enumerate(json.loads(notebook.read_bytes())["cells"], 1)
        return [(number, "".join(cell["source"])) for number, cell in cells if cell["cell_type"] == "code"]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        problem = f" ({error})" if isinstance(error, ValueError) else ""
        raise UnusableSubmission(
            f"{notebook.name} cannot be read as a notebook{problem}. Download it again as an .ipynb file."
        ) from None


def run_cells(cells: dict[str, str], scope: dict[str, Any]) -> None:
    """Runs the cells in order, and goes on after a statement that fails.

    A notebook has statements that work only where it was written, such as an import of google.colab.
    """
    errors = scope[ERRORS] = list[Exception]()
    flags = 0
    for name, source in cells.items():
        try:
            statements = _parse(source, name)
        except (SyntaxError, ValueError) as error:
            errors.append(error)
            continue
        for statement in statements:
            try:
                code = compile(ast.Module([statement], []), name, "exec", flags)
                flags |= code.co_flags & __future__.annotations.compiler_flag
                exec(code, scope)
            except MemoryError:
                raise
            except Exception as error:
                if isinstance(error, SyntaxError) and "'await' outside" in str(error):  # Jupyter allows it
                    error.msg = "the grader does not run `await` outside a function"
                errors.append(error)


def _parse(source: str, name: str) -> list[ast.stmt]:
    """Leaves out shell and magic lines. A line that is valid Python stays, even if it begins with %."""
    lines = re.split(r"\r\n?|\n", source)
    while True:
        try:
            statements = ast.parse("\n".join(lines), name).body
        except SyntaxError as error:
            index = min(error.lineno or 1, len(lines)) - 1
            if not (match := IPYTHON_LINE.match(lines[index])):
                raise
            last = index
            while lines[last].endswith("\\") and last + 1 < len(lines):
                last += 1
            indent = match[1] if any(line.strip() for line in lines[:index]) else ""
            lines[index : last + 1] = [f"{indent}pass", *[""] * (last - index)]
        else:
            linecache.cache[name] = len(source), None, [f"{line}\n" for line in lines], name
            return statements
