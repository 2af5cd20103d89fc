"""Unpacks a student's zip files within size limits, and never outside the folder that it is given."""

import errno
import lzma
import os
import re
import stat
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

MAX_MEGABYTES = 100  # of one submission, unpacked
MAX_FILES = 2_000
CHUNK = 2**16
IGNORED = {"__macosx", "__pycache__", "venv", "site-packages", "node_modules", "thumbs.db", "desktop.ini"}
DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, ValueError, NotImplementedError)
BAD_NAME = (errno.ENAMETOOLONG, errno.EEXIST, errno.EISDIR, errno.ENOTDIR, errno.EINVAL, errno.EILSEQ)
ENCRYPTED, UTF8_NAME = 0x1, 0x800  # flags of a zip entry


class UnusableSubmission(Exception):
    """The submission has no file that can be graded. The message is for the student."""


def is_ignored(name: str) -> bool:
    """Whether a file or folder was made by a tool, such as .git or .ipynb_checkpoints."""
    return name.lower() in IGNORED or (name.startswith(".") and name != "..")


def is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


@contextmanager
def open_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (*DAMAGED, OSError) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise  # a problem with the disk, not with the archive
        raise UnusableSubmission(f"{path.name} cannot be read as a zip file: {error}.") from None


def entries(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """The archive's regular files, by their names with forward slashes."""
    found = {}
    for entry in archive.infolist():
        name = _name(entry).replace("\\", "/")  # as some Windows tools write it
        is_file = not name.endswith("/") and not stat.S_ISLNK(entry.external_attr >> 16)
        if is_file and not any(map(is_ignored, PurePosixPath(name).parts)):
            found[name] = entry
    return found


def _name(entry: zipfile.ZipInfo) -> str:
    """macOS writes names in UTF-8 without setting the flag that says so."""
    try:
        return entry.filename if entry.flag_bits & UTF8_NAME else entry.filename.encode("cp437").decode()
    except UnicodeError:
        return entry.filename


class Unpacker:
    """Writes the files of one submission. The limits hold for all of its archives together."""

    def __init__(self) -> None:
        self.files = self.bytes = 0

    def unzip(self, path: Path, folder: Path, names: Mapping[str, str] | None = None) -> None:
        """With `names`, only those entries are unpacked, each under its new name."""
        with open_zip(path) as archive:
            for name, entry in entries(archive).items():
                if names is None or name in names:
                    if entry.flag_bits & ENCRYPTED:
                        raise UnusableSubmission(f"{path.name} has a password. Make a zip file without one.")
                    with archive.open(entry) as source:
                        self.write(source, folder, name if names is None else names[name])

    def write(self, source: IO[bytes], folder: Path, name: str) -> None:
        parts = PurePosixPath(name).parts
        if name.startswith("/") or ".." in parts or re.match("[A-Za-z]:", name):
            raise UnusableSubmission(f"the archive has a file outside its own folder: {name}.")
        if os.name == "nt":
            parts = tuple(re.sub(r'[:<>|"?*]', "_", part) for part in parts)
        self.files += 1
        if self.files > MAX_FILES:
            raise UnusableSubmission(f"it has more than {MAX_FILES:,} files. Submit only your code.")
        target = folder.joinpath(*parts)
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with target.open("wb") as file:
                # The bytes are counted as they come, because an archive may state a false size.
                for chunk in iter(partial(source.read, CHUNK), b""):
                    self.bytes += len(chunk)
                    if self.bytes > MAX_MEGABYTES * 2**20:
                        problem = f"it is larger than {MAX_MEGABYTES:,} MB when unpacked"
                        raise UnusableSubmission(f"{problem}. Submit only your code.")
                    file.write(chunk)
        except OSError as error:
            if error.errno not in BAD_NAME:
                raise
            raise UnusableSubmission(f"{name:.100} cannot be unpacked: {error.strerror}.") from None
