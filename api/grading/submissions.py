"""Finds the code in what students hand in: files, notebooks, folders, zip files and a class's download."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path, PurePosixPath

from ..errors import OptionError
from ..planning.options import FilePath
from ..words import listed
from . import notebooks
from .archives import MAX_FILES, Unpacker, UnusableSubmission, entries, is_ignored, is_zip, open_zip

CODE = (".py", ".ipynb")
HOLDS_CODE = (*CODE, ".zip")
WITH_FUNCTION = re.compile(r"(.+\.(?:py|ipynb|zip))(?::(\w*))?", re.IGNORECASE)
# Ada Lovelace_1234_assignsubmission_file_/hw1.py, with or without the slash
MOODLE = re.compile(r"(?P<student>[^/]+)_assignsubmission_(?:file|onlinetext)_?/?(?P<file>.+)")
# lovelaceada_LATE_1234_56789_hw1.py, or lovelaceada_1234_text.html
CANVAS = re.compile(
    r"(?P<student>[^/_]+(?:_[^/_\d]+)*_\d{2,})_(?:\d{2,}_|(?=(?:text|link)\.html))(?P<file>.+)"
)
DECLARED_ENCODING = re.compile(r"^(#.*coding[:=]\s*)utf.?(16|32)\S*", re.IGNORECASE | re.MULTILINE)
MAX_NESTING = 2  # of zip files inside a submission


@dataclass(frozen=True)
class Submission:
    name: str  # in the grades
    path: Path
    function: str | None = None  # in place of the assignment's
    # If `path` is the download of a whole class: this student's files in it, each with its original name.
    members: tuple[tuple[str, str], ...] = ()
    relative_paths: bool = False  # feedback names files as the student knows them, and not by where they are


@dataclass
class SubmittedCode:
    """A submission's code, ready to import."""

    file: Path
    shown: str | None  # the file's name in a command; None for a notebook, which no command can run
    folders: list[Path]  # where its imports are found
    unnamed_folders: list[Path]  # left out of the paths in feedback
    directory: Path | None = None  # where it runs, if it was unpacked
    notes: list[str] = field(default_factory=list)


def list_submissions(given: FilePath | Iterable[FilePath], files: Collection[str | None]) -> list[Submission]:
    """`files` has the `file` of each part of the assignment."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    found: dict[str, Submission] = {}
    for one in given if several else [given]:  # type: ignore[union-attr]
        if not isinstance(one, str | os.PathLike):
            raise OptionError(f'a submission is a path, or "FILE.py:FUNCTION", not {one!r:.60}.')
        name = os.fspath(one)
        file, function = match.groups() if (match := WITH_FUNCTION.fullmatch(name)) else (name, None)
        if not (path := Path(file).expanduser()).exists():
            raise OptionError(f"there is no file or folder {file}.")
        students = _students(path, files)
        if path.is_dir() and not students and not all(files):
            raise OptionError(
                f"{name} is a folder. Name the files in it, as in {path / '*.py'}, or let the assignment say "
                'which file a folder must hold: file = "solution.py".'
            )
        for student, members in students.items():
            title = f"{file.rstrip('/' + os.sep)}/{student}"
            found[title] = Submission(title, path, function, tuple(members.items()))
        if not students:
            found[name] = Submission(name, path, function)
    if not found:
        raise OptionError("there are no submissions to grade.")
    return list(found.values())


def _students(path: Path, files: Collection[str | None]) -> dict[str, dict[str, str]]:
    """Each student's files, if this is a class's download from Moodle or Canvas."""
    if is_zip(path):
        try:
            with open_zip(path) as archive:
                names = sorted(entries(archive))
        except UnusableSubmission:
            return {}  # its grade will say so
    elif path.is_dir() and not any(file and (path / file).is_file() for file in files):
        names = list(_walk(path))
    else:
        return {}
    # The download may have been unpacked, and zipped again in a folder.
    top = min(names, default="").partition("/")[0] + "/"
    if not all(name.startswith(top) and not MOODLE.match(name) for name in names):
        top = ""
    students: dict[str, dict[str, str]] = defaultdict(dict)
    others: dict[str, dict[str, str]] = defaultdict(dict)
    for name in names:
        inner = name.removeprefix(top)
        if match := MOODLE.fullmatch(inner):
            students[match["student"]][name] = match["file"]
        elif match := CANVAS.fullmatch(inner):
            own = students[match["student"]]
            original = re.sub(r"-\d+(?=\.\w+$)", "", match["file"])  # Canvas numbers a repeated upload
            keep = match["file"] in files or original in own.values()
            own[name] = match["file"] if keep else original
        elif inner.lower().endswith(HOLDS_CODE):  # added by hand, and graded so that nobody is left out
            first, _, rest = inner.partition("/")
            others[first][name] = rest or first
    # One student's data files, such as graph_10_20_edges.txt, can look like Canvas's names.
    with_code = [own for own in students.values() if any(name.lower().endswith(HOLDS_CODE) for name in own)]
    return students | others if len(with_code) > len(others) else {}


def find_code(submission: Submission, file: str | None, function: str, scratch: Path) -> SubmittedCode:
    """Finds the assignment's `file`, or else the file that defines `function`.

    Whatever must be unpacked or converted is written under `scratch`, an empty folder.
    """
    path, unpacked, converted = submission.path, scratch / "unpacked", scratch / "converted"
    converted.mkdir()
    if not (path.is_dir() or is_zip(path)):
        if path.suffix.lower() not in CODE:
            raise UnusableSubmission(f"{path} is not a .py, .ipynb or .zip file.")
        code = SubmittedCode(path, str(path), [path.resolve().parent, path.parent], [converted])
        if submission.relative_paths:
            code.shown, code.unnamed_folders = path.name, [converted, path.parent]
        return _importable(code, [path], function, converted)

    root, in_place = path, path.is_dir() and not submission.members
    if in_place and file and (path / file).is_file():
        name, notes = file, list[str]()
    else:
        if not in_place or (not _candidates(path, file, function) and _zips(path)):
            root = unpacked
            _unpack(submission, root, file, function)
        name, notes = _choose(root, file, function)
    found = root / name
    code = SubmittedCode(found, str(found), [found.resolve().parent, found.parent], [converted], notes=notes)
    if root is unpacked or submission.relative_paths:
        code.shown, code.unnamed_folders = name, [converted, root]
    if root is unpacked:
        code.directory = found.parent
    return _importable(code, [found, *found.parent.glob("*.py")], function, converted)


def _walk(folder: Path) -> Iterator[str]:
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not is_ignored(name))
        paths = (Path(parent, name) for name in sorted(files) if not is_ignored(name))
        yield from (path.relative_to(folder).as_posix() for path in paths if path.is_file())


def _zips(folder: Path) -> list[Path]:
    return [folder / name for name in _walk(folder) if is_zip(folder / name)]


def _unpack(submission: Submission, folder: Path, file: str | None, function: str) -> None:
    path, unpacker, members = submission.path, Unpacker(), dict(submission.members)
    folder.mkdir()
    if path.is_dir():
        for source, name in (members or {name: name for name in _walk(path)}).items():
            with (path / source).open("rb") as opened:
                unpacker.write(opened, folder, name)
    else:
        unpacker.unzip(path, folder, members or None)
    for _ in range(MAX_NESTING):
        if not _candidates(folder, file, function):  # otherwise an inner zip file is data or a backup
            for archive in _zips(folder):
                unpacker.unzip(archive, archive.with_suffix(""))
                archive.unlink()


def _candidates(root: Path, file: str | None, function: str) -> list[str]:
    names = [name for name in islice(_walk(root), 10 * MAX_FILES) if name.lower().endswith(CODE)]
    if not file:
        return names if len(names) == 1 else [name for name in names if _defines(root / name, function)]
    # Browsers, Canvas and Colab make names such as "hw1 (2).py", "hw1-1.py" and "Copy of hw1.ipynb".
    stem = re.escape(PurePosixPath(file).stem)
    alike = re.compile(rf"(copy[ _]of[ _])*{stem}( ?\(\d+\)|-\d+)*(\.py|\.ipynb)+", re.IGNORECASE)
    return [name for name in names if alike.fullmatch(PurePosixPath(name).name)]


def _choose(root: Path, file: str | None, function: str) -> tuple[str, list[str]]:
    """The name of the file to grade, and a note if there were other candidates."""

    def rank(name: str) -> tuple[bool, int, bool, bool]:
        exact = f"/{name}".lower().endswith(f"/{file}".lower())
        return not exact, name.count("/"), not name.lower().endswith(".py"), not name.endswith(file or "")

    wanted = f"file {file}" if file else f"file that defines {function}"
    if not (names := sorted(_candidates(root, file, function), key=rank)):
        there = list(islice(_walk(root), MAX_FILES))
        raise UnusableSubmission(f"there is no {wanted}. The submission has {listed(there) or 'no files'}.")
    best = [name for name in names if rank(name) == rank(names[0])]
    several_folders = len({name.partition("/")[0] for name in names if "/" in name}) > 1
    hint = " (if the folders belong to different students, pass each folder)" if several_folders else ""
    if len({(root / name).read_bytes() for name in best}) > 1:
        raise UnusableSubmission(f"there is more than one {wanted}: {listed(best)}{hint}. Submit only one.")
    others = names[len(best) :]
    return names[0], [f"{names[0]} was graded, and not {listed(others, 3)}{hint}"] if others else []


def _defines(file: Path, function: str) -> bool:
    data = file.read_bytes()
    text = data.decode(json.detect_encoding(data), "replace")
    return re.search(rf"(def|as) +{function}\b|import .*\b{function}\b|\b{function} *= ", text) is not None


def _importable(code: SubmittedCode, sources: list[Path], function: str, folder: Path) -> SubmittedCode:
    """Writes to `folder` a version of each source that Python cannot import as it is."""
    for source in dict.fromkeys(sources):
        data = source.read_bytes() if source.suffix.lower() == ".py" and source.is_file() else b""
        if not (encoding := json.detect_encoding(data)).startswith("utf-8"):
            text = DECLARED_ENCODING.sub(r"\1utf-8", data.decode(encoding, "replace"))
            (folder / f"{source.stem}.py").write_bytes(text.encode())
            code.notes.append(f"{source.name} is saved as {encoding[:6].upper()}, but Python needs UTF-8")
            if source == code.file:
                code.file = folder / f"{source.stem}.py"
    if code.file.suffix.lower() == ".ipynb":
        files = notebooks.convert(code.file, folder)
        code.file, code.shown = next((each for each in files if _defines(each, function)), files[0]), None
    elif code.file.suffix != ".py":  # HW1.PY
        data, code.file = code.file.read_bytes(), folder / f"{code.file.stem}.py"
        code.file.write_bytes(data)
    if any(folder.iterdir()):
        code.folders.insert(0, folder)
    return code
