"""Short hashes that tell whether a graph or the user's code has changed since a row was made.

They are stored in sweep files, so what goes into them must stay as it is. Release 0.1.0 hashed code
differently. `first_code_hash` still computes that hash, so that its files can be resumed.
"""

import copyreg
import dis
import hashlib
import importlib.util
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from copy import copy
from itertools import chain, pairwise
from types import CodeType, FunctionType, ModuleType
from typing import Any

from rumormill.coordinator.network import Network
from rumormill.coordinator.ownership import library_of
from rumormill.node.declaring import ATTRIBUTE, UNDECLARED, declaration_of

from ..user_code.imports import name_to_import
from ..user_code.loading import two_names
from ..user_code.shipping import hidden_generator
from ..user_code.usage import nested_codes

ATOMS = (type(None), bool, int, float, complex, str, bytes)
# What Python and its libraries keep in a class or module for their own use.
BOOKKEEPING = re.compile(r"_abc_impl|@.*|__\w+__")


def digest(data: str | bytes, letter: str = "") -> str:
    """The letter keeps pandas and spreadsheets from reading a hash such as 12e345 as a number."""
    data = data.encode(errors="backslashreplace") if isinstance(data, str) else data
    return letter + hashlib.sha256(data).hexdigest()[:16]


def graph_hash(network: Network, told: Iterable[object] = ()) -> str:
    """Of the labels, the edges and what nodes are told of them. A file's order of lines does not count."""
    labels = [v if type(v) in ATOMS else _Walk().text(v) for v in network.labels.values()]
    return digest(ascii((labels, network.neighbors, *map(_Walk().text, told))), "g")


def code_hash(value: object) -> str:
    """Of the compiled code, and of all that it names in the user's own modules.

    Source text would not do: a prompt has none, and a file may have been edited since it was imported.
    """
    return digest(_Walk().text(value), "c")


def first_code_hash(value: object) -> str:
    return digest(_FirstWalk(value).text(value), "c")


class _Walk:
    """Describes a value in a way that depends on no address, path, line number or hash order."""

    def __init__(self) -> None:
        self.seen: dict[int, tuple[object, str]] = {}  # holds the object too, so that its id is not reused

    def text(self, value: Any) -> str:
        if type(value) in ATOMS:
            return ascii(value)
        if id(value) not in self.seen:
            self.seen[id(value)] = value, "itself"
            self.seen[id(value)] = value, digest(" ".join([type(value).__name__, *self.parts(value)]))
        return self.seen[id(value)][1]

    def parts(self, value: Any) -> list[str]:
        if type(value) in (list, tuple):
            return list(map(self.text, value))
        if isinstance(value, set | frozenset):
            return sorted(self.apart(item) for item in value)
        if type(value) is dict:
            return sorted(self.apart(key) + self.text(item) for key, item in value.items())
        if isinstance(value, FunctionType):
            return list(map(self.text, self.function(value)))
        if isinstance(value, CodeType):
            return list(map(self.text, self.code(value)))
        if isinstance(value, ModuleType):
            return [self.text(self.members(value))] if self.hashes_contents(value) else [value.__name__]
        if isinstance(value, type):
            own = () if self.installed(value.__module__) else (value.__bases__, self.members(value))
            return [value.__qualname__, *map(self.text, own)]
        return list(map(self.text, self.state(value)))

    def apart(self, value: Any) -> str:
        """For members of a set. They have no order, so describing one must not affect the next."""
        if type(value) in ATOMS:
            return ascii(value)
        walk = copy(self)
        walk.seen = _Overlay(self.seen)
        return walk.text(value)

    def hashes_contents(self, module: ModuleType) -> bool:
        return library_of(module) is None

    def installed(self, module_name: object) -> bool:
        module = sys.modules.get(str(module_name))
        return module is not None and module_name != "__main__" and not self.hashes_contents(module)

    def function(self, function: FunctionType) -> Iterator[object]:
        module = function.__globals__.get("__name__", "")
        built_in = module.startswith("rumormill.node.") and declaration_of(function) is not UNDECLARED
        cells = None if built_in else function.__closure__
        for cell in cells or ():  # also of a library's wrapper, which may hold the user's function
            with suppress(ValueError):  # not yet filled
                yield cell.cell_contents
        if self.installed(module) and vars(sys.modules[module]) is function.__globals__:  # not made by exec
            yield "rumormill" if module.startswith("rumormill.") else module, function.__qualname__
            return
        members = vars(function)
        if ATTRIBUTE in members and declaration_of(function) is UNDECLARED:  # copied by functools.wraps
            members = {key: v for key, v in members.items() if key not in (ATTRIBUTE, "__signature__")}
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__, members)
        for step in chain.from_iterable(map(dis.get_instructions, nested_codes(function.__code__))):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__:
                yield function.__globals__[step.argval]
            elif step.opname == "IMPORT_NAME":
                yield self.imported(name_to_import(step.argval, function.__globals__))

    def imported(self, name: str) -> object:
        """A module that a function imports when it runs may not be loaded yet, so its file stands for it."""
        with suppress(ImportError, ValueError, OSError, SyntaxError):
            if (spec := importlib.util.find_spec(name)) and spec.origin:
                stand_in = ModuleType(name)
                stand_in.__file__ = spec.origin
                if self.hashes_contents(stand_in):
                    with open(spec.origin, "rb") as file:
                        return self.source(file.read())
        return None

    def source(self, text: bytes) -> object:
        return compile(text, "", "exec", dont_inherit=True)

    def code(self, code: CodeType) -> Iterable[object]:
        if "__firstlineno__" not in code.co_names:
            return _compiled(code)
        # From Python 3.13 a class body holds its line number, among constants whose order it affects.
        steps = [(step.opname, step.argval) for step in dis.get_instructions(code)]
        return [this for this, after in pairwise(steps) if after != ("STORE_NAME", "__firstlineno__")]

    def state(self, value: object) -> list[object]:
        return [] if hidden_generator(value) else _state(value)

    def members(self, owner: object) -> dict[str, Any]:
        # From Python 3.14 a function computes the annotations, and its closure holds the class's line number.
        return {key: v for key, v in _members(owner).items() if not key.startswith("__annotate_")}


class _FirstWalk(_Walk):
    def __init__(self, subjects: object) -> None:
        """The release ran a file twice if it was named and imported, and each copy had its own __name__."""
        super().__init__()
        roots = subjects if isinstance(subjects, list) else [subjects]
        homes = {getattr(root, "__module__", None) for root in roots}
        self.names = {
            id(module.__name__): numbered if module.__name__ in homes else plain
            for module, numbered, plain in two_names()
        }

    def text(self, value: Any) -> str:
        return super().text(self.names.get(id(value), value))

    def hashes_contents(self, module: ModuleType) -> bool:
        file = getattr(module, "__file__", None) or ".py"
        return super().hashes_contents(module) and file.endswith(".py") and f"-packages{os.sep}" not in file

    def source(self, text: bytes) -> object:
        return text

    def code(self, code: CodeType) -> Iterable[object]:
        return _compiled(code)

    def state(self, value: object) -> list[object]:
        return _state(value)

    def members(self, owner: object) -> dict[str, Any]:
        return _members(owner)


class _Overlay(dict[int, tuple[object, str]]):
    def __init__(self, under: dict[int, tuple[object, str]]) -> None:
        self.under = under

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or key in self.under

    def __missing__(self, key: int) -> tuple[object, str]:
        return self.under[key]


def _compiled(code: CodeType) -> Iterable[object]:
    shape = code.co_argcount, code.co_kwonlyargcount, code.co_varnames, code.co_exceptiontable
    return code.co_code, code.co_consts, code.co_names, shape


def _members(owner: object) -> dict[str, Any]:
    members = vars(owner).items()
    return {key: v for key, v in members if isinstance(v, FunctionType) or not BOOKKEEPING.fullmatch(key)}


def _state(value: Any) -> list[object]:
    """What a pickle would keep of any other object."""
    if isinstance(value, property):
        return [value.fget, value.fset]
    if inner := [getattr(value, name) for name in ("__func__", "__wrapped__") if name in dir(type(value))]:
        return [*inner, getattr(value, "__self__", None)]  # a method
    kept = getattr(value, "__dict__", {})
    if "__wrapped__" in kept:  # as with functools.cache
        return [kept["__wrapped__"]]
    try:
        reduce = copyreg.dispatch_table.get(type(value))
        recipe: Any = reduce(value) if reduce else value.__reduce_ex__(4)
    except Exception:
        return [type(value), kept.get("func")]  # a cached_property has a lock, but its function counts
    if isinstance(recipe, str):
        return [recipe]
    return [type(value), *(list(part) if isinstance(part, Iterator) else part for part in recipe[1:])]
