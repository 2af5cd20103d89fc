"""Graphs and code, pickled once and kept in a scratch file until a worker needs them."""

import os
import pickle
from dataclasses import dataclass
from typing import IO, Any

from .fingerprints import digest

SMALL = 4096  # bytes; data up to this size is sent with every run


@dataclass(frozen=True)
class Stored:
    digest: str
    offset: int
    size: int


class Spool:
    """Lets a sweep check all its graphs at the start without holding them all, or reading any twice."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file

    def put(self, data: bytes) -> Stored:
        offset = self.file.seek(0, os.SEEK_END)
        self.file.write(data)
        return Stored(digest(data), offset, len(data))

    def read(self, stored: Stored) -> bytes:
        self.file.seek(stored.offset)
        return self.file.read(stored.size)

    def load(self, stored: Stored) -> Any:
        return pickle.loads(self.read(stored))
