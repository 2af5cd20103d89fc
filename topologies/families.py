"""Graphs by name, such as grid:16x16. The same spec is always the same graph."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import networkx as nx

from . import generators, limits
from .messages import quoted
from .model import BadTopology, Graph


@dataclass(frozen=True)
class Family:
    parameters: str
    example: str
    build: Callable[..., Graph]
    size: Callable[..., tuple[float, float]]
    """Nodes and (expected) edges, known before anything is built."""
    needs: str = ""
    allows: Callable[..., bool] = lambda *sizes: min(sizes, default=1) >= 1
    seeded: bool = False


def _pairs(n: int) -> int:
    return n * (n - 1) // 2


FAMILIES = {
    "path": Family("N", "10", nx.path_graph, lambda n: (n, n - 1)),
    "cycle": Family("N", "10", lambda n: generators.torus(1, n), lambda n: (n, n)),
    "star": Family("N", "10", lambda n: nx.star_graph(n - 1), lambda n: (n, n - 1)),
    "complete": Family("N", "10", nx.complete_graph, lambda n: (n, _pairs(n))),
    "grid": Family("RxC", "16x16", generators.grid, lambda r, c: (r * c, 2 * r * c - r - c)),
    "torus": Family("RxC", "16x16", generators.torus, lambda r, c: (r * c, 2 * r * c)),
    "hypercube": Family(
        "D",
        "6",
        generators.hypercube,
        lambda d: (2**d, d * 2**d // 2),
        f"D from 0 to 20, to stay within the limit of {limits.EDGES:,} edges",
        lambda d: 0 <= d <= 64,
    ),
    "random-tree": Family("N", "100", nx.random_labeled_tree, lambda n: (n, n - 1), seeded=True),
    "regular": Family(
        "N,DEGREE",
        "100,4",
        generators.regular,
        lambda n, degree: (n, n * degree // 2),
        "DEGREE from 0 to N - 1, and N times DEGREE even",
        lambda n, degree: 0 <= degree < n and n * degree % 2 == 0,
        seeded=True,
    ),
    "gnp": Family(
        "N,P",
        "100,0.05",
        generators.gnp,
        lambda n, p: (n, p * _pairs(n)),
        "N of 1 or more, and P from 0 to 1",
        lambda n, p: n >= 1 and 0 <= p <= 1,
        seeded=True,
    ),
    "geometric": Family(
        "N,RADIUS",
        "100,0.2",
        generators.geometric,
        lambda n, radius: (n, generators.probability_within(radius) * _pairs(n)),
        "N of 1 or more, and RADIUS of 0 or more",
        lambda n, radius: n >= 1 and radius >= 0,
        seeded=True,
    ),
    "scale-free": Family(
        "N,M",
        "100,2",
        nx.barabasi_albert_graph,
        lambda n, m: (n, (n - m) * m),
        "M from 1 to N - 1",
        lambda n, m: 1 <= m < n,
        seeded=True,
    ),
    "barbell": Family(
        "M",
        "16",
        lambda m: nx.barbell_graph(m, 0),
        lambda m: (2 * m, 2 * _pairs(m) + 1),
        "M of 2 or more",
        lambda m: m >= 2,
    ),
    "clique-ring": Family(
        "COUNT,SIZE",
        "6,5",
        nx.ring_of_cliques,
        lambda count, size: (count * size, count * (_pairs(size) + 1)),
        "COUNT and SIZE of 2 or more",
        lambda count, size: min(count, size) >= 2,
    ),
    "karate": Family("", "", nx.karate_club_graph, lambda: (34, 78)),
    "les-miserables": Family("", "", nx.les_miserables_graph, lambda: (77, 254)),
}
_FRACTIONS = {"P", "RADIUS"}


@dataclass(frozen=True)
class FamilySpec:
    name: str
    values: tuple[Any, ...]
    seed: int

    def build(self) -> Graph:
        family = FAMILIES[self.name]
        return family.build(*self.values, **({"seed": self.seed} if family.seeded else {}))


def usage(name: str) -> str:
    return f"{name}:{FAMILIES[name].parameters}".rstrip(":")


def family_name(text: str) -> str:
    """The text before the colon, in the form of a key of FAMILIES."""
    return text.partition(":")[0].strip().lower().replace("_", "-")


def parse(text: str) -> FamilySpec:
    """Reads a spec whose family_name is in FAMILIES, and refuses one that cannot be built."""
    name = family_name(text)
    family = FAMILIES[name]
    advice = f"Write {usage(name)}" + (f", as in {name}:{family.example}." if family.example else ".")
    arguments, *seeds = re.split(r"(?:^|,)\s*seed\s*=", text.partition(":")[2].lower(), maxsplit=1)
    if seeds and not family.seeded:
        raise BadTopology(f"{name} is not random, so it takes no seed. {advice}")

    names = re.findall("[A-Z]+", family.parameters)
    words = re.split("[,x×]", arguments) if arguments.strip() else []
    if len(words) != len(names):
        raise BadTopology(f"{name} takes {('no numbers', 'one number', 'two numbers')[len(names)]}. {advice}")
    values = tuple(_number(word, parameter, advice) for word, parameter in zip(words, names, strict=True))
    if not family.allows(*values):
        raise BadTopology(f"{usage(name)} needs {family.needs or ' and '.join(names) + ' of 1 or more'}.")
    limits.check_size(*map(round, family.size(*values)))
    return FamilySpec(name, values, int(_number(seeds[0], "the seed", advice)) if seeds else 0)


def _number(word: str, parameter: str, advice: str) -> float:
    if len(word) > 100:
        raise BadTopology(f"{parameter} has too many digits. The limit is {limits.NODES:,} nodes.")
    try:
        return float(word) if parameter in _FRACTIONS else int(word)
    except ValueError:
        kind = "a number" if parameter in _FRACTIONS else "a whole number"
        raise BadTopology(f"{parameter} must be {kind}, not {quoted(word.strip())}. {advice}") from None
