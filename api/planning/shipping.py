"""Sends the user's code to a process that cannot import it."""

import functools
import importlib
import io
import pickle
import random
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from operator import attrgetter
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from .user_code import CACHED, is_users

# `from random import choice` is a method of such a generator. A copy would repeat itself in every run.
HIDDEN_GENERATORS = (("random", "_inst"), ("numpy.random.mtrand", "_rand"))


class Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """`common` holds classes that must be the same in several pickles, such as those of the nodes' labels."""

    def __init__(self, common: Collection[type] = ()) -> None:
        self.file = io.BytesIO()
        super().__init__(self.file)
        self.common = common
        self.classes: list[type] = []  # those that travel whole
        self.generators: list[object] = []  # random generators that are copied with their state

    def pack(self, value: object) -> bytes:
        already = cloudpickle.list_registry_pickle_by_value()
        with ExitStack() as stack:
            for name, module in list(sys.modules.items()):
                if is_users(module) and module.__name__ == name not in already:
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
            self.dump((value, self.classes))  # the list is full by the time that its turn comes
        return self.file.getvalue()

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if kind is CodeType:  # cloudpickle may drop the name of the file, which an error should give
            return _code, (*self.dispatch_table[kind](value), value.co_filename)
        if kind is CACHED and _travels(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if kind is functools.cached_property:  # it holds a lock
            return kind, (value.func,), {"attrname": value.attrname}
        if issubclass(kind, random.Random) or kind.__module__.startswith("numpy.random"):
            if home := hidden_generator(value):
                return _member, home
            self.generators += [value] * (kind is not random.SystemRandom)
            return (kind, ()) if kind is random.SystemRandom else NotImplemented
        recipe = super().reducer_override(value)
        if issubclass(kind, type) and isinstance(recipe, tuple) and "skeleton" in recipe[0].__name__:
            self.classes.append(value)
            make, (*arguments, tracking_id, extra), *rest = recipe
            # Given a tracking id, cloudpickle would hand every run the same class, attributes and all.
            arguments += [tracking_id if value in self.common else None, extra]
            return _class, (make, arguments, value.__qualname__), *rest
        return recipe


def ship(value: object, common: Collection[type] = ()) -> bytes:
    """A pickle that carries the user's code with it. `unshipped` opens it."""
    return Packer(common).pack(value)


def ship_plain(value: object) -> bytes:
    """Quicker, for a value that holds none of the user's code."""
    return pickle.dumps((value, ()))


@contextmanager
def unshipped(shipped: bytes) -> Iterator[Any]:
    """A new copy each time. Meanwhile its classes are found under their names, so that it can use pickle."""
    value, classes = pickle.loads(shipped)
    with ExitStack() as stack:
        for kind in classes:
            if "." not in kind.__qualname__:
                parts = kind.__module__.split(".")
                for name in (".".join(parts[: end + 1]) for end in range(len(parts))):
                    if name not in sys.modules:
                        stack.enter_context(_entry(sys.modules, name, _StandIn(name)))
                stack.enter_context(_entry(vars(sys.modules[kind.__module__]), kind.__qualname__, kind))
        yield value


def hidden_generator(value: object) -> tuple[str, str] | None:
    """The module and the name, if it is the generator behind the functions of random or numpy.random."""
    homes = (home for home in HIDDEN_GENERATORS if getattr(sys.modules.get(home[0]), home[1], None) is value)
    return next(homes, None)


class _StandIn(ModuleType):
    """Holds the classes of a module that was not imported here. Code that wants more gets the real one."""

    __file__ = "<shipped>"  # which makes it the user's

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name not in ("__path__", "__all__"):
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
            try:
                real = importlib.import_module(self.__name__)
            finally:
                sys.modules.setdefault(self.__name__, self)
            vars(real).update({key: v for key, v in vars(self).items() if isinstance(v, type)})
        return getattr(sys.modules[self.__name__], name)


@contextmanager
def _entry(table: dict[str, Any], key: str, value: object) -> Iterator[None]:
    before = {key: table[key]} if key in table else {}
    table[key] = value
    try:
        yield
    finally:
        table.pop(key, None)
        table.update(before)


def _travels(cached: Any) -> bool:
    module = sys.modules.get(cached.__module__)
    try:
        return is_users(module) or attrgetter(cached.__qualname__)(module) is not cached
    except AttributeError:
        return True


def _code(make: Callable[..., CodeType], arguments: tuple[Any, ...], file: str) -> CodeType:
    return make(*arguments).replace(co_filename=file)


def _class(make: Callable[..., type], arguments: list[Any], name: str) -> type:
    kind = make(*arguments)
    kind.__qualname__ = name  # cloudpickle keeps only its last part
    return kind


def _cached(function: FunctionType, parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


def _member(module: str, name: str) -> object:
    return getattr(importlib.import_module(module), name)
