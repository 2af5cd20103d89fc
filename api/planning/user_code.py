"""The user's own code: loading it by name, telling it from libraries, and showing its errors.

Once a file is named, two rules hold for the user's imports. A file is one module, by whatever name it is
reached. And where two folders have a module of one name, each folder's files get their own.
"""

import ast
import builtins
import functools
import importlib.util
import itertools
import os
import re
import sys
import traceback
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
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
PRIVATE = "user_code_"  # begins the name of a module that cannot have its file's name
PROGRAM = ""  # owns the entries of sys.path that no named file has brought

_loaded: dict[Path, ModuleType] = {}
_numbered: dict[Path, str] = {}  # the name that each gets, unless it was imported first
_loading: list[ModuleType] = []
_serial = itertools.count()
_owners: dict[str, str] = {}  # for each entry of sys.path, the folder of the named file that brought it
_private: dict[str, list[str]] = {}  # the file, or the folders, behind each private name of a helper
_moves: dict[str, str] = {}  # where loading a file has left the working directory, and where it was
_plain_import = builtins.__import__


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
    here = _working_directory()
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
        _loaded[path] = module_at(str(path)) or _as_member(path) or _execute(spec)
    except (Exception, SystemExit) as error:
        raise OptionError(f"{file} could not be loaded:\n{own_traceback(error)}".rstrip()) from None
    finally:
        if _working_directory() != here:
            _moves[_working_directory()] = start
    return _loaded[path]


def two_names() -> Iterator[tuple[ModuleType, str, str]]:
    """Each named file that is also imported: its module, its numbered name and the name in the import."""
    for path, module in _loaded.items():
        names = (name for name, other in list(sys.modules.items()) if other is module)
        if plain := next((name for name in names if not name.startswith(PRIVATE)), None):
            yield module, _numbered[path], plain


def _working_directory() -> str:
    try:
        return os.getcwd()
    except OSError:  # it is deleted, which does not matter to an absolute path
        return ""


def _execute(spec: ModuleSpec) -> ModuleType:
    assert spec.loader and spec.origin
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    _loading.append(module)
    try:
        spec.loader.exec_module(module)
        # In a circle of imports it has run again under its plain name, and the others hold that copy.
        if twin := module_at(spec.origin):
            del sys.modules[spec.name]
        return twin or module
    except BaseException:
        sys.modules.pop(spec.name, None)
        raise
    finally:
        _loading.remove(module)


def _as_member(path: Path) -> ModuleType | None:
    """Puts the file's package within reach, and imports the file from it if relative imports need that."""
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
    if not (places := _places(PathFinder.find_spec(top, [str(root)]))):
        return None
    plain = (
        getattr(sys.modules[top], "__spec__", None) if top in sys.modules else importlib.util.find_spec(top)
    )
    if list(map(_real, _places(plain))) != places:
        top = private_name(places)
    return importlib.import_module(".".join([top, *rest]))


def module_at(file: str) -> ModuleType | None:
    """The module that the file has become in this process. A script is not one, as in Python itself."""
    real = os.path.realpath(file)
    for name, module in list(sys.modules.items()):
        own = file_of(module)
        if own and name not in ("__main__", "__mp_main__") and module not in _loading:
            alike = os.path.basename(own) == os.path.basename(real) or is_users_file(own)
            if alike and os.path.realpath(own) == real:
                return module
    return None


def file_of(module: object) -> str | None:
    """Past the module's own hooks, since a lazy one would load itself."""
    if not issubclass(type(module), ModuleType):
        return None
    file = object.__getattribute__(module, "__dict__").get("__file__")
    return file if isinstance(file, str) else None


def folders() -> dict[str, str]:
    """What another process must give `add_folders`, to import as this one does."""
    if not _owners:
        return {}
    named = {str(path.parent) for path in _loaded}
    return {entry: _owners[entry] for entry in _entries(PROGRAM) if _owners[entry] or entry in named}


def add_folders(owners: Mapping[str, str], *, claim: bool = False) -> None:
    """They go last on the path. One that is there already stays the program's own, unless it is claimed."""
    if not owners:
        return
    entries = _entries(PROGRAM)
    for entry, owner in owners.items():
        if entry not in entries:
            sys.path.append(entry)
        if entry not in entries or (claim and owner):
            _owners[entry] = owner
    if _Finder not in sys.meta_path:
        global _plain_import
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder)
        # A finder alone would not do: it is not asked about a name that is in sys.modules.
        _plain_import, builtins.__import__ = builtins.__import__, _import


def _entries(owner: str) -> list[str]:
    """Of sys.path. Any that are new go to `owner`, since code adds to the path just before it imports."""
    here = _working_directory()
    entries = [_real(os.path.join(here, entry)) for entry in sys.path if isinstance(entry, str)]
    for entry in entries:
        _owners.setdefault(entry, owner)
    return entries


@functools.cache
def _real(path: str) -> str:
    return os.path.realpath(path)


@functools.cache
def _upwards(place: str) -> list[str]:
    return list(map(str, Path(_real(place)).parents))


def _owner(place: str) -> str:
    return next((_owners[folder] for folder in _upwards(place) if folder in _owners), PROGRAM)


def _places(spec: ModuleSpec | None) -> list[str]:
    """Its file, or the folders of a package that has no __init__.py."""
    if spec is None:
        return []
    return [spec.origin] if spec.has_location and spec.origin else list(spec.submodule_search_locations or ())


def private_name(places: list[str]) -> str:
    """A name under which this file, or these folders, can be imported. It is the same in every process."""
    name = f"{PRIVATE}{zlib.crc32(os.fsencode(places[0])):08x}"
    _private[name] = places
    return name


def meant(name: str, importer: Mapping[str, Any] | None) -> str:
    """The name to import for the code with these globals: a private one, if another folder has `name`."""
    file = importer.get("__file__") if importer else None
    if not _owners or not name or (isinstance(file, str) and not _is_users_file(file)):
        return name
    if not isinstance(file, str) and not (importer and importer.get("__name__") == "__main__"):
        return name
    owner = _owner(file) if isinstance(file, str) else PROGRAM
    entries = _entries(owner)
    top, dot, rest = name.partition(".")
    if top not in sys.modules:
        rivals = _places(importlib.util.find_spec(top))
    elif rival := file_of(sys.modules[top]):
        rivals = [rival]
    else:
        rivals = _places(getattr(sys.modules[top], "__spec__", None))
    if not all(map(_is_users_file, rivals)) or all(_owner(rival) == owner for rival in rivals):
        return name
    for each in dict.fromkeys([owner, PROGRAM]):
        places = _places(PathFinder.find_spec(top, [entry for entry in entries if _owners[entry] == each]))
        if any(os.path.isfile(place) or any(Path(place).glob("*.py")) for place in places):
            clash = any(_owner(rival) != each for rival in rivals)
            clash &= list(map(_real, places)) != list(map(_real, rivals))
            return private_name(places) + dot + rest if clash else name
    return name


def _import(name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
    if level == 0 and isinstance(name, str) and isinstance(globals, dict):
        name = meant(name, globals)
    return _plain_import(name, globals, locals, fromlist, level)


class _Finder:
    """Finds the private names, and keeps a file that is loaded from being loaded under a second name."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if target is not None:  # importlib.reload
            return target.__spec__ if name.startswith(PRIVATE) and "." not in name else None
        spec: ModuleSpec | None
        if name not in _private:
            spec = PathFinder.find_spec(name, path)
        elif os.path.isfile((places := _private[name])[0]):
            spec = importlib.util.spec_from_file_location(name, places[0])
        else:
            spec = ModuleSpec(name, None, is_package=True)
            spec.submodule_search_locations = places
        if spec and spec.origin and is_users_file(spec.origin) and (module := module_at(spec.origin)):
            spec.loader = _Alias(module)
            return spec
        return spec if name in _private else None


class _Alias(Loader):
    def __init__(self, module: ModuleType) -> None:
        self.module = module

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = self.module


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


_is_users_file = functools.cache(is_users_file)  # every import asks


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
