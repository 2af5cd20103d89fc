"""Keeps the state of this process as it is at one moment, and later calls functions in copies of that state.

With fork, the state is a child process that sleeps, and forks again for each call. Without fork, it is a
pickle of the given objects, which each call opens in a new Python.
"""

import gc
import io
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import IO, Any, TypeVar

import cloudpickle

from ..user_code.shipping import Packer, unshipped
from .isolation import ProcessDied, fork, run_isolated

T = TypeVar("T")

LOCKS = {type(threading.Lock()): threading.Lock, type(threading.RLock()): threading.RLock}


class SavedProcess:
    """`shared` holds objects that calls and their results may refer to. They keep their identity."""

    def __init__(self, shared: Iterable[object] = (), *, may_fork: bool = True) -> None:
        self.shared = list(shared)
        self.forks = may_fork and hasattr(os, "fork")
        self._numbers = _numbers(self.shared)
        self._child = 0
        self._problem: str | None = None  # why no call can be made
        try:
            if self.forks:
                self._start_child()
            else:
                self._shipped, self._environment = _LockPacker().pack(self.shared), dict(os.environ)
        except Exception as error:
            self._problem = str(error)

    def call(self, work: Callable[[], T], seconds: float | None = None) -> T:
        """What `work` returns in a new copy. Raises ProcessDied if there is no result within `seconds`."""
        if self._problem is not None:
            raise ProcessDied(self._problem)
        try:
            request = _dumps(work, self._numbers)
            if self.forks:
                pickle.dump((request, seconds), self._requests)
                self._requests.flush()
                answer = pickle.load(self._answers)
            else:
                work_there = partial(_open_and_perform, self._shipped, request)
                answer = run_isolated(work_there, seconds, environment=self._environment)
            if isinstance(answer, str):
                raise ProcessDied(answer)
            result: T = _loads(answer, self.shared)
        except Exception as error:
            raise ProcessDied(str(error) or type(error).__name__) from None
        return result

    def close(self) -> None:
        self._problem = "the saved process has been closed"
        if child := self._child:
            self._child = 0
            with suppress(OSError):
                os.killpg(child, signal.SIGKILL)
                os.waitpid(child, 0)
            self._answers.close()
            with suppress(OSError):
                self._requests.close()

    def _start_child(self) -> None:
        (read_request, write_request), (read_answer, write_answer) = os.pipe(), os.pipe()
        self._requests, self._answers = os.fdopen(write_request, "wb"), os.fdopen(read_answer, "rb")
        with os.fdopen(read_request, "rb") as requests, os.fdopen(write_answer, "wb") as answers:
            if not (child := fork()):
                try:
                    self._requests.close()  # so that it ends when the parent does
                    _serve(self.shared, requests, answers)
                finally:
                    os._exit(0)
        self._child = child
        with suppress(OSError):
            os.setpgid(child, child)  # Ctrl-C does not reach its group, and one signal ends the whole group


def _serve(shared: Sequence[object], requests: IO[bytes], answers: IO[bytes]) -> None:
    gc.freeze()  # the parent runs the finalizers of its own garbage
    nothing = os.open(os.devnull, os.O_RDWR)
    for standard in range(3):
        os.dup2(nothing, standard)
    sys.stdout = sys.stderr = io.StringIO()  # a notebook's streams do not use the standard descriptors
    while True:
        request, seconds = pickle.load(requests)
        try:
            pickle.dump(run_isolated(partial(_perform, shared, request, seconds)), answers)
        except ProcessDied as lost:
            pickle.dump(str(lost), answers)
        answers.flush()


def _perform(shared: Sequence[object], request: bytes, seconds: float | None = None) -> bytes:
    if seconds is not None:  # not set_deadline, which hangs in a fork if pytest has set such a deadline too
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_REAL, min(seconds, 1e6))
    sys.breakpointhook = lambda *_, **__: None
    return _dumps(_loads(request, shared)(), _numbers(shared))


def _open_and_perform(shipped: bytes, request: bytes) -> bytes:
    with unshipped(shipped) as shared:
        return _perform(shared, request)


class _LockPacker(Packer):
    """The copy has no other threads, so a new lock serves as well as the original."""

    def reducer_override(self, value: Any) -> Any:
        return (LOCKS[type(value)], ()) if type(value) in LOCKS else super().reducer_override(value)


def _numbers(shared: Sequence[object]) -> dict[int, int]:
    return {id(value): number for number, value in enumerate(shared)}


def _dumps(value: object, numbers: dict[int, int]) -> bytes:
    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, value: object) -> int | None:
            return numbers.get(id(value))

    Pickler(file := io.BytesIO()).dump(value)
    return file.getvalue()


def _loads(data: bytes, shared: Sequence[object]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            return shared[number]

    return Unpickler(io.BytesIO(data)).load()
