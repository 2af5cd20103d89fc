"""`trio.lowlevel.wait_task_rescheduled`, less the four objects that it makes and drops at every wait.

That function yields a frozen request to Trio's scheduler and unwraps the outcome that comes back. A node's
request is the same in every round, so it is made once and yielded again, which saves about a tenth of a run.
Trio does not promise this protocol. Where it is seen to differ, the public function is used.
"""

import types
from collections.abc import Awaitable, Callable, Generator
from typing import Any

import outcome
from trio.lowlevel import Abort, Task, reschedule, wait_task_rescheduled

AWAKE = outcome.Value(None)  # never unwrapped, so it serves all tasks


def _reusable(abort: Callable[[Any], Abort]) -> object:
    return wait_task_rescheduled(abort).send(None)


@types.coroutine
def _yield(ticket: object) -> Generator[object, Any, None]:
    if (woken := (yield ticket)) is not AWAKE:
        try:
            woken.unwrap()
        finally:
            del woken  # or the exception and this frame would hold each other, and the whole node with them


def _as_expected() -> bool:
    """Drives Trio's function by hand: the request must hold nothing but the abort function."""
    wait, token = wait_task_rescheduled(lambda _: Abort.FAILED), object()
    try:
        if [name for name in dir(wait.send(None)) if not name.startswith("__")] == ["abort_func"]:
            wait.send(outcome.Value(token))
    except StopIteration as returned:
        return returned.value is token
    except Exception:
        pass
    return False


# A node does `await park(ticket(abort))`, with the one ticket each time. `wake(task, AWAKE)` ends that.
ticket: Callable[[Callable[[Any], Abort]], object]
park: Callable[[Any], Awaitable[object]]
wake: Callable[[Task, Any], None]
if _as_expected():
    ticket, park, wake = _reusable, _yield, reschedule
else:
    ticket, park, wake = lambda abort: abort, wait_task_rescheduled, lambda task, _: reschedule(task)
