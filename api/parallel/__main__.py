"""What mpiexec starts for `workers=N`. The argument is the caller's folder."""

import _thread
import os
import re
import shutil
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import msgpack
import trio

from ..errors import OptionError
from .world import join, lead_world, leave


def main(folder: Path) -> None:
    try:
        team, _ = join()
    except OptionError as error:
        sys.exit(f"Error: {error}")
    unlink_shared_memory()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    _thread.start_new_thread(leave_with_caller, (folder,))
    while not (folder / "job").exists():  # the caller prepares it while the ranks start
        time.sleep(0.005)
    job = (folder / "job").read_bytes()
    with open(folder / "updates", "wb") as pipe, suppress(KeyboardInterrupt):  # the caller has been told
        shutil.rmtree(folder, ignore_errors=True)

        def handle(updates: list[bytes]) -> None:
            pipe.write(msgpack.packb(updates))
            pipe.flush()

        trio.run(lead_world, job, handle)
    team.broadcast()
    leave()  # the caller waits for it, and Python would take seconds to free a large run


def unlink_shared_memory() -> None:
    """Unlinks MPICH's segment, which all ranks have open, so that it is freed even if they are killed."""
    with suppress(OSError):
        for name in set(re.findall(r"/dev/shm/mpich_shm_\w+$", Path("/proc/self/maps").read_text(), re.M)):
            os.unlink(name)


def leave_with_caller(folder: Path) -> None:
    while os.read(0, 1):
        pass
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
