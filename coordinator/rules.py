"""The rules of the models, and the errors that breaking one ends in.

In a round of gossip a node has one message, which msgpack can carry, and at most one call, to a neighbor. In
the local model it has one message for each neighbor at most. It waits for nothing but the round. Nodes are
checked in UID order, so of several faults the same one is always reported.
"""

import inspect
import re
import traceback
from bisect import bisect
from collections.abc import Callable
from typing import Any

from rumormill.errors import NodeError, NodeFailure, RuleViolation
from rumormill.words import counted, listed

from .delivery import Call, Parcel
from .functions import inside_partials, is_async
from .network import Adjacency, Network, is_whole

NOT_ASYNC = (
    "the algorithm is not an async function. Define it with `async def`, and `await node.exchange(...)` "
    "in it; give it arguments with functools.partial."
)
BLOCKED = (
    "is blocked on something other than the round, and holds up every node. Await node.exchange(...) or "
    "node.step(...) to let time pass, or return to halt."
)


def check_async(algorithm: Any, network: Network) -> None:
    """A plain function is never called: without an await, its first loop might never give way."""
    algorithm = inside_partials(algorithm)
    lambda_ = getattr(algorithm, "__name__", "") == "<lambda>"
    if not (is_async(algorithm) or is_async(inspect.unwrap(algorithm)) or lambda_):
        raise RuleViolation(next(iter(network.labels.values())), 0, NOT_ASYNC)


def check_calls(
    calls: list[Call], graph: Adjacency, network: Network, round: int, place: Callable[[int], str | None]
) -> None:
    """A NumPy int that names a neighbor is fine, and is made a plain one."""
    for index, (caller, callee) in enumerate(calls):
        neighbors = graph[caller]
        if type(callee) is not int or not neighbors or neighbors[bisect(neighbors, callee) - 1] != callee:
            if not is_whole(callee) or callee not in neighbors:
                problem = _bad_call(caller, callee, network) + at(place(caller))
                raise RuleViolation(network.labels[caller], round, problem)
            calls[index] = caller, int(callee)


def too_large(message: Parcel, limit: int, network: Network, place: str | None) -> RuleViolation:
    problem = (
        f"sent {counted(len(message.packed), 'byte')} to {network.describe(message.receiver)}, and max_bytes "
        f"is {limit:,}. Send less, or spread it over several rounds.{at(place)}"
    )
    return RuleViolation(network.labels[message.sender], message.sent, problem)


def failure(label: Any, round: int, trouble: str | BaseException, place: str | None) -> NodeFailure:
    """For a node that has broken a rule, or whose code has raised."""
    if isinstance(trouble, str):
        return RuleViolation(label, round, trouble + at(place))
    remedy = "Mend the algorithm."
    if "'coroutine' object" in str(trouble):
        remedy = "Is an `await` missing?"
    elif "no running event loop" in str(trouble) or "asyncio" in str(trouble):
        remedy = "A node is a Trio task, so it cannot await anything from asyncio."
    elif "NoneType" in str(trouble) and (option := re.search(r"\.(weights|input)\b", _last_line(trouble))):
        remedy = f"node.{option[1]} is None unless the run is given {option[1].rstrip('s')}s=."
    what = f"{type(trouble).__name__}: {trouble}".rstrip(": .")
    error = NodeError(label, round, f"its code raised {what}. {remedy}")
    error.__cause__ = trouble
    return error


def at(place: str | None) -> str:
    return f" ({place})" if place else ""


def _bad_call(caller: int, callee: Any, network: Network) -> str:
    if not is_whole(callee):
        problem = f"called {callee!r}, which is not a UID."
    elif callee == caller:
        problem = "called itself."
    else:
        problem = f"called {network.describe(int(callee))}, which is not a neighbor."
    if neighbors := [network.describe(uid) for uid in network.neighbors[caller]]:
        return (
            f"{problem} Its neighbors are {listed(neighbors)}: call one of node.neighbors, or pass call=None."
        )
    return f"{problem} It has no neighbors: pass call=None."


def _last_line(error: BaseException) -> str:
    return "".join(frame.line or "" for frame in traceback.extract_tb(error.__traceback__, limit=-1))
