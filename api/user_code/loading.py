"""Loads the files that the user names as FILE.py:FUNCTION."""

import ast
import importlib.util
import itertools
import re
import sys
from collections.abc import Callable, Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import OptionError
from ..words import listed, suggestion
from .imports import (
    PRIVATE,
    add_folders,
    expect_new_folders,
    loading,
    locations_of,
    module_at,
    owned_folders,
    private_name,
    real_path,
    separate_clashing_names,
    working_directory,
)
from .tracebacks import own_traceback

FUNCTION_SPEC = re.compile(r"(.+\.py)(?::(\w*))?", re.IGNORECASE)
_loaded: dict[Path, ModuleType] = {}
_numbered: dict[Path, str] = {}  # the name that each gets, unless it was imported first
_serial = itertools.count()
_moves: dict[str, str] = {}  # where loading a file has left the working directory, and where it was


def names_code(text: str) -> bool:
    return FUNCTION_SPEC.fullmatch(text) is not None


def load_function(spec: str) -> Callable[..., Any]:
    """The function that `file.py:function` names. This runs the file."""
    match = FUNCTION_SPEC.fullmatch(spec)
    if not match:
        raise OptionError(f"{spec!r} does not name a function. Write FILE.py:FUNCTION.")
    file, name = match.groups()
    module = load_module(file)
    function: Callable[..., Any] | None = getattr(module, name or "", None)
    if not callable(function):
        own = [key for key, v in vars(module).items() if getattr(v, "__module__", None) == module.__name__]
        hint = suggestion(name, own) or (f" It defines {listed(own)}." if own else "")
        problem = f"{file} has no function {name!r}." if name else f"name the function too: {file}:FUNCTION."
        raise OptionError(problem + hint)
    return function


def load_module(file: str) -> ModuleType:
    here = working_directory()
    start = _moves.get(here, here)
    path = Path(start if Path(start, file).exists() else here, file).resolve()
    if path in _loaded:
        return _loaded[path]
    # A name of its own, so that a file called random.py or node.py replaces nothing.
    spec = importlib.util.spec_from_file_location(f"{PRIVATE}{next(_serial)}", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise OptionError(f"there is no file {file}.")
    folder, _numbered[path] = str(path.parent), spec.name
    add_folders({folder: folder})
    try:
        expect_new_folders(str(path))
        _loaded[path] = module_at(str(path)) or _as_member(path) or _execute(spec)
    except (Exception, SystemExit) as error:
        raise OptionError(f"{file} could not be loaded:\n{own_traceback(error)}".rstrip()) from None
    finally:
        separate_clashing_names(folder)
        if working_directory() != here:
            _moves[working_directory()] = start
    return _loaded[path]


def two_names() -> Iterator[tuple[ModuleType, str, str]]:
    """Each named file that is also imported: its module, its numbered name and the name in the import."""
    for path, module in _loaded.items():
        names = (name for name, other in list(sys.modules.items()) if other is module)
        if plain := next((name for name in names if not name.startswith(PRIVATE)), None):
            yield module, _numbered[path], plain


def folders() -> dict[str, str]:
    """What another process must give `add_folders`, to import as this one does."""
    return owned_folders({str(path.parent) for path in _loaded})


def _execute(spec: ModuleSpec) -> ModuleType:
    assert spec.loader and spec.origin
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    loading.append(module)
    try:
        spec.loader.exec_module(module)
        # In an import cycle it has run again under its plain name, and the other modules hold that copy.
        if twin := module_at(spec.origin):
            del sys.modules[spec.name]
        return twin or module
    except BaseException:
        sys.modules.pop(spec.name, None)
        raise
    finally:
        loading.remove(module)


def _as_member(path: Path) -> ModuleType | None:
    """Makes the file's package importable, and imports the file from it if relative imports need that."""
    nodes = ast.walk(ast.parse(path.read_bytes(), str(path)))
    depth = max((node.level for node in nodes if isinstance(node, ast.ImportFrom)), default=0)
    packages = len(list(itertools.takewhile(lambda up: (up / "__init__.py").is_file(), path.parents)))
    if not 0 < (height := max(packages, depth)) < len(path.parents):
        return None
    root = path.parents[height]
    top, *rest = path.relative_to(root).with_suffix("").parts
    if packages:
        add_folders({str(root): str(path.parent)})
    if not depth or path.stem == "__init__" or any("." in part for part in (top, *rest)):
        return None
    if not (locations := locations_of(PathFinder.find_spec(top, [str(root)]))):
        return None
    plain = (
        getattr(sys.modules[top], "__spec__", None) if top in sys.modules else importlib.util.find_spec(top)
    )
    if list(map(real_path, locations_of(plain))) != locations:
        top = private_name(locations)
    return importlib.import_module(".".join([top, *rest]))
