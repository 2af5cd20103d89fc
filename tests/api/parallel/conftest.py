import os
import signal
import subprocess
import time
import uuid
from contextlib import suppress

import pytest


def restore_ctrl_c():
    """A shell starts a background job with it ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


class Ranks:
    """Starts processes, and knows all that descend from this test by a mark in their environment."""

    def __init__(self, psutil, mark):
        from rumormill.parallel.workers import launcher

        self.psutil, self.mark, self.launcher = psutil, mark, launcher()
        self.mpiexec = [word.removesuffix(".gforker") for word in self.launcher]  # the one that users type

    def start(self, *command, **options):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(
            list(map(str, command)), text=True, preexec_fn=restore_ctrl_c, **pipes, **options
        )

    def alive(self):
        found = []
        for process in self.psutil.process_iter():
            with suppress(self.psutil.Error):
                if process.pid != os.getpid() and process.environ().get("TEST_MARK") == self.mark:
                    found.append(process)
        return found

    def left_after(self, seconds):
        deadline = time.monotonic() + seconds
        while (left := self.alive()) and time.monotonic() < deadline:
            time.sleep(0.05)
        return left


@pytest.fixture
def ranks(monkeypatch):
    """A rank that outlives the test is killed, and fails the test."""
    for name in "mpi4py", "tblib":
        pytest.importorskip(name)
    monkeypatch.setenv("TEST_MARK", mark := uuid.uuid4().hex)
    monkeypatch.setenv("UCX_TLS", "self,sm")
    ranks = Ranks(pytest.importorskip("psutil"), mark)
    yield ranks
    for process in (left := ranks.left_after(10)):
        with suppress(ranks.psutil.Error):
            process.kill()
    assert not left
