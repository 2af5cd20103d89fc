"""The rumor sets and links of a finished run are kept in a temporary file, and read on demand."""

import tempfile
import threading
import weakref
from bisect import bisect
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Any

from . import serialization

IN_MEMORY = 1 << 20  # bytes, up to which no file is opened


class ResultStore:
    """Holds pages. A page is a dict by UID with one field, such as "rumors", of a few nodes of one rank."""

    def __init__(self, owner: Mapping[int, int], classes: Sequence[type]) -> None:
        self.owner, self.classes = owner, classes
        self.file = tempfile.SpooledTemporaryFile(IN_MEMORY, prefix="rumormill-")  # noqa: SIM115
        weakref.finalize(self, self.file.close)
        self.lock = threading.Lock()
        self.pages: dict[tuple[str, int], list[tuple[int, int, int]]] = {}  # first UID, offset and size
        self.open: dict[tuple[str, int], dict[int, Any]] = {}  # the last that was read of each rank

    def add(self, field: str, first: int, page: bytes) -> None:
        self.pages.setdefault((field, self.owner[first]), []).append((first, self.file.tell(), len(page)))
        self.file.write(page)

    def read(self, field: str, uid: int) -> Any:
        key = field, self.owner[uid]
        with self.lock:
            if uid not in self.open.get(key, ()):
                pages = self.pages[key]
                _, offset, size = pages[bisect(pages, uid, key=itemgetter(0)) - 1]
                self.file.seek(offset)
                self.open[key] = serialization.opened(self.file.read(size), self.classes)
            return self.open[key][uid]


class StoredMapping(Mapping[int, Any]):
    """One field of a ResultStore, by UID."""

    def __init__(self, uids: Collection[int], read: Callable[[int], Any]) -> None:
        self.uids, self.read = uids, read

    def __getitem__(self, uid: int) -> Any:
        if uid not in self.uids:
            raise KeyError(uid)
        return self.read(uid)

    def __contains__(self, uid: object) -> bool:
        return uid in self.uids

    def __iter__(self) -> Iterator[int]:
        return iter(self.uids)

    def __len__(self) -> int:
        return len(self.uids)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (list(self.items()),)
