"""A failure that has been shrunk, and the pytest function that shows it."""

import ast
import inspect
import os
import re
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rumormill.coordinator.faults import Fault
from rumormill.coordinator.functions import inside_partials

from ..running.code import arguments, code
from ..running.result import Result
from ..words import one_line
from .trial import Subject

if TYPE_CHECKING:
    from ..tracing.reader import Trace
    from ..viewer import Page

MOST_EDGES = 5_000  # a graph object is spelt out up to this size


@dataclass(frozen=True, repr=False)
class Counterexample:
    """`rm.run(..., faults=found.faults, seed=found.seed)` fails. Printed, it is a test ready to paste."""

    faults: list[Fault]
    """Concrete, with no chance in them. Without any one of them the run passes."""
    seed: int
    failure: str
    """What goes wrong, in words."""
    result: Result | None
    """The failing run, unless it raised."""
    error: Exception | None
    """What it raised, if it did."""
    tried: int
    """The runs that it took to find, shrinking aside."""
    _subject: Subject = field(compare=False)

    def trace(self, messages: bool = True) -> "Trace":
        """The failing run, round by round, with the failure and its witness. This runs it again."""
        return self._subject.record(self.faults, self.seed, messages)

    def show(self, height: int = 680) -> "Page":
        """Opens the viewer at the round that broke: under the cell in a notebook, or else in the browser."""
        from ..viewer import show

        return show(self.trace(), height)

    def save_html(self, path: str | os.PathLike[str]) -> None:
        """Writes that page as one HTML file, which works offline."""
        from ..viewer import save_html

        save_html(self.trace(), path)

    def __repr__(self) -> str:
        subject = self._subject
        job = subject.job(self.faults, self.seed)
        call = [a for a in arguments(job, most_edges=MOST_EDGES) if not a.startswith("faults=")]
        body = [f"# {line}" for line in textwrap.wrap(one_line(self.failure), 100)]
        if call[0].startswith("nx."):
            body.append(f"graph = {call[0]}")
            call[0] = "graph"
        body.append(_assignment("faults", self.faults))
        call.insert(-1, "faults=faults")
        if subject.invariant:
            call.append(f"invariant={_source(subject.invariant)}")
        run = f"rm.run({', '.join(call)})"
        if subject.check:
            source = _source(subject.check)
            checker = f"({source})" if source.startswith("lambda") else source
            body += [f"result = {run}", "result.check()", f"assert {checker}(result) in (True, None)"]
        else:
            body.append(f"{run}.check()")
        text = textwrap.indent("\n".join(body), "    ")

        functions = [subject.algorithm, subject.check, subject.invariant, *subject.options.values()]
        imports = ["from functools import partial"] * ("partial(" in text)
        imports += ["from math import inf, nan"] * bool(re.search(r"\b(inf|nan)\b", text))
        imports += ["import networkx as nx"] * ("nx.Graph(" in text)
        imports += ["import numpy as np"] * ("np." in text) + ["import rumormill as rm"]
        imports += dict.fromkeys(filter(None, (_origin(f) for f in functions if callable(f))))
        name = re.sub(r"\W+", "_", job.binding.name).strip("_")
        return "\n".join([*imports, "", "", f"def test_{name}_with_seed_{abs(self.seed)}():", text])


def _assignment(name: str, faults: list[Fault]) -> str:
    line = f"{name} = {code(faults)}"
    return line if len(line) <= 100 else "\n".join([f"{name} = [", *(f"    {code(f)}," for f in faults), "]"])


def _source(function: Any) -> str:
    """A function's name, or a lambda's own text."""
    if getattr(function, "__name__", "") == "<lambda>":
        try:
            tree = ast.parse("".join(inspect.findsource(function)[0]))
        except (OSError, SyntaxError):
            return code(function)
        line = function.__code__.co_firstlineno
        here = [n for n in ast.walk(tree) if isinstance(n, ast.Lambda) and n.lineno == line]
        texts = [ast.unparse(node) for node in here]
        names = function.__code__.co_names
        texts = [text for text in texts if len(texts) == 1 or all(name in text for name in names)]
        if len(texts) == 1:
            return texts[0]
    return code(function)


def _origin(function: Any) -> str | None:
    """The import that brings in a function of the user's, or a reminder where there can be none."""
    function = inside_partials(function)
    module = getattr(function, "__module__", None) or "__main__"
    if module.startswith("rumormill") or _source(function).startswith("lambda"):
        return None
    name = code(function)
    file = Path(getattr(getattr(function, "__code__", None), "co_filename", "")).stem
    if module.startswith("user_code_") and file.isidentifier():
        return f"from {file} import {name}"
    return f"# Paste this where {name} is defined or imported."
