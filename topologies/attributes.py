"""Keeps the attributes that were asked for, and merges the values of repeated edges."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from numbers import Real
from statistics import fmean
from typing import Any

from rumormill.words import counted

from .messages import option_text, quote_all, quoted
from .model import BadTopology, Graph, Topology
from .options import ReadOptions
from .values import convert_values, first_text_among_numbers

Record = Mapping[str, Any]
Edge = tuple[Hashable, Hashable, Record]

_ARITHMETIC: dict[str, Callable[[list[Any]], Any]] = {"min": min, "max": max, "sum": sum, "mean": fmean}


def select_attributes(
    records: Sequence[Record], options: ReadOptions, usual: str | None, notes: list[str], as_text: str = ""
) -> list[dict[str, Any]]:
    """The records with only the requested attributes, converted to numbers where possible.

    `usual` is the likely decimal mark. The attribute `as_text` is converted only if it was requested by name.
    """
    places: defaultdict[str, list[int]] = defaultdict(list)
    for index, record in enumerate(records):
        for key in filter(None, record):
            places[key].append(index)
    kept: list[dict[str, Any]] = [{} for _ in records]
    for name in options.names or places:  # kept under the spelling that was asked for
        found = [(index, key) for key in spellings(name, places) for index in places[key]]
        if len(dict(found)) < len(found):
            raise BadTopology(f"{quoted(name)} could be any of {quote_all(spellings(name, places))}.")
        values = [records[index][key] for index, key in found]
        if name != as_text or options.names:
            values = convert_values(name, values, options.decimal, usual, notes)
        for (index, _), value in zip(found, values, strict=True):
            if value is not None:
                kept[index][name] = value
    return kept


def spellings(name: str, present: Collection[str]) -> list[str]:
    return [name] if name in present else [key for key in present if key.casefold() == name.casefold()]


def put_on_edges(graph: Graph, edges: Iterable[Edge], options: ReadOptions) -> list[str]:
    """Gives each edge the values of its records. Values that differ are merged with a note, or refused."""
    found: defaultdict[Any, dict[int, tuple[Hashable, Hashable, list[Any]]]] = defaultdict(dict)
    neighbors = dict(graph.adjacency())
    for u, v, record in edges:
        for name, value in record.items() if u != v else ():
            if not options.names or name in options.names:
                found[name].setdefault(id(neighbors[u][v]), (u, v, []))[2].append(value)
    notes = []
    for name, merged in found.items():
        numeric = all(isinstance(x, Real) for _, _, values in merged.values() for x in values)
        rule = options.merge if options.merge and (numeric or options.merge not in _ARITHMETIC) else "first"
        repeated = [edge for edge in merged.values() if _needs_merging(edge[2], rule)]
        if repeated:
            u, v, values = repeated[0]
            problem = f"{counted(len(repeated), 'edge')} with more than one {quoted(name)}"
            problem += f" ({quoted(u)} to {quoted(v)} has {quote_all(values)})"
            if options.names and not options.merge:
                raise BadTopology(
                    f"it has {problem}. Choose which value to keep, as in {option_text(merge='min')}. "
                    "The other rules are max, sum, mean, first and last."
                )
            if options.names and rule != options.merge:
                raise BadTopology(f"it has {problem}. Not all are numbers, so there is no {options.merge}.")
            notes.append(f"Kept the {rule} value for {problem}.")
        for u, v, values in merged.values():
            if rule in _ARITHMETIC and len(values) > 1:
                neighbors[u][v][name] = _ARITHMETIC[rule](values)
            else:
                neighbors[u][v][name] = values[-1] if rule == "last" else values[0]
    return notes


def _needs_merging(values: list[Any], rule: str) -> bool:
    """Whether the values differ, or are to be added up."""
    if len(values) == 1 or rule == "sum":
        return len(values) > 1
    try:
        return any(x is not values[0] and x != values[0] for x in values)
    except ValueError:  # arrays
        return len(set(map(repr, values))) > 1


def weights_problem(topology: Topology, name: str, numbers_only: bool) -> str | None:
    """Why this edge attribute cannot be used as weights, if it cannot."""
    edges = [(u, v, data[name]) for u, v, data in topology.graph.edges(data=True) if name in data]
    if name in topology.mixed_columns:
        text, line = topology.mixed_columns[name]
        place = f"{topology.name}, line {line}" if line else topology.name
        return f"{name!r} mixes numbers and text. {place} has {quoted(text)}, which is not a number."
    if (index := first_text_among_numbers([weight for _, _, weight in edges])) is not None:
        u, v, text = edges[index]
        return f"{name!r} mixes numbers and text. The edge from {u!r} to {v!r} has {quoted(text)}."
    for u, v, weight in edges if numbers_only else ():
        if not isinstance(weight, Real | tuple) or weight != weight:  # a tuple breaks ties; NaN has no order
            return f"this algorithm needs numbers, but the edge from {u!r} to {v!r} has {weight!r:.60}."
    return None
