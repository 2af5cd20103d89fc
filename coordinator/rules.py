"""The rules of the model, checked at the barrier.

In a round a node has one message, which msgpack can carry, and at most one call, to a neighbor. It waits for
nothing but the round. Nodes are checked in UID order, so of several faults the same one is always reported.
"""

import inspect
import os
from bisect import bisect
from collections.abc import Mapping
from functools import partial
from typing import Any

from rumormill.errors import NodeError, NodeFailure, RuleViolation
from rumormill.node.port import Port
from rumormill.words import listed

from .delivery import Call
from .network import Network, is_whole

NOT_ASYNC = (
    "the algorithm is not an async function. Define it with `async def`, and `await node.exchange(...)` "
    "in it; give it arguments with functools.partial."
)


def inside_partials(function: Any) -> Any:
    while isinstance(function, partial):
        function = function.func
    return function


def check_async(algorithm: Any, network: Network) -> None:
    """A plain function is never called: without an await, its first loop might never give way."""
    algorithm = inside_partials(algorithm)
    forms = algorithm, inspect.unwrap(algorithm), type(algorithm).__call__
    if not any(map(inspect.iscoroutinefunction, forms)) and getattr(algorithm, "__name__", "") != "<lambda>":
        raise RuleViolation(next(iter(network.labels.values())), 0, NOT_ASYNC)


def checked_calls(posted: list[Port], ports: Mapping[int, Port], network: Network) -> list[Call]:
    calls = []
    for port in posted:
        if port.trouble is not None:
            raise failure(port, network)
        call, neighbors = port.call, port.neighbors
        if call is None:
            continue
        if type(call) is not int or not neighbors or neighbors[bisect(neighbors, call) - 1] != call:
            call = port.call = _unusual_call(port, network)
        calls.append((port, ports[call]))
    return calls


def failure(port: Port, network: Network) -> NodeFailure:
    label, trouble = network.labels[port.uid], port.trouble
    if not isinstance(trouble, BaseException):
        return RuleViolation(label, port.round, str(trouble))
    remedy = "Mend the algorithm."
    if "'coroutine' object" in str(trouble):
        remedy = "Is an `await` missing?"
    elif "no running event loop" in str(trouble) or "asyncio" in str(trouble):
        remedy = "A node is a Trio task, so it cannot await anything from asyncio."
    what = f"{type(trouble).__name__}: {trouble}".rstrip(": .")
    error = NodeError(label, port.round, f"its code raised {what}. {remedy}")
    error.__cause__ = trouble
    return error


def _unusual_call(port: Port, network: Network) -> int:
    """A NumPy int that names a neighbor is fine. Anything else here breaks the rule."""
    call = port.call
    if not is_whole(call):
        problem = f"called {call!r}, which is not a UID."
    elif call in port.neighbors:
        return int(call)
    elif call == port.uid:
        problem = "called itself."
    else:
        problem = f"called {network.describe(int(call))}, which is not a neighbor."
    if neighbors := [network.describe(uid) for uid in port.neighbors]:
        problem += f" Its neighbors are {listed(neighbors)}: call one of node.neighbors, or pass call=None."
    else:
        problem += " It has no neighbors: pass call=None."
    raise RuleViolation(network.labels[port.uid], port.round, problem + place(port.task))


def place(task: Any) -> str:
    """Where in the user's code a task waits."""
    for frame, line in reversed(list(task.iter_await_frames()) if task else []):
        if frame.f_globals.get("__name__", "").partition(".")[0] not in ("rumormill", "trio", "contextlib"):
            return f" ({os.path.basename(frame.f_code.co_filename)}, line {line})"
    return ""
