"""What passes between the caller and the ranks: a job with the user's code, and updates in return.

The classes that go out are numbered, so that what comes back is of the caller's own classes, not of copies.
"""

import io
import linecache
import pickle
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from traceback import walk_tb
from types import CodeType, TracebackType
from typing import Any, NamedTuple

from tblib import Traceback
from tblib.pickling_support import pickle_exception

from rumormill.coordinator.network import Network
from rumormill.coordinator.ranks.codec import with_classes
from rumormill.coordinator.setup import Setup
from rumormill.node import RumorSet
from rumormill.node.codec.packing import BytesWithClasses
from rumormill.node.disk import Copy

from ..errors import OptionError
from ..planning.binding import Binding
from ..user_code.pickling import CodePickler
from ..user_code.shipping import Packer, unshipped
from .compact import in_arrays


class RankJob(NamedTuple):
    setup: Setup
    binding: Binding
    shares: Sequence[int]
    records: bool
    messages: bool  # in the records
    progress: bool
    keep: bool  # whether anybody will look at the rumor sets and the links
    path: list[str]  # the caller's sys.path, for imports inside a function


class _JobPickler(Packer):
    def __init__(self) -> None:
        super().__init__()
        self.sources: dict[str, list[str]] = {}  # a rank has no file for a notebook's cell

    def reducer_override(self, value: Any) -> Any:
        if type(value) is BytesWithClasses:
            return with_classes, (bytes(value), value.origins)
        if type(value) is Network:
            return in_arrays(value)
        if type(value) is CodeType and (lines := linecache.getlines(value.co_filename)):
            self.sources[value.co_filename] = lines
        return super().reducer_override(value)


def shipped(job: RankJob) -> tuple[bytes, list[type]]:
    """The job packed for `received`, and the classes that go with it."""
    packer = _JobPickler()
    try:
        return packer.pack((job, packer.classes, packer.sources)), packer.classes
    except Exception as error:
        raise OptionError(
            f"{job.binding.name} cannot be sent to other processes: {error}. It must not use an open file, "
            "a lock or the like from outside itself, and no label or parameter may hold one."
        ) from error


@contextmanager
def received(data: bytes) -> Iterator[tuple[RankJob, list[type]]]:
    with unshipped(data) as (job, classes, sources):
        sys.path += [folder for folder in job.path if folder not in sys.path]
        for file in sources.keys() - linecache.cache.keys():
            linecache.cache[file] = 0, None, sources[file], file
        yield job, classes


class _ResultPickler(CodePickler):
    numbers: dict[type, int]

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if kind is BytesWithClasses:
            return with_classes, (bytes(value), value.origins)
        if kind is Copy:
            value.pack()
            return object.__new__, (Copy,), vars(value)
        if kind is TracebackType:
            return _traceback, (Traceback(value).to_dict(),)
        if issubclass(kind, BaseException):
            return pickle_exception(value)
        if issubclass(kind, type) and value in self.numbers:
            return _numbered, (self.numbers[value],)
        return super().reducer_override(value)


class _ResultUnpickler(pickle.Unpickler):
    classes: Sequence[type]

    def find_class(self, module: str, name: str) -> Any:
        ours = (module, name) == (__name__, _numbered.__name__)
        return self.classes.__getitem__ if ours else super().find_class(module, name)


def _traceback(frames: dict[str, Any]) -> TracebackType | None:
    """Rebuilds a traceback without column positions, because those from tblib would be wrong."""
    entry, rebuilt = Traceback.from_dict(frames).as_traceback(), None
    for frame, line in reversed(list(walk_tb(entry))):
        rebuilt = TracebackType(rebuilt, frame, -1, line)
    return rebuilt


def _numbered(number: int) -> type:
    raise NotImplementedError("only a name in a pickle, which `opened` looks up")


def packed(value: object, numbers: dict[type, int]) -> bytes:
    pickler = _ResultPickler(file := io.BytesIO())
    pickler.numbers = numbers
    pickler.dump(value)
    return file.getvalue()


def packed_page(page: dict[int, Any], numbers: dict[type, int]) -> bytes:
    """Like `packed`, for rumor sets or tuples of numbers. Only payloads need its slow pickler."""
    if any(type(value) is RumorSet and value._payloads for value in page.values()):
        return packed(page, numbers)
    return pickle.dumps(page, pickle.HIGHEST_PROTOCOL)


def opened(data: bytes, classes: Sequence[type]) -> Any:
    unpickler = _ResultUnpickler(io.BytesIO(data))
    unpickler.classes = classes
    return unpickler.load()
