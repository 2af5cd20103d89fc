"""The lengths of iterations. All nodes compute the same values, so they stay in step without messages."""

from collections.abc import Callable, Iterator
from itertools import chain, count, repeat
from typing import Literal, TypeAlias

from rumormill.node import Facts, Parameter
from rumormill.node.declaring import Hops as Hops
from rumormill.node.declaring import log as log

Size: TypeAlias = int | Literal["guess"]


def size(*words: str) -> Parameter:
    """The parameter n, with the words that an algorithm takes in place of a number."""
    return Parameter.count("a bound on the number of nodes (default: n)", *words)


def log_n_iterations(f: Facts) -> dict[str, int]:
    return {"iterations": f.L} if f.k == 1 else {}


def iterations(k: Hops, n: int | None) -> Iterator[int]:
    """The number of slots in each iteration: 1, 2, 3, ...

    For k > 1 the links must be used k - 1 more times once they are complete. No node can tell when that is,
    but log n iterations are always enough: so grow that far, and then repeat the last.
    """
    if k == 1 or n is None:
        return count(1)
    if not (last := log(n)):
        return iter(())
    return chain(range(1, last + 1), repeat(last) if k == "all" else repeat(last, min(k, n) - 1))


def logs(n: Size, patience: Callable[[int], int]) -> Iterator[int]:
    """What to take for log n in each iteration.

    With n = "guess" this is section 2's guess-and-square: believe n = 2, 4, 16, 256, ... in turn, each for
    the `patience(log n)` iterations that would be enough if it were true.
    """
    if n != "guess":
        return repeat(max(1, log(n)))
    return chain.from_iterable(repeat(2**squarings, patience(2**squarings)) for squarings in count())
