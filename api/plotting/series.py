"""A sweep's rows as series of points. Runs share a point only if they differ in nothing but their seeds."""

import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from statistics import median
from typing import Any

from rumormill.topologies.families import FAMILIES, family_name

from ..errors import OptionError
from ..planning.fault_specs import FORMS
from ..sweeps.axes import NO_FAULTS, PLUS
from ..sweeps.summary import Sweep, natural
from ..sweeps.table import COLUMNS, FIRST_COLUMNS, Row, later_options, options_of, params_of
from ..words import counted, listed, suggestion

NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d{1,2})?")
SLOWDOWN = "slowdown"
SIZES = ("nodes", "edges")
_SIZE_PARTS = (r":\s*\d+", r":\s*(\d+)([x×]\1\b)?", r"[x×]\d+")  # grid:Nx4, grid:NxN, grid:4xN
RATES = [kind for kind, form in FORMS.items() if form.arguments[0] in ("rate", "fraction")]


@dataclass
class Point:
    values: list[float] = field(default_factory=list)  # of the complete runs
    failed: int = 0
    bound: int | None = None


@dataclass
class Group(Point):
    """The runs of one setting at one x."""

    row: Row = field(default_factory=dict)
    x: Any = None


Described = tuple[Group, dict[str, Any]]  # with its traits


@dataclass
class Series:
    label: str
    points: dict[Any, Point]
    has_faults: bool


@dataclass
class Chart:
    x: str
    y: str
    series: list[Series]
    places: list[Any]  # every x, in order
    numeric: bool
    common: str  # what all the series share


def chart(sweep: Sweep, x: str, y: str, by: Sequence[str], where: Mapping[str, Any]) -> Chart:
    groups = _groups(sweep, x, y, by, where)
    numeric = all(isinstance(group.x, int | float) for group in groups)
    places = sorted({g.x for g in groups}, key=None if numeric else lambda place: natural(str(place)))
    traits = [{name: _value(g.row, name) for name in by} for g in groups] if by else _traits(groups, x)
    names = list(dict.fromkeys(name for each in traits for name in each))
    varied = [name for name in names if len({repr(each.get(name)) for each in traits}) > 1]

    series: dict[str, Series] = {}
    for group, each in zip(groups, traits, strict=True):
        label = _label({name: v for name, v in each.items() if name in (*varied, *by, "algorithm")})
        line = series.setdefault(label, Series(label or y, defaultdict(Point), False))
        line.has_faults |= group.row["faults"] != NO_FAULTS
        point = line.points[group.x]
        point.values += group.values
        point.failed += group.failed
        point.bound = _larger(point.bound, group.bound)
    common = _label({name: v for name, v in traits[0].items() if name not in (*varied, *by, "algorithm")})
    return Chart(x, y, [series[label] for label in sorted(series, key=natural)], places, numeric, common)


def _groups(sweep: Sweep, x: str, y: str, by: Sequence[str], where: Mapping[str, Any]) -> list[Group]:
    groups: dict[tuple[Any, ...], Group] = {}
    baselines: dict[str, list[int]] = defaultdict(list)
    known = {*COLUMNS, *RATES}
    rows = unplaced = 0
    seen: dict[str, set[Any]] = {name: set() for name in where}  # the values of each filter
    for row in sweep:
        rows += 1
        row["parameters"] = params_of(row)
        known |= row.keys() | row["parameters"].keys()
        complete = row["status"] == "complete"
        if y == SLOWDOWN and complete and _is_baseline(row, x):
            baselines[_baseline_key(row, x)].append(row["rounds"])
        cells = {name: _value(row, name) for name in where}
        for name, cell in cells.items():
            seen[name].add(cell)
        if not all(_matches(cell, where[name]) for name, cell in cells.items()):
            continue
        place, value = _value(row, x), _value(row, "rounds" if y == SLOWDOWN else y)
        if place is None or (complete and value is None):
            unplaced += 1
            continue
        key = row["setting"], row["graph_hash"], row["code_hash"], place, *(_value(row, name) for name in by)
        group = groups.setdefault(key, Group(row=row, x=place))
        group.bound = _larger(group.bound, row["bound"])
        if complete:
            group.values.append(_number(value, y))
        else:
            group.failed += 1

    if not rows:
        raise OptionError(f"{sweep.path} has no rows yet.")
    known.remove("parameters")
    for name in x, "rounds" if y == SLOWDOWN else y, *by, *where:
        if name not in known:
            hint = suggestion(name, [*known, SLOWDOWN]) or " Try nodes, loss, k, rounds, calls or bytes."
            raise OptionError(f"{sweep.path} has no column or parameter {name!r}.{hint}")
    if not groups and unplaced:
        raise OptionError(f"no row of {sweep.path} has both {x} and {y}.")
    if not groups:
        unmet = [name for name in where if not any(_matches(value, where[name]) for value in seen[name])]
        wanted = listed([f"{name}={where[name]}" for name in unmet[:1] or where])
        present = sorted(map(str, seen[unmet[0]]), key=natural) if unmet else []
        hint = f" Its values are {listed(present)}." if present else ""
        raise OptionError(f"no row of {sweep.path} has {wanted}.{hint}")
    if unplaced:
        warnings.warn(f"left out {counted(unplaced, 'run')} with no {x} or no {y}.", stacklevel=4)
    if y == SLOWDOWN:
        _divide(groups.values(), baselines, x)
    return list(groups.values())


def _value(row: Row, name: str) -> Any:
    """A column, a parameter, or the rate of a kind of fault."""
    if name in FIRST_COLUMNS:
        return row[name]
    if name in row and name != "parameters" and not (name in COLUMNS and name in row["parameters"]):
        cell = row[name]  # a later column, a measure, or text that the user has added
        return float(cell) if isinstance(cell, str) and NUMBER.fullmatch(cell) else cell
    if name in row["parameters"]:
        value = row["parameters"][name]
        return value if type(value) in (int, float) else str(value)
    if name in RATES:
        specs = PLUS.split(row["faults"] or NO_FAULTS)
        rates = (re.match(rf"{name}:([\d.e-]+)", spec) for spec in specs)
        is_named = specs != [NO_FAULTS] and specs[0].partition(":")[0] not in FORMS  # its rates are not known
        return next((float(rate[1]) for rate in rates if rate), None if is_named else 0.0)
    return None


def _number(value: Any, name: str) -> float:
    if isinstance(value, str):
        raise OptionError(f"y must be a number, and {name} holds {value!r}.")
    return float(value)


def _matches(value: Any, wanted: Any) -> bool:
    if isinstance(wanted, list | tuple | set | range):
        return any(_matches(value, one) for one in wanted)
    try:
        return float(value) == float(wanted)
    except (TypeError, ValueError):
        return ("" if value is None else str(value)) == str(wanted)


def _larger(a: int | None, b: int | None) -> int | None:
    return max((bound for bound in (a, b) if bound is not None), default=None)


def _other_faults(row: Row, x: str) -> str:
    """The fault plan without the rate that x shows. A named plan stays whole."""
    specs = PLUS.split(row["faults"] or NO_FAULTS)
    if x not in RATES:
        return " + ".join(specs)
    kept = [re.sub(rf"^{x}:[\d.e-]+", x, spec) for spec in specs]  # a window or a delay stays
    return " + ".join(spec for spec in kept if spec != x) or NO_FAULTS


def _is_baseline(row: Row, x: str) -> bool:
    return bool(_value(row, x) == 0 if x in RATES else row["faults"] in (NO_FAULTS, "loss:0.0"))


def _baseline_key(row: Row, x: str) -> str:
    same = ("graph_hash", "algorithm", "function", "params", "k", "source", "until")
    others = [spec for spec in PLUS.split(_other_faults(row, x)) if not spec.startswith((x, NO_FAULTS))]
    return repr([*(row[column] for column in same), later_options(row), others if x in RATES else None])


def _divide(groups: Iterable[Group], baselines: Mapping[str, list[int]], x: str) -> None:
    for group in groups:
        rounds = baselines.get(_baseline_key(group.row, x))
        if group.values and not (rounds and median(rounds)):
            needed = f"a {x} of 0" if x in RATES else "no faults (--fault none)"
            raise OptionError(
                f"a slowdown needs complete runs with {needed} to compare with, and there are none of "
                f"{group.row['algorithm']} on {group.row['topology']}."
            )
        base = median(rounds) if rounds else 1
        group.values = [value / base for value in group.values]


def _traits(groups: list[Group], x: str) -> list[dict[str, Any]]:
    """For each group, everything that could distinguish it, except what x already shows."""
    taken: dict[str, set[str]] = defaultdict(set)
    for group in groups:
        taken[group.row["algorithm"]].update(() if x == "params" else group.row["parameters"])
    traits = []
    for group in groups:
        row = group.row
        given = {name: _value(row, name) for name in row["parameters"]}
        own = {name: given.get(name, "default") for name in sorted(taken[row["algorithm"]])}
        options = {name: v for name, v in options_of(row).items() if name in FIRST_COLUMNS or v is not None}
        each = {"algorithm": row["algorithm"], "topology": None, **own, **options}
        del each["params"]
        each["faults"] = _other_faults(row, x)
        each.pop(x, None)
        traits.append(each)
    if x != "topology":
        _name_topologies([*zip(groups, traits, strict=True)], x in SIZES)
    for column in "graph_hash", "code_hash":  # differs within a setting after --allow-changes
        hashes: dict[str, set[str]] = defaultdict(set)
        for group in groups:
            hashes[group.row["setting"]].add(group.row[column])
        for group, each in zip(groups, traits, strict=True):
            if len(hashes[group.row["setting"]]) > 1:
                each[column] = group.row[column]
    return traits


def _name_topologies(described: list[Described], by_size: bool) -> None:
    """Each family gets the names that make the fewest series of it, whatever the others need."""
    families: dict[str, list[Described]] = defaultdict(list)
    for group, each in described:
        families[_family(group.row["topology"])].append((group, each))
    short: list[Callable[[str], str]] = [_family, *(partial(_shape, size) for size in _SIZE_PARTS)]
    pooled = _tells_apart(_family, described)
    for family, members in families.items():
        # Files have no family name, so they keep their own names unless all networks can be pooled.
        namers = [*short, _unseeded] if by_size and (family or pooled) else [_unseeded]
        namer = min(
            (namer for namer in namers if _tells_apart(namer, members)),
            key=lambda namer: len({namer(group.row["topology"]) for group, _ in members}),
        )
        for group, each in members:
            each["topology"] = namer(group.row["topology"])


def _tells_apart(namer: Callable[[str], str], described: list[Described]) -> bool:
    """Whether these short names keep different networks in different points."""
    held: dict[str, str] = {}
    for group, each in described:
        name = _unseeded(group.row["topology"])
        if held.setdefault(repr((each, namer(name), group.x)), name) != name:
            return False
    return True


def _unseeded(topology: str) -> str:
    return re.sub(r",\s*seed\s*=.*", "", topology) if _family(topology) else topology


def _family(topology: str) -> str:
    return name if (name := family_name(topology)) in FAMILIES and ":" in topology else ""


def _shape(size: str, topology: str) -> str:
    """regular:N,4 for regular:100,4. `size` matches the part of a spec that grows."""
    if not _family(topology):
        return topology
    return re.sub(size, lambda part: re.sub(r"\s*\d+", "N", part[0]), _unseeded(topology), count=1)


def _label(traits: Mapping[str, Any]) -> str:
    words = []
    for name, value in traits.items():
        if value not in (None, "") and (name, value) != ("faults", NO_FAULTS):
            words.append(str(value) if name in ("algorithm", "topology", "faults") else f"{name}={value}")
    return ", ".join(words)
