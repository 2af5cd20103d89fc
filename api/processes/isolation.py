"""Calls a function in a process of its own, so that a crash or an endless loop cannot stop this process."""

import faulthandler
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, NoReturn, TypeAlias, TypeVar

from rumormill.coordinator.ownership import is_users

from ..user_code.shipping import ship, unshipped

T = TypeVar("T")
ProcessOutput: TypeAlias = tuple[int, bytes, bytes]  # of a process: its exit status, its answer and its stack

PROGRAM = "import sys, rumormill.processes.isolation as isolation; isolation.serve(sys.argv[1])"
FILES = ("request", "answer", "stack")
DIE_WITH_PARENT = 1  # Linux's PR_SET_PDEATHSIG
# Written first to the files for the answer and the stack, so that a process can report on a full disk.
RESERVED_SPACE = bytes(4096)
FRAME = re.compile(r'File "(.*)", line (\d+) in ')

_stacks: list[IO[bytes]] = []  # at its deadline, this process writes its stack to the last of these files


class ProcessDied(Exception):
    """The process ended with no answer."""


class ProcessTimedOut(ProcessDied):
    """It was ended for taking too long. `place` is the line of the user's that it was running, if any."""

    def __init__(self, place: str) -> None:
        super().__init__(place)
        self.place = place


def run_isolated(
    work: Callable[[], T], seconds: float | None = None, environment: dict[str, str] | None = None
) -> T:
    """The process is a fork of this one. With `environment`, it is a new Python whose output is discarded.

    Where there is no fork it is always new, so `work` must be picklable. An OSError means that the
    temporary folder failed, and not the work.
    """
    forks = environment is None and hasattr(os, "fork")
    status, data, dump = _in_fork(work, seconds) if forks else _in_new_python(work, seconds, environment)
    with suppress(EOFError, pickle.UnpicklingError):
        answer: T
        answer, problem = pickle.loads(data)
        if problem:
            raise problem if isinstance(problem, OSError) else ProcessDied(problem)
        return answer
    stack = dump.decode(errors="replace")
    if stack.startswith("Timeout"):
        places = (f"{file}, line {line}" for file, line in FRAME.findall(stack) if is_users(file))
        raise ProcessTimedOut(next(places, ""))
    name = next((known.name for known in signal.Signals if known == -status), f"signal {-status}")
    raise ProcessDied(f"it was killed by {name}" if status < 0 else f"it exited with status {status}")


def set_deadline(seconds: float | None) -> None:
    """Sets the time left for the isolated work that calls this. There must be no deadline during a fork."""
    if seconds is None:
        faulthandler.cancel_dump_traceback_later()
    else:  # a thread in C ends the process, even if the stuck code holds the GIL
        faulthandler.dump_traceback_later(min(seconds, 1e6), exit=True, file=_stacks[-1])


def fork() -> int:
    _flush()  # or both processes would print it
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # about other threads
        child = os.fork()
    if not child:
        signal.set_wakeup_fd(-1)  # or an event loop of the parent's would get this process's signals
    return child


def _in_fork(work: Callable[[], object], seconds: float | None) -> ProcessOutput:
    prctl = _prctl()
    with tempfile.TemporaryFile() as answer, tempfile.TemporaryFile() as stack:
        for file in answer, stack:
            file.write(RESERVED_SPACE)
            file.seek(0)
        if not (child := fork()):
            try:
                if prctl:
                    prctl(DIE_WITH_PARENT, int(signal.SIGKILL))
                if numpy := sys.modules.get("numpy.random"):
                    numpy.seed()  # as the random module does by itself
                _answer(work, seconds, answer, stack)
            finally:
                os._exit(0)
        try:
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        except BaseException:
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
            raise
        answer.seek(0)
        stack.seek(0)
        return status, answer.read(), stack.read()


def _in_new_python(
    work: Callable[[], object], seconds: float | None, environment: dict[str, str] | None
) -> ProcessOutput:
    with tempfile.TemporaryDirectory(prefix="rumormill-") as folder:
        request, answer, stack = (Path(folder, name) for name in FILES)
        request.write_bytes(pickle.dumps((sys.path, seconds, ship(work))))
        answer.write_bytes(RESERVED_SPACE)
        stack.write_bytes(RESERVED_SPACE)
        # -P: a user's file in the working folder, such as random.py, must not replace a library.
        command = [sys.executable, "-P", "-c", PROGRAM, folder]
        silent = environment is not None
        env = environment if silent else dict(os.environ, PYTHONHASHSEED=_shared_hash_seed())
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=silent, env=env)
        return done.returncode, answer.read_bytes(), stack.read_bytes()


def _shared_hash_seed() -> str:
    """Forks of one process list a set of strings in the same order, so their substitutes must too."""
    seed = os.environ.get("PYTHONHASHSEED", "")
    return seed if seed.isdecimal() else "0"


def serve(folder: str) -> NoReturn:
    request, answer, stack = (Path(folder, name) for name in FILES)
    search_path, seconds, shipped = pickle.loads(request.read_bytes())
    sys.path += [entry for entry in search_path if entry not in sys.path]
    _stacks.append(stack.open("r+b"))  # needed now, since unshipping may set a deadline
    with unshipped(shipped) as work:
        _answer(work, seconds, answer.open("r+b"), _stacks[-1])
    os._exit(0)  # without waiting for any thread that the work has started


def _answer(work: Callable[[], object], seconds: float | None, answer: IO[bytes], stack: IO[bytes]) -> None:
    _stacks.append(stack)
    if seconds is not None:
        set_deadline(seconds)
    try:
        data = pickle.dumps((work(), ""))
    except BaseException as error:
        data = pickle.dumps((None, f"{type(error).__name__}: {error}"))
    try:
        answer.write(data)
        answer.flush()
    except OSError as error:
        os.lseek(answer.fileno(), 0, os.SEEK_SET)
        os.write(answer.fileno(), pickle.dumps((None, error)))
    _flush()


@cache
def _prctl() -> Callable[..., object] | None:
    with suppress(ImportError, OSError, AttributeError):
        if sys.platform == "linux":
            import ctypes

            return ctypes.CDLL(None).prctl
    return None


def _flush() -> None:
    for stream in sys.stdout, sys.stderr:
        with suppress(Exception):
            stream.flush()
