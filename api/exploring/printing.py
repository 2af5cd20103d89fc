"""A counterexample as a pytest function, with the imports that make it run."""

import re
import textwrap
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from rumormill.coordinator.faults import Loss
from rumormill.coordinator.network import Label, Network

from ..planning.job import Job
from ..planning.source_text import SourceWriter, run_arguments
from ..words import counted, one_line, steady_repr
from .definitions import DefinitionWriter
from .leftovers import IndependentSubject
from .subject import Case

WIDTH = 100
MOST_EDGES = 5_000  # a graph object is written out up to this size
MOST_LINES = 8  # of logs, and of states


def last_moments(
    logs: Sequence[tuple[int, Label, str]],
    states: Mapping[Label, Any],
    witness: Collection[Label],
    down: Collection[Label],
    network: Network,
) -> list[str]:
    lines = ["The last log lines:"] if logs else []
    lines += [f"  round {round}, node {label!r}: {text}" for round, label, text in logs[-MOST_LINES:]]
    if states:
        lines.append("The states at the end:")
    shown = sorted(states, key=lambda label: label not in witness)[:MOST_LINES]
    for label in (label for label in states if label in shown):
        name = network.name(network.uids[label])  # a state may hold other nodes' UIDs
        lines.append(f"  node {name}{' (down)' if label in down else ''}: {steady_repr(states[label])}")
    if len(states) > MOST_LINES:
        lines.append(f"  and {counted(len(states) - MOST_LINES, 'more node')}, in .states")
    return [line if len(line) <= WIDTH else f"{line[: WIDTH - 3]}..." for line in map(one_line, lines)]


def pytest_function(
    subject: IndependentSubject, case: Case, remarks: Iterable[str], moments: Iterable[str]
) -> str:
    job, references = subject.job(case), subject.fresh.references()
    _statements(job, case, trial := DefinitionWriter(references))
    call = _statements(job, case, write := DefinitionWriter(references, trial.repeated()))

    comments = [line for remark in remarks for line in textwrap.wrap(one_line(remark), WIDTH)] + [*moments]
    if any(isinstance(fault, Loss) and not fault.rate for fault in case.faults):
        comments.append("The loss of rate 0 only keeps the run going.")
    text = "\n".join([*write.statements, *call]).replace("\n\n\n", "\n\n").lstrip("\n")
    body = "\n".join([*(f"# {line}" for line in comments), text])
    name = re.sub(r"\W+", "_", job.binding.name).strip("_")
    header = f"def test_{name}_with_seed_{abs(case.seed)}():"
    return "\n".join([*write.imports(text), "", "", header, textwrap.indent(body, "    ")])


def _statements(job: Job, case: Case, write: SourceWriter) -> list[str]:
    variables = {"requests": "requests"} if case.requests else {}
    call, lines = run_arguments(job, write, MOST_EDGES, **variables, faults="faults"), []
    if call[0].startswith("nx."):
        write(list(job.setup.network.labels.values()))  # for their imports
        lines.append(f"graph = {call[0]}")
        call[0] = "graph"
    elif call[0] == "graph":  # too large to write out
        write.wanted("graph")
    if case.requests:
        lines.append(_bracketed("requests = [", map(write, case.requests), "]"))
    lines.append(_bracketed("faults = [", map(write, case.faults), "]"))
    return [*lines, _bracketed("rm.run(", call, ").check()")]


def _bracketed(opening: str, items: Iterable[str], closing: str) -> str:
    parts = list(items)
    line = f"{opening}{', '.join(parts)}{closing}"
    if len(line) <= WIDTH:
        return line
    if closing != "]" and len(inside := f"    {', '.join(parts)}") <= WIDTH:
        return "\n".join([opening, inside, closing])
    return "\n".join([opening, *(f"    {part}," for part in parts), closing])
