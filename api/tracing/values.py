"""Labels, outputs and faults as a trace stores them. Nothing is pickled, so reading runs no code."""

from typing import Any

from rumormill.coordinator.faults import KINDS, Fault
from rumormill.coordinator.network import is_whole
from rumormill.node.wire import Unsendable, pack, unpack

from ..words import steady_repr


class Described(str):
    """Stands in for a value that msgpack cannot carry: it is that value's repr, or a function's name."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


class Code(Described):
    """Stands in for a fault's function."""

    __slots__ = ()

    def __call__(self, *arguments: object) -> None:
        raise TypeError(f"a trace holds only the name of {self}, not its code")


def store(value: Any) -> bytes | str:
    """The value's msgpack bytes, or failing that a description that is the same in every process."""
    try:
        return pack(int(value) if is_whole(value) else value)[0]
    except Unsendable:
        text = getattr(value, "__name__", None) if callable(value) else None
        return (text or steady_repr(value)).encode(errors="replace").decode()


def restore(stored: bytes | str) -> Any:
    return Described(stored) if isinstance(stored, str) else unpack(stored, inert=True)


def store_fault(fault: Fault) -> list[Any]:
    """[kind, field, ...], for a fault in UIDs."""
    return [type(fault).__name__, *(str(store(v)) if callable(v) else v for v in vars(fault).values())]


def restore_fault(stored: list[Any]) -> Fault:
    kind, *fields = stored
    return KINDS[kind](*(Code(field) if isinstance(field, str) else field for field in fields))
