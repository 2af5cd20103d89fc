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

from rumormill.errors import NodeError, NodeFailure, RuleViolation, Violation
from rumormill.node.outbox import split
from rumormill.node.port import Rejected
from rumormill.words import counted, listed

from .delivery import Call, Envelope
from .functions import inside_partials, is_async
from .network import Adjacency, Network, is_whole
from .ownership import claim_package
from .source_lines import users_line

NOT_ASYNC = Violation(
    "async",
    "the algorithm is not an async function.",
    "Define it with `async def`, and `await node.exchange(...)` in it; give it arguments with "
    "functools.partial.",
)
BLOCKED = Violation(
    "blocked",
    "is blocked on something other than the round, and holds up every node.",
    "Await node.exchange(...), node.step(...) or node.receive() to let time pass, or return to halt.",
)


def check_async(algorithm: Any, network: Network) -> None:
    """A plain function is never called: without an await, a loop in it might never end."""
    algorithm = inside_partials(algorithm)
    lambda_ = getattr(algorithm, "__name__", "") == "<lambda>"
    if not (is_async(algorithm) or is_async(inspect.unwrap(algorithm)) or lambda_):
        raise network.blame(next(iter(network.labels)), NOT_ASYNC, 0)
    claim_package(algorithm)


def check_calls(
    calls: list[Call], graph: Adjacency, network: Network, round: int, place: Callable[[int], str | None]
) -> None:
    """A NumPy int that names a neighbor is fine, and is made a plain one."""
    for index, (caller, callee) in enumerate(calls):
        neighbors = graph[caller]
        if type(callee) is not int or not neighbors or neighbors[bisect(neighbors, callee) - 1] != callee:
            if not is_whole(callee) or callee not in neighbors:
                raise network.blame(caller, _bad_call(caller, callee, network), round, place(caller))
            calls[index] = caller, int(callee)


def too_large(message: Envelope, limit: int, network: Network, place: str | None) -> RuleViolation:
    size, receiver = counted(len(message.packed), "byte"), network.describe(message.receiver)
    if network.ports is not None:
        receiver = f"port {network.ports[message.sender].index(message.receiver)}"
    if (count := len(split(message.packed))) > 1:
        size = f"{count} messages of {size} in all"
    problem = f"sent {size} to {receiver}, and max_bytes is {limit:,}."
    violation = Violation("max_bytes", problem, "Send less, or spread it over several rounds.")
    return network.blame(message.sender, violation, message.sent, place)


def failure(
    network: Network, uid: int, round: int, cause: Violation | BaseException, place: str | None
) -> NodeFailure:
    """The error for a node that has broken a rule, or whose code has raised an exception."""
    if isinstance(cause, Violation):
        return network.blame(uid, cause, round, place)
    place = users_line(reversed(list(traceback.walk_tb(cause.__traceback__))))
    if isinstance(cause, Rejected):
        return network.blame(uid, cause.violation, round, place)
    what = f"{type(cause).__name__}: {cause}".rstrip(": .")
    label, remedy = network.labels[uid], _likely_remedy(cause)
    error = NodeError(label, round, f"its code raised {what}.", remedy, place, uid=network.known_uid(uid))
    error.__cause__ = cause
    return error


def _likely_remedy(error: BaseException) -> str:
    """Recognizes Python's own messages for common mistakes."""
    if "'coroutine' object" in str(error):
        return "Is an `await` missing?"
    if isinstance(error, AttributeError) and re.search(r"RumorSet.*'(add|update)'", str(error)):
        return "A RumorSet cannot be changed. To add to it, write `node.rumors |= rumors`."
    if "no running event loop" in str(error) or "asyncio" in str(error):
        return "A node is a Trio task, so it cannot await anything from asyncio."
    line = "".join(frame.line or "" for frame in traceback.extract_tb(error.__traceback__, limit=-1))
    if "NoneType" in str(error) and (option := re.search(r"\.(weights|input)\b", line)):
        return f"node.{option[1]} is None unless the run is given {option[1].rstrip('s')}s=."
    if "NoneType" in str(error) and (method := re.search(r"await \w+\.(post|sync|reply)\(", line)):
        return f"node.{method[1]} does not wait, so call it without `await`."
    if "NoneType" in str(error) and ".receive(" in line:
        return "node.receive returns None when a request arrives or `until` is reached, so test for that."
    return ""


def _bad_call(caller: int, callee: Any, network: Network) -> Violation:
    if not is_whole(callee):
        problem = f"called {callee!r}, which is not a UID."
    elif callee == caller:
        problem = "called itself."
    else:
        problem = f"called {network.describe(int(callee))}, which is not a neighbor."
    if neighbors := [network.describe(uid) for uid in network.neighbors[caller]]:
        remedy = f"Its neighbors are {listed(neighbors)}: call one of node.neighbors, or pass call=None."
        return Violation("neighbor", problem, remedy)
    return Violation("neighbor", problem, "It has no neighbors: pass call=None.")
