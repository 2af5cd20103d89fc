"""The ranks of one run, and the one collective call by which they keep in step.

Every call begins by swapping sizes. A rank that has failed can therefore join whichever call the others
are making, and tell them there.
"""

import time
from array import array
from collections.abc import Callable, Sequence
from itertools import accumulate

from mpi4py import MPI
from trio.lowlevel import enable_ki_protection

from rumormill.errors import NodeFailure

FAILED = -1  # in place of a size
MOST_BYTES = 1 << 30  # in one call, since MPI before version 4 counts in 32 bits
EAGER = 0.001  # seconds for which a rank waits without sleeping


class OtherRankFailed(NodeFailure):
    """Another rank has failed, and will say why."""


class Communicator:
    def __init__(self) -> None:
        self.comm = MPI.COMM_WORLD.Dup()
        self.rank, self.size = self.comm.rank, self.comm.size
        self.sent = 0  # bytes, to other ranks
        self.broken = False  # whether the ranks have been told of a failure
        self.while_waiting: Callable[[], None] = lambda: None

    @enable_ki_protection
    def exchange(self, parts: Sequence[bytes]) -> list[memoryview]:
        """Gives each rank its part, and returns what each has for this one."""
        sizes, largest = self._sizes(list(map(len, parts)))
        if self.broken:
            raise OtherRankFailed(None, 0, "another rank has failed.")
        self.sent += sum(map(len, parts)) - len(parts[self.rank])
        step = MOST_BYTES // self.size
        if largest <= step:
            return self._pass(parts, sizes) if largest else [memoryview(b"")] * self.size
        passes = [
            self._pass([part[at : at + step] for part in parts], [max(0, min(step, n - at)) for n in sizes])
            for at in range(0, largest, step)
        ]
        return [memoryview(b"".join(pieces)) for pieces in zip(*passes, strict=True)]

    def any(self, flag: object) -> bool:
        return any(self.exchange([b"!" if flag else b""] * self.size))

    def gather(self, data: bytes) -> list[bytes]:
        """Gives rank 0 the data of every rank."""
        return list(map(bytes, self.exchange([data] + [b""] * (self.size - 1))))

    def broadcast(self, data: bytes = b"") -> bytes:
        """Gives every rank the data of rank 0. It is used between two runs."""
        size = array("q", [len(data)])
        self._await(self.comm.Ibcast(size))
        buffer = memoryview(bytearray(size[0]) if self.rank else data)
        for start in range(0, size[0], MOST_BYTES):
            self.comm.Bcast(buffer[start : start + MOST_BYTES])
        return bytes(buffer) if self.rank else data

    def regroup(self, failed: bool) -> bool:
        """Ends a run, however far it got. Says whether this rank came here before it heard of any failure."""
        unaware = not self.broken
        if unaware:
            self._sizes([FAILED if failed else 0] * self.size)
        self.broken = False
        return unaware

    def _sizes(self, going: list[int]) -> tuple[list[int], int]:
        """The sizes that are coming, and the largest that any rank sends."""
        largest = max(going)
        ours = array("q", [number for size in going for number in (size, largest)])
        theirs = array("q", ours)
        self._await(self.comm.Ialltoall(ours, theirs))
        self.broken = FAILED in theirs
        return theirs[::2].tolist(), max(theirs)

    def _pass(self, parts: Sequence[bytes], sizes: list[int]) -> list[memoryview]:
        going, coming = b"".join(filter(None, parts)), memoryview(bytearray(sum(sizes)))
        request = self.comm.Ialltoallv([going, list(map(len, parts))], [coming, sizes])
        while not request.Test():
            time.sleep(0)  # all have arrived, but they may have to share a core
        return [coming[end - size : end] for size, end in zip(sizes, accumulate(sizes), strict=True)]

    def _await(self, request: MPI.Request) -> None:
        """Polls, because MPI's own wait would keep a core busy and stop Python from handling signals."""
        began = time.monotonic()
        while not request.Test():
            if (waited := time.monotonic() - began) > EAGER:
                time.sleep(min(waited / 100, 0.01))
                self.while_waiting()
