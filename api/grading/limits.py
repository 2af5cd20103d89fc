"""Limits a submission's output and memory. This guards against accidents, but not against hostile code."""

import io
import os
import sys
import webbrowser
from contextlib import suppress

KEPT_OUTPUT = 60  # characters
MEGABYTE = 2**20


class Sink(io.TextIOBase):
    """Takes the place of standard output, and keeps only its beginning."""

    def __init__(self) -> None:
        self.beginning = ""
        self.buffer = open(os.devnull, "wb")  # noqa: SIM115

    def write(self, text: str) -> int:
        if len(self.beginning) < KEPT_OUTPUT:
            self.beginning = (self.beginning + text[:KEPT_OUTPUT])[:KEPT_OUTPUT]
        return len(text)

    def fileno(self) -> int:
        return self.buffer.fileno()

    def reconfigure(self, **_: object) -> None:
        pass


def silence() -> Sink:
    """Disconnects this process from the terminal and the screen. A notebook's trial runs may use both."""
    os.environ["MPLBACKEND"] = "Agg"
    webbrowser.open = lambda *_, **__: True
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in range(3):
        os.dup2(nowhere, descriptor)
    sys.stdin, sys.stdout = io.StringIO(), (sink := Sink())
    return sink


def limit_memory(megabytes: int | None) -> None:
    """Allows this much more than the process has now. None lifts the limit. Only Linux enforces it."""
    if sys.platform == "linux":
        import resource

        _, hard = resource.getrlimit(resource.RLIMIT_DATA)
        with suppress(OSError, ValueError):
            soft = hard
            if megabytes is not None:
                with open("/proc/self/statm") as sizes:
                    soft = int(sizes.read().split()[5]) * resource.getpagesize() + megabytes * MEGABYTE
            resource.setrlimit(resource.RLIMIT_DATA, (soft, hard))
