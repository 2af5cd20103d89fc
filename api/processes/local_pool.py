"""The pool of processes on this machine. loky starts them without importing the user's script again."""

import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

import loky
import loky.backend.resource_tracker

from .pool import WorkerError

# loky would take a large graph for a leak, and restart the process that holds it.
ENVIRONMENT = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}
# Helpers start with -m or -c, so a queue.py in the current directory would replace Python's own.
SAFE_PATH = "PYTHONSAFEPATH"


class Worker:
    """An executor with one process. In a larger one, a death would fail every run under way."""

    def __init__(self, folder: Path, safe_path: str | None) -> None:
        arguments = os.getpid(), folder, safe_path
        self.executor = loky.ProcessPoolExecutor(
            1, initializer=_initialize, initargs=arguments, env=ENVIRONMENT
        )
        self.started: Future[int] = self.executor.submit(os.getpid)


class LocalPool:
    isolated = True

    def __init__(self, workers: int | None, folder: Path) -> None:
        self.size: int = workers or loky.cpu_count()
        self.folder = folder
        self.idle: list[Worker] = []
        self.busy: dict[Future[Any], Worker] = {}
        self.failed_starts = 0  # in a row

    def capacity(self) -> int:
        return self.size

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any]
        try:
            if not self.idle:
                with _safe_path() as before, _ctrl_c_deferred():
                    self.idle.append(Worker(self.folder, before))
        except OSError as error:
            raise WorkerError(f"cannot start a worker process: {error}. Try fewer workers.") from None
        worker = self.idle[-1]
        try:
            future = worker.executor.submit(function, *arguments)
        except BrokenProcessPool as error:  # it died while idle
            future = Future()
            future.set_exception(error)
        self.busy[future] = self.idle.pop()
        return future

    def died(self, future: Future[Any]) -> bool:
        worker = self.busy.pop(future)
        if not isinstance(future.exception(), BrokenProcessPool):
            self.idle.append(worker)
            return False
        worker.executor.shutdown()
        self.failed_starts = self.failed_starts + 1 if worker.started.exception() else 0
        if self.failed_starts == 2:  # before any run is blamed for it
            raise WorkerError("the worker processes die as they start. Any error that they printed is above.")
        return True

    def share(self, name: str, data: bytes) -> Callable[[], bytes]:
        (self.folder / name).write_bytes(data)
        return (self.folder / name).read_bytes

    def withdraw(self, name: str) -> None:
        (self.folder / name).unlink(missing_ok=True)

    def close(self) -> None:
        for worker in self.busy.values():
            with suppress(Exception):
                worker.executor.shutdown(kill_workers=True)
        for worker in self.idle:
            worker.executor.shutdown(kill_workers=not worker.started.done())


@contextmanager
def local_pool(workers: int | None) -> Iterator[LocalPool]:
    with tempfile.TemporaryDirectory(prefix="rumormill-", ignore_cleanup_errors=True) as folder:
        pool = LocalPool(workers, Path(folder))
        _allow_open_files(10 * pool.size + 100)
        try:
            yield pool
        finally:
            pool.close()


def _allow_open_files(count: int) -> None:
    """Each worker takes a few pipes, and the usual limit is too low for a machine with very many cores."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < count:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (count, hard))


@contextmanager
def _safe_path() -> Iterator[str | None]:
    """Sets the variable in this process, because the resource trackers inherit it. Yields the old value."""
    before = os.environ.get(SAFE_PATH)
    _set_safe_path("1")
    try:
        yield before
    finally:
        _set_safe_path(before)


def _set_safe_path(value: str | None) -> None:
    if value is None:
        os.environ.pop(SAFE_PATH, None)
    else:
        os.environ[SAFE_PATH] = value


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """Delays Ctrl-C until the end. A worker that is still starting would print a traceback."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT):
            pressed: list[int] = []
            stack.callback(lambda: signal.raise_signal(signal.SIGINT) if pressed else None)
            handler = signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
            stack.callback(signal.signal, signal.SIGINT, handler)
        if sys.platform != "win32":  # the worker inherits the mask
            for tracker in resource_tracker, loky.backend.resource_tracker:
                tracker.ensure_running()  # each unblocks the signal as it starts
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _initialize(parent: int, folder: Path, safe_path: str | None) -> None:
    _set_safe_path(safe_path)  # for any Python that the user's code starts
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])  # time limits use this signal
    threading.Thread(target=_exit_with_parent, args=(parent, folder), daemon=True).start()


def _exit_with_parent(parent: int, folder: Path) -> None:
    """Ends this process with its parent, which cannot stop its workers after kill -9."""
    if sys.platform == "win32":
        if (process := multiprocessing.parent_process()) is None:
            return
        process.join()
    else:
        while os.getppid() == parent:
            time.sleep(0.2)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)
