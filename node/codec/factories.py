"""A defaultdict's factory. A function cannot cross the wire, but one that always gives the same value need
not: the value crosses instead. That is told from its code, since calling it to find out could change the run.
"""

import builtins
import dataclasses
import dis
from collections import Counter, OrderedDict, defaultdict, deque
from copy import deepcopy
from enum import Enum
from functools import lru_cache, partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

from .layouts import DATACLASS, SCALARS, layout_of

PLAIN = (bool, int, float, str, bytes, bytearray, list, tuple, set, frozenset, dict)
BY_NAME: dict[str, type] = {cls.__name__: cls for cls in (*PLAIN, Counter, OrderedDict, defaultdict, deque)}
MODULES = {"collections", "math", "rumormill", "sys"}  # of which only the names above and below may be used
CONSTANTS = {"inf", "nan", "pi", "maxsize"}
EFFECTS = ("STORE_", "DELETE_", "IMPORT_")


@dataclasses.dataclass(frozen=True)
class Always:
    """The factory that arrives in place of `lambda: value`."""

    value: Any

    def __call__(self) -> Any:
        return deepcopy(self.value)

    def __repr__(self) -> str:
        return f"lambda: {self.value!r}"


def is_constant(factory: Any) -> bool:
    """Whether calling it changes nothing, and builds its result from constants alone."""
    if type(factory) is partial:
        return all(map(_is_harmless, (factory.func, *factory.args, *factory.keywords.values())))
    if type(factory) is not FunctionType:
        return type(factory) is Always
    if (names := _names(factory.__code__)) is None:
        return False
    try:
        used = [cell.cell_contents for cell in factory.__closure__ or ()]
    except ValueError:  # a variable that has no value yet
        return False
    used += [*(factory.__defaults__ or ()), *(factory.__kwdefaults__ or {}).values()]
    used += [factory.__globals__.get(name, getattr(builtins, name, ...)) for name in names[0]]
    members = [
        name for cls in used if isinstance(cls, type) and issubclass(cls, Enum) for name in cls.__members__
    ]
    return all(map(_is_harmless, used)) and names[1] <= {*CONSTANTS, *BY_NAME, *members}


def _is_harmless(value: Any) -> bool:
    if type(value) in (tuple, frozenset):
        return all(map(_is_harmless, value))
    if type(value) is ModuleType:
        return value.__name__ in MODULES
    if not isinstance(value, type):
        return type(value) in SCALARS or isinstance(value, Enum)
    if value is range or value in BY_NAME.values():
        return True
    if (layout := layout_of(value)) is None or layout.code != DATACLASS:
        return layout is not None
    factories: list[Any] = [field.default_factory for field in dataclasses.fields(value)]
    plain = all(factory in BY_NAME.values() for factory in factories if callable(factory))
    return plain and not hasattr(value, "__post_init__")


@lru_cache(256)
def _names(code: CodeType) -> tuple[set[str], set[str]] | None:
    """The globals and the attributes that the code reads, or None if it writes to more than its variables."""
    names: set[str] = set()
    attributes: set[str] = set()
    for step in dis.get_instructions(code):
        if step.opname.startswith(EFFECTS) and "FAST" not in step.opname:
            return None
        if step.opcode in dis.hasname:
            (names if step.opname == "LOAD_GLOBAL" else attributes).add(step.argval)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            if (inner := _names(constant)) is None:
                return None
            names, attributes = names | inner[0], attributes | inner[1]
    return names, attributes
