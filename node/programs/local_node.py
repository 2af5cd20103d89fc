"""LocalNode: everything that a program in the LOCAL model may know and do."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from random import Random

from rumormill.node import Inbox


@dataclass(frozen=True)
class LocalNode:
    """`await node.step(message)` sends to every neighbor, and returns their (sender, message) pairs.

    A program is an async function that takes one of these and returns its output. Once it has returned, its
    neighbors get no more messages from it.
    """

    uid: int
    neighbors: tuple[int, ...]
    random: Random
    step: Callable[[object], Awaitable[Inbox]]
