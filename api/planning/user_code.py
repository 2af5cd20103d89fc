"""The user's own code: loading it by name, telling it from libraries, and showing its errors."""

import functools
import importlib.util
import itertools
import os
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ..errors import OptionError
from ..words import listed, suggestion

FUNCTION_SPEC = re.compile(r"(.+\.py)(?::(\w*))?", re.IGNORECASE)
LIBRARIES = ("rumormill", "trio", "outcome", "click", "contextlib", "importlib", "runpy", "concurrent")
STDLIB = os.path.dirname(os.__file__) + os.sep
OURS = os.path.dirname(os.path.dirname(__file__)) + os.sep
INSTALLED = {"site-packages", "dist-packages"}
COMPILED = (".so", ".pyd", ".pyc")
CACHED = type(functools.cache(len))

_loaded: dict[Path, ModuleType] = {}
_serial = itertools.count()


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
    path = Path(file).resolve()
    if path in _loaded:
        return _loaded[path]
    # A name of its own, so that a file called random.py or node.py replaces nothing.
    spec = importlib.util.spec_from_file_location(f"user_code_{next(_serial)}", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise OptionError(f"there is no file {file}.")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        raise OptionError(f"{file} could not be loaded:\n{own_traceback(error)}".rstrip()) from None
    _loaded[path] = module
    return module


def own_traceback(error: BaseException) -> str:
    """The traceback, less the frames of rumormill and of what it runs on."""
    report = traceback.TracebackException.from_exception(error)
    modules = [frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__)]
    frames = zip(report.stack, modules, strict=False)
    report.stack[:] = [
        frame
        for frame, module in frames
        if module.partition(".")[0] not in LIBRARIES and not frame.filename.startswith("<frozen")
    ]
    return "".join(report.format())


def last_place(error: BaseException) -> str:
    """The last line of the user's that it came through, or nothing."""
    lines = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    return next((f"{file}, line {line}" for file, line in reversed(lines) if is_users_file(file)), "")


def raised_by_user(error: BaseException) -> bool:
    """Whether it came out of a file that `load_function` loaded: from a fault's function or a check, say."""
    files = {module.__file__ for module in _loaded.values()}
    return any(frame.f_code.co_filename in files for frame, _ in traceback.walk_tb(error.__traceback__))


def is_users(module: ModuleType | None) -> bool:
    """Whether a module is the user's own, as against Python's or an installed package's."""
    if module is None or getattr(module, "__name__", "").partition(".")[0] == "rumormill":
        return False
    file = getattr(module, "__file__", None)
    if not isinstance(file, str):
        return getattr(module, "__name__", "") == "__main__"
    return is_users_file(file)


def is_users_file(file: str) -> bool:
    installed = file.startswith((STDLIB, OURS, "<frozen")) or not INSTALLED.isdisjoint(file.split(os.sep))
    return not installed and not file.endswith(COMPILED)


def is_users_class(kind: type) -> bool:
    module = sys.modules.get(kind.__module__)
    return module is None or kind.__module__ == "__main__" or is_users(module)


def in_library(function: FunctionType) -> bool:
    """What a library makes with exec, such as a dataclass's methods, is not part of it."""
    module = sys.modules.get(function.__globals__.get("__name__", ""))
    return module is not None and vars(module) is function.__globals__ and not is_users(module)


def nested_codes(code: CodeType) -> Iterator[CodeType]:
    """The code itself, then that of each function, class and comprehension within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_codes(constant)
