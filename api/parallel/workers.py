"""`workers=N`: starts the ranks on this machine with mpiexec, and reads their updates until they exit.

The job is a file in a private folder, and rank 0 writes updates to a named pipe beside it. The ranks
have a session of their own, so a terminal's Ctrl-C reaches the caller alone.
"""

import codecs
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import time
from contextlib import ExitStack, suppress
from importlib import metadata
from math import inf
from pathlib import Path
from typing import IO, Any, Protocol

import msgpack
import trio
from trio.lowlevel import enable_ki_protection

from ..errors import OptionError, RumormillError, TimeLimit
from .rank_layout import EXTRA
from .world import COUNT

GRACE = 4.0  # seconds in which stopping ranks can still report where they were
EXIT_NOTICE = re.compile(r"\[\d+\]\d+:Return code = .*\n")  # by gforker, for each rank
ON_THIS_MACHINE = {
    "UCX_TLS": "self,sm",  # shared memory, and no ports
    "HYDRA_LAUNCHER": "fork",
    "HYDRA_RMK": "user",  # within a Slurm job, it would spread to the job's other machines
    "OMPI_MCA_btl": "^tcp",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
}


class Caller(Protocol):
    @property
    def round(self) -> int: ...
    def prepare(self) -> bytes: ...
    def receive(self, updates: list[bytes]) -> None: ...
    def reported(self, key: str) -> list[Any]: ...
    def failure(self) -> BaseException | None: ...


@enable_ki_protection
async def lead_workers(count: int, caller: Caller, time_limit: float | None) -> None:
    with ExitStack() as stack:
        workers = Workers(count, caller, stack)
        workers.send_job(caller.prepare())  # while the ranks are starting
        try:
            await workers.follow((time_limit or inf) + GRACE)
        except KeyboardInterrupt:
            if workers.interrupt():
                with trio.move_on_after(GRACE):
                    await workers.follow(inf)
            if isinstance(caller.failure(), KeyboardInterrupt):  # that one names the place
                return
            raise
        if caller.reported("last"):
            return
        if workers.process.poll() is None:
            raise TimeLimit(None, caller.round, f"the run has passed its time limit of {time_limit:g} s.")
        if caller.reported("pid"):
            raise RumormillError(
                f"a worker process was killed or has crashed, in round {caller.round} or soon after. If the "
                "system has killed it, the likely cause is a lack of memory."
            )
        raise RumormillError(f"{workers.launcher[0]} could not start the workers. {workers.output()}".strip())


class Workers:
    def __init__(self, count: int, caller: Caller, stack: ExitStack) -> None:
        self.caller, self.launcher = caller, launcher()
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rumormill-")))
        self.folder = folder
        os.mkfifo(folder / "updates")
        # Opened for writing too, so that a read never finds the end of the file.
        self.pipe = os.open(folder / "updates", os.O_RDWR | os.O_NONBLOCK)
        stack.callback(os.close, self.pipe)
        self.unpacker = msgpack.Unpacker(max_buffer_size=0)
        self.out, self.err = (stack.enter_context((folder / name).open("w+b")) for name in ("out", "err"))
        self.decoder, self.shown = codecs.getincrementaldecoder("utf-8")("replace"), 0
        program = [sys.executable, "-P", "-m", str(__package__), str(folder)]
        variables = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), COUNT: str(count)}
        try:
            self.process = subprocess.Popen(
                [*self.launcher, "-n", str(count), *program],
                stdin=subprocess.PIPE,  # it closes if the caller dies, and then rank 0 leaves
                stdout=self.out,
                stderr=self.err,
                env=ON_THIS_MACHINE | dict(os.environ) | variables,
                start_new_session=True,
            )
        except OSError as error:
            raise OptionError(f"cannot start {self.launcher[0]}: {error.strerror}.") from None
        stack.callback(self.stop)

    def send_job(self, shipped: bytes) -> None:
        """Rank 0 is waiting for this file, so it must appear whole."""
        with suppress(FileNotFoundError):  # a rank that leaves removes the folder. `follow` will say why
            (draft := self.folder / "draft").write_bytes(shipped)
            draft.rename(self.folder / "job")

    async def follow(self, seconds: float) -> None:
        """Reads updates until the launcher ends, or the rounds have taken `seconds`."""
        deadline = inf
        while time.monotonic() < deadline:
            ended = self.process.poll() is not None
            with trio.move_on_after(0 if ended else 0.005 if self.caller.reported("last") else 0.1):
                await trio.lowlevel.wait_readable(self.pipe)
            with suppress(BlockingIOError):
                while self.read() and ended:
                    pass
            self.show_errors()
            if ended:
                if self.caller.reported("last"):  # what a node's own subprocess or compiled code has written
                    print(self.output(), end="")
                return
            if self.caller.reported("over"):
                deadline = inf
            elif self.caller.reported("begun"):
                deadline = min(deadline, time.monotonic() + seconds)

    def read(self) -> bool:
        self.unpacker.feed(data := os.read(self.pipe, 1 << 20))
        for updates in self.unpacker:
            self.caller.receive(updates)
        return bool(data)

    def show_errors(self) -> None:
        if data := _read_from(self.err, self.shown):
            self.shown += len(data)
            print(EXIT_NOTICE.sub("", self.decoder.decode(data)), end="", file=sys.stderr, flush=True)

    def output(self) -> str:
        return _read_from(self.out, 0).decode(errors="replace")

    def interrupt(self) -> bool:
        """Passes Ctrl-C on to the ranks. Returns whether there are any to wait for."""
        if self.caller.reported("last") or self.process.poll() is not None:
            return False
        ranks = self.caller.reported("pid")
        for pid in ranks:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGINT)
        return bool(ranks)

    def stop(self) -> None:
        """The launcher ends the others when one rank has gone, and waits for them."""
        process = self.process
        if process.poll() is None and not self.caller.reported("last"):
            for pid in self.caller.reported("pid"):
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            if not self.caller.reported("pid"):
                process.terminate()
        if process.stdin:
            process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            process.wait(2)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def launcher() -> list[str]:
    """MPICH's gforker opens no ports. The wheel's is found even if its folder is not on the PATH."""
    if given := os.environ.get("MPIEXEC"):
        return shlex.split(given)
    folders = [sysconfig.get_path("scripts"), *os.get_exec_path()]
    with suppress(metadata.PackageNotFoundError):
        files = metadata.files("mpich") or ()
        folders[:0] = [os.path.dirname(file.locate()) for file in files if file.name == "mpiexec.gforker"]
    for folder in folders:
        for name in "mpiexec.gforker", "mpiexec":
            if found := shutil.which(name, path=folder):
                return [os.path.normpath(found)]
    raise OptionError(f"there is no mpiexec. workers= (--workers) {EXTRA}")


def _read_from(file: IO[bytes], start: int) -> bytes:
    return os.pread(file.fileno(), os.fstat(file.fileno()).st_size - start, start)
