"""Reads and checks an assignment, and expands it into the cases that every submission runs on."""

import json
import os
import re
import tempfile
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import ceil, floor, isfinite, log2, sqrt
from pathlib import Path
from typing import Any

from rumormill.coordinator.goal import balls
from rumormill.coordinator.network import Network
from rumormill.node import Node
from rumormill.node.declaring import log

from ..errors import OptionError, TopologyError
from ..planning.binding import KNOWLEDGE
from ..planning.loading import resolve
from ..planning.options import OPTIONS, RESERVED, RunOptions, whole
from ..sweeps.axes import PLUS, Axes, FromFile, Variant
from ..sweeps.settings import Setting, Settings
from ..sweeps.spool import Spool
from ..user_code.loading import names_code
from ..words import listed, suggestion
from .commands import RerunCommand

PART_KEYS = ("name", "function", "file", "points", "hidden", "told", "memory_limit", "max_messages")
CASE_KEYS = ("networks", "reading", "seeds", "faults", "k", "params")
OPTION_KEYS = [name for name, option in OPTIONS.items() if "grade" in option.commands]
KEYS = (*PART_KEYS, *CASE_KEYS, *OPTION_KEYS)
DEFAULTS = {"model": "gossip", "time_limit": 10, "memory_limit": 1024, "told": KNOWLEDGE[1:]}
FORMULAS = ("max_rounds", "max_bytes", "max_messages")  # the keys whose value may depend on the network
FORMULA_FUNCTIONS = {
    "log": log,
    "log2": log2,
    "sqrt": sqrt,
    "ceil": ceil,
    "floor": floor,
    "min": min,
    "max": max,
}


@dataclass(frozen=True)
class GradingCase:
    """A network under one fault plan."""

    network_name: str
    faults: str
    network: bytes  # shipped, as are the options
    options: bytes
    max_messages: int | None
    rerun: RerunCommand


@dataclass(frozen=True)
class Part:
    name: str
    function: str
    file: str | None  # within a submission that is a folder or a zip file
    model: str
    points: float | None
    hidden: bool
    told: tuple[str, ...]
    time_limit: float
    memory_limit: int
    seeds: tuple[int, ...]
    cases: list[GradingCase]  # from the smallest network up

    @property
    def runs(self) -> int:
        return len(self.cases) * len(self.seeds)


async def placeholder(node: Node) -> None:
    """Takes the place of the students' function while the assignment is checked."""


async def placeholder_with_params(node: Node, **params: Any) -> None:
    """Used only if needed, because its **params make a failure's Python command harder to read."""


def read_assignment(source: str | os.PathLike[str] | Mapping[str, Any]) -> list[Part]:
    """Raises every mistake in the assignment now, so that no student is blamed for one."""
    if isinstance(source, Mapping):
        table, name, folder = dict(source), "the assignment", Path()
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        table, name, folder = _parsed(path), str(path), path.parent
    else:
        raise OptionError(f"the assignment is the path of a TOML file, or a dict, not {source!r:.60}.")
    tables = table.pop("part", None)
    if tables is not None and not (
        tables and isinstance(tables, list) and all(type(t) is dict for t in tables)
    ):
        raise OptionError(f"{name}: begin each part with [[part]].")
    parts: list[Part] = []
    for number, own in enumerate(tables or [table], 1):
        title = str(own.get("name", own.get("function", number))) if tables else ""
        try:
            if any(part.name == title for part in parts):
                raise OptionError("an earlier part has that name. Give each its own, with name = ...")
            parts.append(_part(title, DEFAULTS | table | own, folder))
        except (OptionError, TopologyError) as error:
            raise type(error)(f"{name}{title and f', part {title}'}: {error}") from error.__cause__
    lacking = [part.name for part in parts if part.points is None]
    if 0 < len(lacking) < len(parts):
        raise OptionError(f"{name}: part {lacking[0]} has no points, but other parts do. You may give it 0.")
    return parts


def _parsed(path: Path) -> dict[str, Any]:
    if path.suffix.lower() in (".py", ".ipynb", ".zip"):
        raise OptionError(f"{path} is not an assignment. Name the TOML file first, and then the submissions.")
    try:
        data = path.read_bytes()
        text = re.sub(r"\r\n?", "\n", data.decode(json.detect_encoding(data)))
        return tomllib.loads(text)
    except OSError as error:
        raise OptionError(f"cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise OptionError(
            f"{path}, line {line}: this text is not in UTF-8. Save the file as UTF-8."
        ) from None
    except ValueError as error:
        pasted = re.search("[\xa0\u201c\u201d]", text)  # from a web page or a word processor
        hint = " It has a curly quote or a no-break space: type it again as plain text." if pasted else ""
        raise OptionError(f"{path} is not TOML: {error}.{hint}") from None


def _part(name: str, given: dict[str, Any], folder: Path) -> Part:
    _check_keys(given)
    for key in "inputs", "requests", "check", "invariant":
        given[key] = _function_spec(given.get(key), folder)
    params = {key: _function_spec(value, folder) for key, value in given.get("params", {}).items()}
    params = {key: FromFile(v) if isinstance(v, str) and names_code(v) else v for key, v in params.items()}
    function = placeholder_with_params if params else placeholder
    variant = Variant(given["function"], "submission.py:function", function, params)
    axes = Axes.of(
        _map_values(given["networks"], lambda network: _network(network, folder)),
        "tree",
        {},
        given.get("k"),
        _map_values(given.get("faults"), lambda plan: _plan(plan, folder)),
        given.get("seeds", 1),
    )
    with tempfile.TemporaryFile() as file:
        settings = Settings(spool := Spool(file), given.get("reading", {}), RerunCommand.of)
        max_messages: list[int | None] = []  # for each setting
        for title, source in axes.topologies:
            try:
                attributes = _options(given | dict.fromkeys(FORMULAS)).attributes
                topology = resolve(source, **{"attributes": attributes, **settings.reading})
                network = Network.of(dict(topology.graph.adjacency()))
                limits = {key: _limit(key, given.get(key), network) for key in FORMULAS}
                one = Axes([(title, topology)], [variant], axes.ks, axes.plans, axes.seeds)
                settings.add(one, _options(given | limits), lambda note: None)
                if (most := limits["max_messages"]) is not None:
                    most = whole(most, 0, "max_messages must be a whole number, 0 or more")
                max_messages += [most] * (len(settings.listings) - len(max_messages))
            except OptionError as error:
                raise OptionError(f"on {title or source}: {error}") from error.__cause__
        cases = [
            GradingCase(
                each.cells["topology"],
                each.cells["faults"],
                spool.read(each.network),
                spool.read(each.options),
                most,
                each.cells["rerun"],
            )
            for each, most in sorted(
                zip(settings, max_messages, strict=True), key=lambda pair: _size(pair[0])
            )
        ]
    return Part(
        name=name,
        function=given["function"],
        file=given.get("file"),
        model=given["model"],
        points=given.get("points"),
        hidden=given.get("hidden", False),
        told=tuple(given["told"]),
        time_limit=float(given["time_limit"]),
        memory_limit=whole(given["memory_limit"], 1, "memory_limit must be a whole number of megabytes"),
        seeds=tuple(axes.seeds),
        cases=cases,
    )


def _size(setting: Setting) -> tuple[int, int, bool]:
    return setting.cells["nodes"], setting.cells["edges"], setting.cells["faults"] != "none"


def _options(given: Mapping[str, Any]) -> RunOptions:
    return RunOptions.validated({key: given.get(key) for key in OPTION_KEYS})


def _check_keys(given: Mapping[str, Any]) -> None:
    for key in given:
        if key not in KEYS:
            hint = suggestion(key, [*KEYS, "part"]) or f" The keys are {listed(KEYS, len(KEYS))}."
            raise OptionError(f"there is no key {key!r}.{hint}")
    for key in "params", "reading":
        if not isinstance(given.get(key, {}), Mapping):
            raise OptionError(f"{key} must be a table, as in {key} = {{ name = 3 }}.")
    if stray := given.get("params", {}).keys() & RESERVED:
        raise OptionError(f"{min(stray)} is not a parameter. In TOML, write it above [params].")
    if not (isinstance(function := given.get("function"), str) and function.isidentifier()):
        found = "" if function is None else f" {function!r} is not a Python name."
        raise OptionError(f'name the function that students write, as in function = "color".{found}')
    if not given.get("networks"):
        raise OptionError('name the networks, as in networks = ["path:{2..5}", "cycle:16"].')
    if all(given.get(key) is None for key in ("check", "invariant", "k")):
        raise OptionError(
            'give a check such as check = "coloring:3", an invariant or a goal k. '
            "Otherwise any answer would pass."
        )
    points = given.get("points", 0)
    if type(points) not in (int, float) or not (isfinite(points) and points >= 0):
        raise OptionError(f"points must be a number, 0 or more, not {points!r}.")
    if not isinstance(given.get("hidden", False), bool):
        raise OptionError(f"hidden must be true or false, without quotes, not {given['hidden']!r}.")
    if not isinstance(given["told"], list | tuple) or any(v not in KNOWLEDGE[1:] for v in given["told"]):
        raise OptionError(f'told is a list of "n" and "max_degree", or [], not {given["told"]!r}.')
    if not isinstance(given.get("file", ""), str):
        raise OptionError('file is a name within a submitted folder, as in file = "solution.py".')
    if given["time_limit"] is None:
        raise OptionError("time_limit must be a number of seconds, or one loop would stop all grading.")


def _limit(key: str, given: Any, network: Network) -> Any:
    """A formula is evaluated as Python. That adds no risk, since the same file may name a check to run."""
    if not isinstance(given, str):
        return given
    graph = network.neighbors
    names = FORMULA_FUNCTIONS | {
        "n": len(graph),
        "m": network.edge_count,
        "max_degree": max(map(len, graph.values())),
        "diameter": balls(graph, len(graph), network.frame)[1] if "diameter" in given else None,  # slow
    }
    try:
        return floor(eval(given, {"__builtins__": {}}, names))
    except Exception as error:
        problem = f"{key} = {given!r} gives no number: {error}."
        raise OptionError(f"{problem} It may use {listed(names, len(names))}.") from None


# Paths in an assignment are relative to its folder.


def _map_values(given: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(given, Mapping):
        return {name: change(value) for name, value in given.items()}
    return list(map(change, given)) if isinstance(given, list | tuple) else change(given)


def _function_spec(value: Any, folder: Path) -> Any:
    if not (isinstance(value, str) and names_code(value)):
        return value
    name, _, model = value.partition(":")
    if name.strip().lower() == "linearizable":
        return f"linearizable:{folder / model.strip()}"
    return str(folder / value)


def _network(source: Any, folder: Path) -> Any:
    if not isinstance(source, str):
        return source
    is_file = (folder / source).is_file() or (":" not in source and "." in source)
    return str(folder / source) if is_file else source


def _plan(plan: Any, folder: Path) -> Any:
    if not isinstance(plan, str):
        return (
            _map_values(plan, lambda fault: _plan(fault, folder)) if isinstance(plan, list | tuple) else plan
        )
    return " + ".join(
        re.sub(r"(?<=[:,])[^:,]+\.py(?=:)", lambda file: str(folder / file[0].strip()), spec)
        for spec in PLUS.split(plan)
    )
