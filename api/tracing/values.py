"""Labels, outputs and faults as a trace stores them. Nothing is pickled, so reading runs no code."""

from contextlib import suppress
from typing import Any

from rumormill.coordinator.faults import KINDS, Altered, Fault, Partition
from rumormill.coordinator.functions import name_of
from rumormill.coordinator.network import is_whole
from rumormill.node.wire import UnknownClass, Unsendable, pack, unpack

from ..words import steady_repr


class Described(str):
    """Stands in for a value that msgpack cannot carry: it is that value's repr, or a function's name."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


class Code(Described):
    """Stands in for a fault's function."""

    __slots__ = ()

    @property
    def __name__(self) -> str:
        return str(self)

    def __call__(self, *arguments: object) -> None:
        raise TypeError(f"a trace holds only the name of {self}, not its code")


def store(value: Any) -> bytes | str:
    """The value's msgpack bytes, or failing that a description that is the same in every process."""
    try:
        return bytes(pack(int(value) if is_whole(value) and type(value).__module__ == "numpy" else value)[0])
    except Unsendable:
        name = getattr(value, "__name__", None) if callable(value) else None
        return text(name or steady_repr(value))


def restore(stored: bytes | str, live: bool = False) -> Any:
    """Dataclasses and enums come back as stand-ins, unless the value is `live` and its class is at hand."""
    if isinstance(stored, str):
        return Described(stored)
    if live:
        with suppress(UnknownClass):
            return unpack(stored)
    return unpack(stored, inert=True)


def text(value: object) -> str:
    return str(value).encode(errors="replace").decode()


def store_fault(fault: Fault) -> list[Any]:
    """[kind, field, ...], for a fault in UIDs."""
    fields = [name_of(v) if callable(v) else v for v in vars(fault).values()]
    if isinstance(fault, Altered):
        fields[-1] = store(fault.message)
    elif isinstance(fault, Partition) and isinstance(fault.side, tuple):
        fields[0] = fault.sides
    return [type(fault).__name__, *fields]


def restore_fault(stored: list[Any]) -> Fault:
    kind, *fields = stored
    return KINDS[kind](
        *(Code(v) if isinstance(v, str) else restore(v) if isinstance(v, bytes) else v for v in fields)
    )
