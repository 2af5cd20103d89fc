"""The built-in algorithms: what each is told, what is proven of it, and how long to wait for it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Any

from rumormill.node import Algorithm
from rumormill.node.algorithms.deterministic import deterministic, proven_for
from rumormill.node.algorithms.local import local
from rumormill.node.algorithms.natural import natural
from rumormill.node.algorithms.periodic import periodic
from rumormill.node.algorithms.pull import pull
from rumormill.node.algorithms.push import push
from rumormill.node.algorithms.push_pull import push_pull
from rumormill.node.algorithms.quasirandom import quasirandom
from rumormill.node.algorithms.randomized import randomized
from rumormill.node.algorithms.robust import robust
from rumormill.node.algorithms.round_robin import round_robin
from rumormill.node.algorithms.schedule import Hops, log
from rumormill.node.algorithms.template import template
from rumormill.node.algorithms.tree import tree
from rumormill.node.algorithms.tree_lean import tree_lean


@dataclass(frozen=True)
class Facts:
    """What bounds are made of."""

    nodes: int
    k: Hops | None
    given: Mapping[str, Any]  # the algorithm's parameters, with all that its nodes are told
    distance: Callable[[], int]  # how far a rumor must go when k is "all"; it may be slow to find

    @property
    def n(self) -> int:
        """The bound on n that the nodes are told, or else the truth."""
        told = self.given.get("n")
        return told if isinstance(told, int) else self.nodes

    @property
    def L(self) -> int:
        return log(self.n)

    @cached_property
    def hops(self) -> int:
        return max(1, self.distance() if self.k == "all" else min(self.k or 1, self.n))

    @property
    def truthful(self) -> bool:
        return self.n >= self.nodes


@dataclass(frozen=True)
class Entry:
    function: Algorithm
    summary: str
    bound_text: str = "none proven"
    told_text: str = "nothing"
    bound: Callable[[Facts], int | None] = lambda facts: None
    stated: Callable[[Facts], dict[str, int]] = lambda facts: {}  # the paper's figures, proven or not
    knows_end: Callable[[Facts], bool] = lambda facts: facts.k == 1  # or else the coordinator ends the run
    enough: Callable[[Facts], int] = lambda facts: 10 * facts.n * facts.L  # rounds to wait, with no bound
    n_beyond_one_hop: bool = False  # told n when k > 1
    default_k: Hops | None = 1

    def __reduce__(self) -> tuple[Any, ...]:
        """By its function, so that a Result can be pickled although these lambdas cannot."""
        return _entry_of, (self.function,)


def _entry_of(function: Algorithm) -> Entry:
    return next(entry for entry in CATALOG.values() if entry.function is function)


def _tree_bound(halves: int) -> Callable[[Facts], int | None]:
    def bound(f: Facts) -> int | None:
        return halves * (f.L * (f.L + 1) + 2 * f.L * (f.hops - 1)) if f.truthful else None

    return bound


def _round_robin_bound(f: Facts) -> int:
    return int(f.given["max_degree"]) * (f.k if isinstance(f.k, int) else f.hops)


def _deterministic_bound(f: Facts) -> int | None:
    n, hops, further = f.given["n"], f.given.get("hops"), f.hops - 1
    if isinstance(n, int):
        return (hops or 2 * f.L) * f.L * (f.L + further) if f.truthful and proven_for(n, hops) else None
    if hops is not None or (n == "guess" and further):
        return None
    if n == "unknown":
        return sum(2 * i * i for i in range(f.L + further + 1)) if further else 2 * f.L**3
    guesses = [2**s for s in range(log(max(1, f.L)) + 1) for _ in range(2**s)]
    return sum(2 * L * i for i, L in enumerate(guesses, 1))


def _randomized_enough(f: Facts) -> int:
    L = 2 * f.L  # a guess may be the square of n
    edges, hops = (ceil(f.given.get(name, 1) * L**2) for name in ("edge_factor", "hop_factor"))
    return int(edges * L * (hops * L + f.n))


def _periodic_stated(f: Facts) -> dict[str, int]:
    alpha, beta, limit = (f.given.get(name) for name in ("alpha", "beta", "hop_limit"))
    return {"rounds": (alpha or f.L) * (beta or f.L) * (limit or 2 * f.L) * f.hops}


def _log_n_iterations(f: Facts) -> dict[str, int]:
    return {"iterations": f.L} if f.k == 1 else {}


def _never(f: Facts) -> bool:
    return False


CATALOG: dict[str, Entry] = {
    "tree": Entry(
        tree,
        "Algorithm 4, deterministic tree gossip",
        "2L(L+1) + 4L(k-1)",
        "nothing; n and k if k > 1",
        _tree_bound(halves=2),
        _log_n_iterations,
        knows_end=lambda f: True,
        n_beyond_one_hop=True,
    ),
    "tree-lean": Entry(
        tree_lean,
        "Algorithm 4 without its second half",
        "L(L+1) + 2L(k-1)",
        "nothing; n and k if k > 1",
        _tree_bound(halves=1),
        _log_n_iterations,
        knows_end=lambda f: True,
        n_beyond_one_hop=True,
    ),
    "round-robin": Entry(
        round_robin,
        "Algorithm 1, flooding over all edges",
        "Δk",
        "Δ; k if k > 1",
        _round_robin_bound,
        knows_end=lambda f: True,
    ),
    "randomized": Entry(
        randomized,
        "Algorithm 2, random links and flooding",
        "4L iterations, with high probability",
        "n; k if k > 1",
        stated=lambda f: {"iterations": 4 * f.L} if f.k == 1 else {},
        enough=_randomized_enough,
    ),
    "deterministic": Entry(
        deterministic,
        "Algorithm 3, any link and flooding",
        "2L³ + 2L²(k-1)",
        "n, unless n=unknown; k if k > 1",
        _deterministic_bound,
        _log_n_iterations,
        knows_end=lambda f: f.k == 1 or proven_for(f.given["n"], f.given.get("hops")) is not None,
        enough=lambda f: f.n**2 * (f.given.get("hops") or 2 * f.L),
    ),
    "template": Entry(template, "Algorithm 5, with your own two steps", told_text="k if k > 1"),
    "periodic": Entry(
        periodic,
        "Corollary 6.2, periods and a hop limit",
        "αβλk, as stated",
        "n; k if k > 1",
        stated=_periodic_stated,
        enough=lambda f: f.n * _periodic_stated(f)["rounds"] // f.hops,
    ),
    "natural": Entry(
        natural,
        "Corollary 6.3, the shy social process",
        "O(L⁴k), with high probability",
        "n; k if k > 1",
        stated=lambda f: {"rounds": f.L**4 * f.hops},
        enough=lambda f: ceil(100 * f.L / f.given.get("p", 1)) + 20 * f.L**4 + 10 * f.n * f.L,
    ),
    "robust": Entry(robust, "Algorithm 5, made to survive faults", knows_end=_never),
    "push": Entry(push, "uniform random push", knows_end=_never),
    "pull": Entry(pull, "uniform random pull", knows_end=_never),
    "push-pull": Entry(push_pull, "uniform random gossip", knows_end=_never),
    "quasirandom": Entry(quasirandom, "push in cyclic order from a random start", knows_end=_never),
    "local": Entry(
        local,
        "runs a LOCAL program over gossip",
        "L(L+1) + 2L a step",
        "n",
        knows_end=lambda f: True,
        default_k=None,
    ),
}
