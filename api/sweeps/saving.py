"""Adds rows to a sweep file, so that a kill at any moment loses none and tears none."""

import errno
import os
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from . import SweepError
from .reader import Reader
from .table import COLUMNS

SYNC_EVERY = 1.0  # seconds; only a power cut needs it, and it is too slow to do for every row


class Output:
    def __init__(self, descriptor: int, reader: Reader) -> None:
        self.descriptor, self.reader = descriptor, reader
        self.size = os.fstat(descriptor).st_size
        self.synced = time.monotonic()

    def begin(self) -> None:
        """Call once the reader has been read to its end."""
        reader = self.reader
        if self.size > reader.end:
            os.ftruncate(self.descriptor, reader.end)
            self.size = reader.end
        if not self.size:
            self._write(reader.dialect.line(reader.header))
        elif reader.open_line:
            self._write(reader.dialect.line([]))

    def add(self, row: Mapping[str, Any]) -> None:
        self._write(self.reader.dialect.line(map(row.get, self.reader.header)))

    def _write(self, line: bytes) -> None:
        name = self.reader.name
        if not self._untouched():
            raise SweepError(
                f"another program has changed {name}. The same sweep resumes from what it holds."
            )
        try:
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
            raise SweepError(f"cannot write to {name}: {error.strerror}.") from None

    def _untouched(self) -> bool:
        """A spreadsheet that saves the file in mid-sweep heeds no lock."""
        try:
            ours, named = os.fstat(self.descriptor), os.stat(self.reader.name)
        except OSError:
            return False
        return os.path.samestat(ours, named) and ours.st_size == self.size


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
    with ExitStack() as stack:
        stack.callback(os.close, descriptor)
        file = stack.enter_context(open(descriptor, "rb", closefd=False))  # the reader closes it at its end
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):  # any other means a disk without locks
                raise SweepError(f"another sweep is writing to {path}.") from None
        reader = Reader(file, str(path))
        if lacking := [column for column in COLUMNS if column not in reader.header]:
            raise SweepError(f"{path} has lost its column {lacking[0]}, so no rows can be added to it.")
        try:
            yield Output(descriptor, reader)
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
