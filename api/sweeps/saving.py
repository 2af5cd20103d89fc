"""Adds rows to a sweep file, so that a kill at any moment loses none and tears none."""

import errno
import os
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rumormill.sweeps import SweepError
from rumormill.sweeps.table import Reader, encode

SYNC_EVERY = 1.0  # seconds; only a power cut needs it, and it is too slow to do for every row


class Output:
    def __init__(self, descriptor: int, reader: Reader) -> None:
        self.descriptor, self.reader = descriptor, reader
        self.size = os.fstat(descriptor).st_size
        self.synced = time.monotonic()

    def begin(self) -> bool:
        """Call once the reader has been read to its end. Says whether half a line had to go."""
        torn = self.size > self.reader.end
        if torn:
            os.ftruncate(self.descriptor, self.reader.end)
            self.size = self.reader.end
        if not self.size:
            self._write(encode(self.reader.header))
        elif self.reader.open_line:
            self._write(b"\n")
        return torn

    def add(self, row: Mapping[str, Any]) -> None:
        self._write(encode(map(row.get, self.reader.header)))

    def _write(self, line: bytes) -> None:
        try:
            if not os.path.samestat(os.fstat(self.descriptor), os.stat(self.reader.name)):
                raise OSError(0, "another program has replaced it")
            left = line
            while left:  # one write, unless the disk is full
                left = left[os.write(self.descriptor, left) :]
            self.size += len(line)
            if time.monotonic() > self.synced + SYNC_EVERY:
                os.fsync(self.descriptor)
                self.synced = time.monotonic()
        except OSError as error:
            with suppress(OSError):
                os.ftruncate(self.descriptor, self.size)
            raise SweepError(f"cannot write to {self.reader.name}: {error.strerror}.") from None


@contextmanager
def open_output(path: Path) -> Iterator[Output]:
    """Creates the file if there is none. One that is there is not changed before `begin`."""
    if path.exists() and not path.is_file():
        raise SweepError(f"cannot write to {path}: it is not a plain file.")
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND | getattr(os, "O_BINARY", 0), 0o666)
    except OSError as error:
        problem = error.strerror if path.parent.is_dir() else f"there is no folder {path.parent}"
        raise SweepError(f"cannot write to {path}: {problem}.") from None
    with open(descriptor, "rb") as file:
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):  # any other means a disk without locks
                raise SweepError(f"another sweep is writing to {path}.") from None
        try:
            yield Output(descriptor, Reader(file, str(path)))
        finally:
            with suppress(OSError):
                os.fsync(descriptor)


def _lock(descriptor: int) -> None:
    """The system lets go when the process ends, however it ends."""
    if sys.platform == "win32":
        import msvcrt

        os.lseek(descriptor, 2**31 - 2, os.SEEK_SET)  # far off, since a locked byte cannot be read
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        finally:
            os.lseek(descriptor, 0, os.SEEK_SET)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
