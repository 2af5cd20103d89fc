"""Sends the user's code to a process that cannot import it."""

import functools
import importlib.util
import io
import os
import pickle
import pkgutil
import random
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from importlib.machinery import ModuleSpec
from operator import attrgetter
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from rumormill.coordinator.ownership import file_of, library_of, own_packages

from .imports import add_folders, module_at, private_name
from .loading import folders
from .pickling import CodePickler
from .reachable import CACHED

# `from random import choice` is a method of such a generator. A copy would repeat itself in every run.
HIDDEN_GENERATORS = {"random": "_inst", "numpy.random.mtrand": "_rand"}
SHIPPED = "__shipped__"  # in a stand-in: the globals of the shipped functions of that module
PLAIN = b"plain"  # follows the end of a pickle that holds no code

# While a pickle is opened to join the modules of this process: the classes that were found in them.
_joined: ContextVar[list[type] | None] = ContextVar("joined", default=None)
_rebuilt: dict[int, tuple[object, Callable[[], object]]] = {}  # see `rebuild_on_arrival`


class Packer(CodePickler):
    """`common` holds classes that must be the same in several pickles, such as those of the nodes' labels."""

    def __init__(self, common: Collection[type] = ()) -> None:
        self.file = io.BytesIO()
        super().__init__(self.file)
        self.common = common
        self.classes: list[type] = []  # those that are pickled by value
        self.files: dict[str, str] = {}  # of their modules and packages
        self.generators: list[object] = []  # random generators that are copied with their state

    def pack(self, value: object) -> bytes:
        already = cloudpickle.list_registry_pickle_by_value()
        with ExitStack() as stack:
            for name, module in list(sys.modules.items()):
                if library_of(module) is None and module.__name__ == name not in already:
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
            # The list and the dicts are filled while the value is written.
            self.dump((value, self.classes, self.files, self.globals_ref, folders(), own_packages))
        return self.file.getvalue()

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if id(value) in _rebuilt:
            return _rebuilt[id(value)][1], ()
        if kind is CodeType:  # cloudpickle may drop the name of the file, which an error should give
            return _code, (*self.dispatch_table[kind](value), value.co_filename)
        if kind is CACHED and _is_sent_by_value(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if kind is functools.cached_property:  # it holds a lock
            return kind, (value.func,), {"attrname": value.attrname}
        if is_random_generator(value):
            if home := hidden_generator(value):
                return pkgutil.resolve_name, (home,)
            if kind is random.SystemRandom:
                return kind, ()
            self.generators.append(value)
            return NotImplemented
        recipe = super().reducer_override(value)
        if issubclass(kind, type) and isinstance(recipe, tuple) and "skeleton" in recipe[0].__name__:
            self.classes.append(value)
            make, (*arguments, tracking_id, extra), state, items, pairs, fill = recipe
            for name in _with_parent_packages(value.__module__):
                if name != "__main__" and (file := file_of(sys.modules.get(name))):
                    self.files[name] = file
            # Given a tracking id, cloudpickle would hand every run the same class, attributes and all.
            arguments += [tracking_id if value in self.common else None, extra]
            place = value.__qualname__, self.files.get(value.__module__)
            return _class, (make, arguments, *place), (fill, state), items, pairs, _fill
        return recipe


def ship(value: object, common: Collection[type] = ()) -> bytes:
    """A pickle that carries the user's code with it. `unshipped` opens it."""
    return Packer(common).pack(value)


def rebuild_on_arrival(value: object, rebuild: Callable[[], object]) -> None:
    """From now on, ships `rebuild` in place of the value. The receiver calls it to get its own."""
    _rebuilt[id(value)] = value, rebuild


def ship_plain(value: object) -> bytes:
    """Quicker, for a value that holds none of the user's code."""
    return pickle.dumps((value, (), {}, {}, {}, ())) + PLAIN


def carries_code(shipped: bytes) -> bool:
    return not shipped.endswith(PLAIN)


@contextmanager
def unshipped(shipped: bytes, *, join: bool = False) -> Iterator[Any]:
    """A new copy each time. Meanwhile its classes are found under their names, so that it can use pickle.

    With `join`, a class whose file is loaded here is not copied, since other code here holds the original.
    """
    joined: list[type] = []
    token = _joined.set(joined if join else None)
    try:
        value, classes, files, namespaces, owners, packages = pickle.loads(shipped)
    finally:
        _joined.reset(token)
    own_packages.update(packages)
    add_folders({entry: owner for entry, owner in owners.items() if os.path.isdir(entry)}, claim=True)
    files = {name: file for name, file in files.items() if os.path.isfile(file)}  # not on another machine
    with ExitStack() as stack:
        if not join:
            stack.enter_context(_own_imports_undone())
        for kind in classes:
            if "." not in kind.__qualname__ and kind not in joined:
                file, rival = files.get(kind.__module__), file_of(sys.modules.get(kind.__module__))
                if file and rival and os.path.realpath(file) != os.path.realpath(rival):
                    kind.__module__ = private_name([file])
                    files[kind.__module__] = file
                for name in _with_parent_packages(kind.__module__):
                    if name not in sys.modules:
                        stack.enter_context(_standing_in(name, files.get(name)))
                stack.enter_context(_entry(vars(sys.modules[kind.__module__]), kind.__qualname__, kind))
        for names in () if join else namespaces.values():
            name, file = names.get("__name__"), names.get("__file__")
            if name and file and name not in sys.modules and os.path.isfile(file):
                for each in (each for each in _with_parent_packages(name) if each not in sys.modules):
                    stack.enter_context(_standing_in(each, file if each == name else None))
            if type(module := sys.modules.get(name)) is _StandIn and module.__file__ == file:
                vars(module)[SHIPPED] = names
        yield value


@contextmanager
def _own_imports_undone() -> Iterator[None]:
    """A module of the user's that is imported inside a function would keep its state for the next copy."""
    before = set(sys.modules)
    yield
    if threading.current_thread() is threading.main_thread():  # or another run may be importing it
        for name in sys.modules.keys() - before:
            if library_of(sys.modules[name]) is None:
                del sys.modules[name]


def _with_parent_packages(name: str) -> list[str]:
    parts = name.split(".")
    return [".".join(parts[: end + 1]) for end in range(len(parts))]


def is_random_generator(value: object) -> bool:
    kind = type(value)
    return issubclass(kind, random.Random) or str(kind.__module__).startswith("numpy.random")


def hidden_generator(value: object) -> str | None:
    """Its "module:name", if it is the generator behind the functions of random or numpy.random."""
    homes = HIDDEN_GENERATORS.items()
    return next((f"{m}:{key}" for m, key in homes if getattr(sys.modules.get(m), key, None) is value), None)


class _StandIn(ModuleType):
    """Holds the shipped classes of a module that is not imported here. Any other name runs its file."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name != "__all__":
            raise AttributeError(name)
        self.__class__ = ModuleType  # type: ignore[assignment]
        with open(str(self.__file__), "rb") as file:
            code = compile(file.read(), file.name, "exec", dont_inherit=True)
        exec(code, vars(self), _KeepClasses(vars(self)))
        # Keep the globals of the shipped functions, so that a late import changes what they see.
        vars(self).update(vars(self).pop(SHIPPED, {}))
        return getattr(self, name)


class _KeepClasses(dict[str, Any]):
    """A module's namespace while its file runs. A class statement does not replace a shipped class."""

    def __init__(self, names: dict[str, Any]) -> None:
        self.names = names
        self.kept = {key: value for key, value in names.items() if isinstance(value, type)}

    def __getitem__(self, key: str) -> Any:
        return self.names[key]

    def __setitem__(self, key: str, value: Any) -> None:
        self.names[key] = self.kept.get(key, value) if isinstance(value, type) else value

    def __delitem__(self, key: str) -> None:
        del self.names[key]


@contextmanager
def _standing_in(name: str, file: str | None) -> Iterator[None]:
    spec = None
    with suppress(ImportError, ValueError):
        spec = importlib.util.spec_from_file_location(name, file) if file else importlib.util.find_spec(name)
    module = importlib.util.module_from_spec(spec or ModuleSpec(name, None, is_package=True))
    if spec and str(spec.origin).endswith(".py"):
        module.__class__ = _StandIn
    else:
        module.__file__ = "<shipped>"  # this makes it the user's
    try:
        with _entry(sys.modules, name, module):
            yield
    finally:
        for alias in [key for key, other in list(sys.modules.items()) if other is module]:
            sys.modules.pop(alias, None)


@contextmanager
def _entry(table: dict[str, Any], key: str, value: object) -> Iterator[None]:
    before = {key: table[key]} if key in table else {}
    table[key] = value
    try:
        yield
    finally:
        table.pop(key, None)
        table.update(before)


def _is_sent_by_value(cached: Any) -> bool:
    module = sys.modules.get(cached.__module__)
    try:
        return library_of(module) is None or attrgetter(cached.__qualname__)(module) is not cached
    except AttributeError:
        return True


def _code(make: Callable[..., CodeType], arguments: tuple[Any, ...], file: str) -> CodeType:
    return make(*arguments).replace(co_filename=file)


def _class(make: Callable[..., type], arguments: list[Any], name: str, file: str | None) -> type:
    if (joined := _joined.get()) is not None and file and type(module := module_at(file)) is ModuleType:
        found: object = module
        for part in name.split("."):
            found = getattr(found, part, None)
        if isinstance(found, type):
            joined.append(found)
            return found
    kind = make(*arguments)
    kind.__qualname__ = name  # cloudpickle keeps only its last part
    return kind


def _fill(kind: type, recipe: tuple[Callable[[type, Any], object], Any]) -> None:
    fill, state = recipe
    if kind not in (_joined.get() or ()):
        fill(kind, state)


def _cached(function: FunctionType, parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)
