"""`trio.lowlevel.wait_task_rescheduled`, less the four objects that it makes and drops at every wait.

That function yields a frozen request to Trio's scheduler and unwraps the outcome that comes back. A node's
request is the same in every round, so it is made once and yielded again.
"""

import types
from collections.abc import Callable, Generator
from typing import Any

import outcome
from trio.lowlevel import Abort, wait_task_rescheduled

AWAKE = outcome.Value(None)  # to reschedule a parked task with; never unwrapped, so it serves them all


def ticket(abort: Callable[[Any], Abort]) -> object:
    return wait_task_rescheduled(abort).send(None)


@types.coroutine
def park(ticket: object) -> Generator[object, Any, None]:
    if (woken := (yield ticket)) is not AWAKE:
        try:
            woken.unwrap()
        finally:
            del woken  # or the exception and this frame would hold each other, and the whole node with them
