"""Two rules for the user's imports, which hold once a file has been named as FILE.py:FUNCTION.

A file is one module under every name that reaches it, so that a check's enum equals the algorithm's. If two
folders have a module with the same name, the files of each folder import their own.
"""

import builtins
import functools
import importlib.util
import os
import sys
import zlib
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from itertools import chain
from pathlib import Path
from types import ModuleType
from typing import Any

from rumormill.coordinator.ownership import file_of, library_of

PRIVATE = "user_code_"  # begins the name of a module that cannot have its file's name
PROGRAM = ""  # owns the entries of sys.path that no named file has brought
loading: list[ModuleType] = []  # the named files that are being run
_owners: dict[str, str] = {}  # for each entry of sys.path, the folder of the named file that brought it
_private: dict[str, list[str]] = {}  # the file, or the folders, behind each private name of a helper
_wrapped: list[Callable[..., Any]] = []  # the original __import__, while ours replaces it
real_path = functools.cache(os.path.realpath)


def working_directory() -> str:
    try:
        return os.getcwd()
    except OSError:  # it is deleted, which does not matter to an absolute path
        return ""


def module_at(file: str) -> ModuleType | None:
    """The module that the file has become in this process. A script is not one, as in Python itself."""
    real = os.path.realpath(file)
    for name, module in list(sys.modules.items()):
        own = file_of(module)
        if own and name not in ("__main__", "__mp_main__") and module not in loading:
            alike = os.path.basename(own) == os.path.basename(real) or library_of(own) is None
            if alike and os.path.realpath(own) == real:
                return module
    return None


def owned_folders(named: Collection[str]) -> dict[str, str]:
    """The owner of each entry of sys.path that a named file has brought, or lies in."""
    if not _owners:
        return {}
    return {entry: _owners[entry] for entry in _entries(PROGRAM) if _owners[entry] or entry in named}


def add_folders(owners: Mapping[str, str], *, claim: bool = False) -> None:
    """They go last on the path. One that is there already stays the program's own, unless it is claimed."""
    if not owners:
        return
    entries, before = _entries(PROGRAM), dict(_owners)
    for entry, owner in owners.items():
        if entry not in entries:
            sys.path.append(entry)
        if entry not in entries or (claim and owner):
            _owners[entry] = owner
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder)
    if _owners != before:
        separate_clashing_names(PROGRAM)


def separate_clashing_names(owner: str) -> None:
    """Wraps __import__ if module names clash, and otherwise unwraps it. `owner` gets new path entries."""
    modules = [(name, file) for name, module in list(sys.modules.items()) if (file := file_of(module))]
    for folder in (Path(entry) for entry in _entries(owner) if library_of(entry + os.sep) is None):
        with suppress(OSError):
            files = chain(folder.glob("*.py"), folder.glob("*/*.py"))
            modules += [(file.relative_to(folder).parts[0].removesuffix(".py"), str(file)) for file in files]
    owned = {(name, _owner(file)) for name, file in modules if library_of(file) is None and name[:2] != "__"}
    _wrap_import(len(owned) > len(dict(owned)))


def expect_new_folders(file: str) -> None:
    """A file that extends sys.path can cause a clash while it loads, before we can look again."""
    if b"sys.path" in Path(file).read_bytes():
        _wrap_import(True)


def _wrap_import(wanted: bool) -> None:
    """A finder alone would not do: Python does not ask it about a name that is in sys.modules."""
    if wanted and not _wrapped:
        _wrapped.append(builtins.__import__)
        builtins.__import__ = _import
    elif not wanted and builtins.__import__ is _import:
        builtins.__import__ = _wrapped.pop()


def _entries(owner: str) -> list[str]:
    """Of sys.path. Any that are new go to `owner`, since code adds to the path just before it imports."""
    here = working_directory()
    entries = [real_path(os.path.join(here, entry)) for entry in sys.path if isinstance(entry, str)]
    for entry in entries:
        _owners.setdefault(entry, owner)
    return entries


@functools.cache
def _upwards(place: str) -> list[str]:
    return list(map(str, Path(real_path(place)).parents))


def _owner(place: str) -> str:
    return next((_owners[folder] for folder in _upwards(place) if folder in _owners), PROGRAM)


def locations_of(spec: ModuleSpec | None) -> list[str]:
    """Its file, or the folders of a package that has no __init__.py."""
    if spec is None:
        return []
    return [spec.origin] if spec.has_location and spec.origin else list(spec.submodule_search_locations or ())


def private_name(locations: list[str]) -> str:
    """A name under which this file, or these folders, can be imported. It is the same in every process."""
    name = f"{PRIVATE}{zlib.crc32(os.fsencode(locations[0])):08x}"
    _private[name] = locations
    return name


def name_to_import(name: str, importer: Mapping[str, Any] | None) -> str:
    """The name to import for the code with these globals: a private one, if another folder has `name`."""
    file = importer.get("__file__") if importer else None
    if not _owners or not name or (isinstance(file, str) and library_of(file) is not None):
        return name
    if not isinstance(file, str) and not (importer and importer.get("__name__") == "__main__"):
        return name
    top, dot, rest = name.partition(".")
    if (loaded := file_of(sys.modules.get(top))) and library_of(loaded) is not None:
        return name  # a library, which nobody's file replaces
    owner = _owner(file) if isinstance(file, str) else PROGRAM
    entries = _entries(owner)
    if top not in sys.modules:
        rivals = locations_of(importlib.util.find_spec(top))
    elif loaded:
        rivals = [loaded]
    else:
        rivals = locations_of(getattr(sys.modules[top], "__spec__", None))
    if {*map(library_of, rivals)} - {None} or all(_owner(rival) == owner for rival in rivals):
        return name
    for each in dict.fromkeys([owner, PROGRAM]):
        own_entries = [entry for entry in entries if _owners[entry] == each]
        locations = locations_of(PathFinder.find_spec(top, own_entries))
        if any(os.path.isfile(place) or any(Path(place).glob("*.py")) for place in locations):
            clash = any(_owner(rival) != each for rival in rivals)
            clash &= list(map(real_path, locations)) != list(map(real_path, rivals))
            return private_name(locations) + dot + rest if clash else name
    return name


def _import(name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
    if level == 0 and isinstance(name, str) and isinstance(globals, dict):
        name = name_to_import(name, globals)
    return (_wrapped[0] if _wrapped else builtins.__import__)(name, globals, locals, fromlist, level)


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
        elif os.path.isfile((locations := _private[name])[0]):
            spec = importlib.util.spec_from_file_location(name, locations[0])
        else:
            spec = ModuleSpec(name, None, is_package=True)
            spec.submodule_search_locations = locations
        if spec and spec.origin and library_of(spec.origin) is None and (module := module_at(spec.origin)):
            spec.loader = _Alias(module)
            return spec
        if loading and spec and spec.origin and library_of(spec.origin) is None:
            expect_new_folders(spec.origin)
        return spec if name in _private else None


class _Alias(Loader):
    def __init__(self, module: ModuleType) -> None:
        self.module = module

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = self.module
