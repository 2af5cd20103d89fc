"""Turns values and jobs into Python source, for printed tests and for the line that repeats a run."""

import ast
import inspect
import os
import re
import sys
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import networkx as nx

from rumormill.coordinator.faults import Fault
from rumormill.coordinator.functions import name_of

from ..user_code.imports import PRIVATE
from ..words import listed
from .binding import claims, receiver
from .job import Job
from .keywords import FORCED
from .node_inputs import Request
from .options import OPTIONS

MOST_EDGES = 60  # a larger graph object is not written out
# No result depends on these options.
NOT_REPEATED = ("measure", "trace", "trace_messages", "progress", "workers", "mpi")
LIBRARY_IMPORTS = {"nx.Graph(": "import networkx as nx", "np.": "import numpy as np"}


def rerun(job: Job) -> str:
    """The call of rm.run that repeats this job."""
    return f"rm.run({', '.join(run_arguments(job, SourceWriter()))})"


def run_arguments(job: Job, write: "SourceWriter", most_edges: int = MOST_EDGES, **written: str) -> list[str]:
    """The arguments of that call, with the seed last. `written` has source text to use for some options."""
    algorithm = repr(job.binding.name) if job.binding.built_in else write(job.binding.given)
    topology = _topology(job, most_edges)
    values = {key: value for key, value in job.options.given().items() if key not in NOT_REPEATED}
    if topology.startswith("nx.") and isinstance(job.options.inputs, str):
        values["inputs"] = nx.get_node_attributes(job.topology.graph, job.options.inputs)
    options = {key: write(value) for key, value in values.items() if key not in written} | written
    function = receiver(job.binding.given, job.params)
    shadowed = [key for key in options if "run" not in OPTIONS[key].reserved_in and claims(function, key)]
    keywords = {key: write(value) for key, value in job.params.items()}
    if shadowed:
        keywords[FORCED] = f"{{{', '.join(f'{key!r}: {options.pop(key)}' for key in shadowed)}}}"
    first = {"k": options.pop("k")} if "k" in options else {}
    options["seed"] = options.pop("seed")
    return [topology, algorithm, *(f"{key}={text}" for key, text in (first | keywords | options).items())]


def _topology(job: Job, most_edges: int) -> str:
    topology, network, labels = job.topology, job.setup.network, job.setup.network.labels
    if topology.format in ("family", "topohub") or (
        topology.format != "networkx" and os.path.isfile(topology.name)
    ):
        return repr(topology.name)
    if max(network.edge_count, len(labels)) > most_edges:
        return "graph"
    later: dict[Any, Any] = {
        labels[u]: [labels[v] for v in vs if v > u] for u, vs in network.neighbors.items()
    }
    if name := job.options.weights:
        later = {u: {v: {name: topology.graph[u][v][name]} for v in others} for u, others in later.items()}
    return f"nx.Graph({later!r})"


class SourceWriter:
    """Writes values as Python, and notes the names that this needs."""

    def __init__(self) -> None:
        self.modules: defaultdict[str, set[str]] = defaultdict(set)
        self.plain: set[str] = set()  # whole import lines
        self.unimportable: dict[str, None] = {}
        self._open: set[int] = set()  # the values that are being written

    def __call__(self, value: Any) -> str:
        if id(value) in self._open:  # it contains itself
            return self.wanted(f"your_{type(value).__name__.lower()}")
        self._open.add(id(value))
        text = self._source(value)
        self._open.remove(id(value))
        return text

    def _source(self, value: Any) -> str:
        kind = type(value)
        if isinstance(value, Fault):
            return f"rm.{value.as_code(self)}"
        if isinstance(value, Request):
            return f"rm.Request({value.node!r}, {self(value.value)}, at={value.at!r})"
        if kind.__module__.startswith("rumormill.checks.") and hasattr(value, "as_code"):
            return str(value.as_code(self))  # a ready check that holds functions of the user's
        if repr(value).startswith("rm."):  # a Uid or a ready check prints as the code that makes it
            return repr(value)
        if isinstance(value, partial):
            return self.call(partial, [value.func, *value.args], value.keywords)
        if isinstance(value, Enum):
            named = value.name in type(value).__members__
            return f"{self.name(type(value))}.{value.name}" if named else self.call(kind, [value.value])
        if is_dataclass(value) and not isinstance(value, type):
            return self.call(kind, [], {f.name: getattr(value, f.name) for f in fields(value) if f.init})
        if isinstance(value, tuple) and hasattr(value, "_asdict"):
            return self.call(kind, [], value._asdict())
        if isinstance(value, dict | list | tuple | set | frozenset | deque):
            return self._container(value)
        if inspect.isroutine(value) or isinstance(value, type):
            return self._lambda(value) or self.name(value)
        if (home := re.match(r"(\w+)\.\w+\([^<]*$", repr(value))) and home[1] in sys.stdlib_module_names:
            self.plain.add(f"import {home[1]}")
        elif callable(value) or " at 0x" in repr(value) or repr(value).startswith("<"):
            return self.wanted(f"your_{name_of(value).lower()}")
        if kind.__module__ not in ("builtins", "numpy") and repr(value).startswith(f"{kind.__name__}("):
            self.name(kind)
        return repr(value)

    def imports(self, code: str) -> list[str]:
        standard: list[str] = []
        own: list[str] = []
        for module, names in sorted(self.modules.items()):
            line = f"from {module} import {', '.join(sorted(names))}"
            (standard if module in sys.stdlib_module_names else own).append(line)
        if re.search(r"\b(inf|nan)\b", code):
            standard.append("from math import inf, nan")
        plain = self.plain - {"import rumormill as rm"}
        plain |= {line for use, line in LIBRARY_IMPORTS.items() if use in code}
        lines = [*standard, *sorted(plain), "import rumormill as rm", *own]
        if wanted := self.unimportable:
            verb = "is" if len(wanted) == 1 else "are"
            lines.append(f"# Paste this where {listed(wanted, len(wanted))} {verb} defined or imported.")
        return lines

    def _container(self, value: Any) -> str:
        kind = type(value)
        if kind is dict:
            return f"{{{', '.join(f'{self(key)}: {self(part)}' for key, part in value.items())}}}"
        if kind is list:
            return f"[{', '.join(map(self, value))}]"
        if kind is tuple:
            return f"({self(value[0])},)" if len(value) == 1 else f"({', '.join(map(self, value))})"
        if kind is set:
            return f"{{{', '.join(sorted(map(self, value)))}}}" if value else "set()"
        if isinstance(value, dict):
            factory = [value.default_factory] if isinstance(value, defaultdict) else []
            return self.call(kind, [*factory, dict(value)])
        if isinstance(value, deque) and value.maxlen is not None:
            return self.call(kind, [list(value), value.maxlen])
        return self.call(kind, [set(value) if isinstance(value, set | frozenset) else list(value)])

    def call(self, function: Any, values: Iterable[Any], keywords: Mapping[str, Any] | None = None) -> str:
        parts = [*map(self, values), *(f"{key}={self(part)}" for key, part in (keywords or {}).items())]
        return f"{self.name(function)}({', '.join(parts)})"

    def name(self, thing: Any) -> str:
        """The name of a function or a class, which is imported unless it lives in a script or a test."""
        path = str(getattr(thing, "__qualname__", name_of(thing)))
        home, outermost = getattr(thing, "__module__", None) or "__main__", path.partition(".")[0]
        if home == "builtins":
            return path
        if "<" in path or (inspect.ismethod(thing) and not isinstance(thing.__self__, type)):
            return self.wanted(name_of(thing).replace("<lambda>", "your_function"))
        self.imported(home, outermost)
        return path

    def imported(self, home: str, name: str) -> str:
        """Imports a global of the module `home`, or else asks for the test to be pasted beside it."""
        module = sys.modules.get(home)
        if home.startswith(PRIVATE):
            home = Path(getattr(module, "__file__", "")).stem
        elif re.search(r"(^|\.)(__main__|conftest|test_\w*|\w*_test)$", home):
            module = None
        if not hasattr(module, name) or not all(map(str.isidentifier, home.split("."))):
            return self.wanted(name)
        self.modules[home].add(name)
        return name

    def module(self, module: ModuleType, name: str) -> str:
        home = Path(module.__file__ or "").stem if module.__name__.startswith(PRIVATE) else module.__name__
        self.plain.add(f"import {home}" if name == home else f"import {home} as {name}")
        return name

    def wanted(self, name: str) -> str:
        """Records a name that cannot be imported, so the code must be pasted where it is defined."""
        self.unimportable[name] = None
        return name

    def _lambda(self, function: Any) -> str | None:
        """A lambda's own text, with the values that it has closed over as defaults."""
        if not (node := lambda_syntax(function)):
            return None
        found = inspect.getclosurevars(function)
        known = {name: value for name, value in found.nonlocals.items() if value is not function}
        for name in {each.id for each in ast.walk(node) if isinstance(each, ast.Name)} - known.keys():
            if name in function.__globals__:
                value = function.__globals__[name]
                if inspect.ismodule(value):
                    self.module(value, name)
                elif getattr(value, "__qualname__", None) == name:
                    self.name(value)
                else:
                    known[name] = value
        node.args.defaults = [ast.Name(self(value)) for value in function.__defaults__ or ()]
        for place, argument in enumerate(node.args.kwonlyargs):
            if argument.arg in (function.__kwdefaults__ or {}):
                node.args.kw_defaults[place] = ast.Name(self(function.__kwdefaults__[argument.arg]))
        for name, value in sorted(known.items()):
            if (text := self(value)) != name:
                node.args.kwonlyargs.append(ast.arg(name))
                node.args.kw_defaults.append(ast.Name(text))
        return ast.unparse(node)


def lambda_syntax(function: Any) -> ast.Lambda | None:
    if getattr(function, "__name__", "") != "<lambda>":
        return None
    try:
        tree = ast.parse("".join(inspect.findsource(function)[0]))
    except (OSError, SyntaxError):
        return None
    code = function.__code__
    here = [n for n in ast.walk(tree) if isinstance(n, ast.Lambda) and n.lineno == code.co_firstlineno]
    starts = [
        (line, start) for line, _, start, end in code.co_positions() if line and start is not None and end
    ]

    def holds(node: ast.Lambda) -> bool:
        body = node.body
        first, last = (body.lineno, body.col_offset), (body.end_lineno or 0, body.end_col_offset or 0)
        return any(first <= start < last for start in starts)

    return next((node for node in reversed(here) if len(here) == 1 or holds(node)), None)
