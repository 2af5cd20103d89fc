"""Where to draw each node: the file's coordinates, or the family's natural shape. y is up."""

import math
from collections.abc import Callable, Hashable
from typing import Any

from . import families
from .generators import Point, random_points
from .model import BadTopology, Topology


def positions(topology: Topology) -> dict[Hashable, Point] | None:
    """The position of each node that has one, or None if no node has."""
    graph = topology.graph
    given = {node: point for node, kept in graph.nodes.items() if (point := as_point(kept.get("pos")))}
    if given:
        return given
    # A graph from rm.load records its family, but the user may have changed the graph since then.
    text = graph.graph.get("family")
    if not isinstance(text, str) or families.family_name(text) not in _SHAPES:
        return None
    try:
        spec = families.parse(text)
    except BadTopology:
        return None
    seed = [spec.seed] if families.FAMILIES[spec.name].seeded else []
    points = _SHAPES[spec.name](*spec.values, *seed)
    return {node: point for node, point in enumerate(points) if node in graph} or None


def as_point(value: Any) -> Point | None:
    """The first two coordinates of a sequence or of an "x,y" text, if they are finite numbers."""
    if value is None:
        return None
    try:
        x, y = map(float, (value.strip("()[]! ").split(",") if isinstance(value, str) else value)[:2])
    except (TypeError, ValueError, LookupError, OverflowError):
        return None
    return (x, y) if math.isfinite(x) and math.isfinite(y) else None


def _circle(n: int, radius: float = 1, centre: Point = (0, 0), start: float = math.pi / 2) -> list[Point]:
    """Clockwise from the angle `start`."""
    angles = (start - math.tau * i / n for i in range(n))
    return [(centre[0] + radius * math.cos(angle), centre[1] + radius * math.sin(angle)) for angle in angles]


def _grid(rows: int, columns: int) -> list[Point]:
    return [(float(column), float(-row)) for row in range(rows) for column in range(columns)]


def _path(n: int) -> list[Point]:
    """A line, folded back and forth once it is too long to see."""
    width = n if n <= 24 else math.isqrt(2 * n)
    places = (divmod(v, width) for v in range(n))
    return [(float(width - 1 - column if row % 2 else column), float(-row)) for row, column in places]


def _torus(rows: int, columns: int) -> list[Point]:
    """A grid: the viewer draws a wrap-around edge leaving one side and entering the other."""
    return _grid(rows, columns) if min(rows, columns) > 1 else _circle(rows * columns)


def _hypercube(dimensions: int) -> list[Point]:
    """Each dimension is a direction. Unequal lengths keep the corners from falling on each other."""
    points = [(0.0, 0.0)]
    for d in range(dimensions):
        angle, length = math.pi * d / dimensions, 1.17**d
        points += [(x + length * math.cos(angle), y + length * math.sin(angle)) for x, y in points]
    return points


def _barbell(m: int) -> list[Point]:
    """The ends of the bridge, m - 1 and m, face each other."""
    return _circle(m, centre=(-1.6, 0), start=-math.tau / m) + _circle(m, centre=(1.6, 0), start=math.pi)


def _clique_ring(count: int, size: int) -> list[Point]:
    """Each clique is entered at its node 0 and left at its node 1, so those two face inward."""
    radius = 0.6 * math.sin(math.pi / count)
    cliques = (_circle(size, radius, (x, y), math.atan2(-y, -x) - math.pi / size) for x, y in _circle(count))
    return [point for first, *rest in cliques for point in [first, *reversed(rest)]]


_SHAPES: dict[str, Callable[..., list[Point]]] = {
    "path": _path,
    "cycle": _circle,
    "star": lambda n: [(0.0, 0.0), *_circle(n - 1)],
    "complete": _circle,
    "grid": _grid,
    "torus": _torus,
    "hypercube": _hypercube,
    "geometric": lambda n, radius, seed: random_points(n, seed),
    "barbell": _barbell,
    "clique-ring": _clique_ring,
}
