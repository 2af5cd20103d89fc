"""The pool of a Dask cluster. Dask places the runs, and moves those of a worker that dies."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

from ..errors import OptionError, missing_extra
from .pool import WorkerError

try:
    import distributed
except ImportError:
    raise missing_extra("dask", "distributed") from None

AHEAD = 3  # runs under way for each thread, so that none waits for this machine
RECOUNT = 1.0  # seconds between counts of the threads


class ClusterPool:
    isolated = False  # Dask blames every run that was sent to a worker for its death

    def __init__(self, client: Any, owner: str, note: Callable[[str], None]) -> None:
        self.client, self.owner, self.note = client, owner, note
        self.executor = client.get_executor(pure=False)
        self.variables: dict[str, Any] = {}
        self.threads: int | None = None
        self.counted = -RECOUNT

    def capacity(self) -> int:
        if time.monotonic() > self.counted + RECOUNT:
            with self._connected():
                threads = sum(self.client.nthreads().values())
            if not threads and self.threads != 0:
                self.note("The cluster has no workers. Waiting for one.")
            self.threads, self.counted = threads, time.monotonic()
        return AHEAD * (self.threads or 1)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with self._connected():
            future: Future[Any] = self.executor.submit(function, *arguments)
        return future

    def died(self, future: Future[Any]) -> bool:
        return not future.cancelled() and isinstance(future.exception(), distributed.KilledWorker)

    def share(self, name: str, data: bytes) -> Callable[[], bytes]:
        """The scheduler keeps it. Scattered data would die with its worker, and draw every run to it."""
        variable = self.variables[name] = distributed.Variable(f"rumormill-{self.owner}-{name}", self.client)
        with self._connected():
            variable.set(data)
        return partial(_fetch, variable.name)

    def withdraw(self, name: str) -> None:
        with self._connected():
            self.variables.pop(name).delete()

    def close(self) -> None:
        if self.client.status == "running":
            with suppress(WorkerError), self._connected():
                self.executor.shutdown(wait=False)  # cancels what is under way
                for name in list(self.variables):
                    self.withdraw(name)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            if self.client.status != "running":
                raise OSError("the connection is closed")
            yield
        except Exception as error:  # Dask raises many kinds of error for a lost connection
            raise WorkerError(f"lost the Dask scheduler: {error}.") from None


@contextmanager
def cluster_pool(scheduler: Any, owner: str, note: Callable[[str], None]) -> Iterator[ClusterPool]:
    """`owner` names the shared data. A job that resumes uses the same name, and so replaces stale data."""
    with ExitStack() as stack:
        if isinstance(scheduler, distributed.Client):
            client = scheduler
            if client.asynchronous or client.status != "running":
                raise OptionError("the Dask client must be open, and not asynchronous.")
        elif (isinstance(scheduler, str) and scheduler.strip()) or hasattr(scheduler, "scheduler_address"):
            try:
                client = stack.enter_context(distributed.Client(scheduler, set_as_default=False))
            except (OSError, ValueError) as error:
                raise WorkerError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
        else:
            raise OptionError(f"the scheduler is an address, a Dask client or a cluster, not {scheduler!r}.")
        pool = ClusterPool(client, owner, note)
        stack.callback(pool.close)
        yield pool


def _fetch(name: str) -> bytes:
    return bytes(distributed.Variable(name, distributed.get_client()).get(timeout="60s"))
