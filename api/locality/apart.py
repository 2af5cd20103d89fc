"""Does a piece of work in a process that lives only for it, so that nothing it does can hold up this one."""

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
from pathlib import Path
from typing import NoReturn, TextIO, TypeVar

from ..planning.shipping import ship, unshipped
from ..planning.user_code import is_users_file

T = TypeVar("T")

PROGRAM = "import sys, rumormill.locality.apart as apart; apart.serve(sys.argv[1])"
FRAME = re.compile(r'File "(.*)", line (\d+) in ')

_stacks: list[TextIO] = []  # the last is where this process says what it was stuck in


class Lost(Exception):
    """The process ended with no answer."""


class Stuck(Lost):
    """It was ended for taking too long. `place` is the line of the user's that it was running, if any."""

    def __init__(self, place: str) -> None:
        super().__init__(place)
        self.place = place


def apart(work: Callable[[], T], seconds: float | None = None, anew: dict[str, str] | None = None) -> T:
    """The process is a fork of this one, or a new and silent Python with the environment `anew`.

    Where there is no fork it is always new, so `work` must be fit to ship.
    """
    with tempfile.TemporaryDirectory(prefix="rumormill-") as name:
        folder = Path(name)
        if anew is None and hasattr(os, "fork"):
            status = _in_fork(work, seconds, folder)
        else:
            (folder / "order").write_bytes(pickle.dumps((sys.path, seconds, ship(work))))
            # -P: a file of the user's in the working folder, random.py say, must not replace a library.
            command = [sys.executable, "-P", "-c", PROGRAM, name]
            quiet = anew is not None
            status = subprocess.run(
                command, stdin=subprocess.DEVNULL, capture_output=quiet, env=anew
            ).returncode
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            answer: T
            answer, problem = pickle.loads((folder / "answer").read_bytes())
            if problem:
                raise Lost(problem)
            return answer
        stack = (folder / "stack").read_text(errors="replace") if (folder / "stack").exists() else ""
    if stack.startswith("Timeout"):
        places = (f"{file}, line {line}" for file, line in FRAME.findall(stack) if is_users_file(file))
        raise Stuck(next(places, ""))
    raise Lost(
        f"it was killed by {_signal_name(-status)}" if status < 0 else f"it exited with status {status}"
    )


def allow(seconds: float | None) -> None:
    """Gives the work that calls this so long from now on. It must have no limit while it forks."""
    if seconds is None:
        faulthandler.cancel_dump_traceback_later()
    else:  # a thread in C ends the process, and needs nothing of the code that is stuck
        faulthandler.dump_traceback_later(min(seconds, 1e6), exit=True, file=_stacks[-1])


def _in_fork(work: Callable[[], object], seconds: float | None, folder: Path) -> int:
    _flush()  # or both processes would print it
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of threads it never uses
        child = os.fork()
    if not child:
        signal.set_wakeup_fd(-1)  # or an event loop of the parent's would hear of this one's signals
        if numpy := sys.modules.get("numpy.random"):
            numpy.seed()  # as the random module does by itself
        _answer(work, seconds, folder)
    try:
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    except BaseException:
        with suppress(OSError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
        raise


def serve(name: str) -> None:
    search_path, seconds, shipped = pickle.loads(Path(name, "order").read_bytes())
    sys.path += [entry for entry in search_path if entry not in sys.path]
    with unshipped(shipped) as work:
        _answer(work, seconds, Path(name))


def _answer(work: Callable[[], object], seconds: float | None, folder: Path) -> NoReturn:
    try:
        with open(folder / "stack", "w") as stack, open(folder / "answer", "wb") as file:
            _stacks.append(stack)
            if seconds is not None:
                allow(seconds)
            try:
                answer = pickle.dumps((work(), ""))
            except BaseException as error:
                answer = pickle.dumps((None, f"{type(error).__name__}: {error}"))
            file.write(answer)
        _flush()
    finally:
        os._exit(0)


def _flush() -> None:
    for stream in sys.stdout, sys.stderr:
        with suppress(Exception):
            stream.flush()


def _signal_name(number: int) -> str:
    return next((known.name for known in signal.Signals if known == number), f"signal {number}")
