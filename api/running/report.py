"""A run in words: the summary, the verdict, and the call that repeats it."""

import html
import os
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

from rumormill.coordinator.faults import Fault
from rumormill.coordinator.network import in_order

from ..planning.binding import name_of
from ..planning.job import Job
from ..words import counted, listed, one_line

if TYPE_CHECKING:
    from .result import Result

MOST_EDGES = 60  # a larger graph object is not spelt out as code


def summary(result: "Result") -> list[tuple[str, str]]:
    job = result._job
    settings = {key: v for key, v in job.options.items() if key in job.binding.arguments or key == "source"}
    settings = ({} if result.k is None else {"k": result.k}) | settings | {"seed": result.seed}
    rows = [
        ("network", f"{result.topology}: {counted(result.nodes, 'node')}, {counted(result.edges, 'edge')}"),
        ("algorithm", f"{result.algorithm} ({_pairs(settings)})"),
        ("told", _pairs(result.told) or "nothing but their neighbors"),
    ]
    if result.faults:
        hits = [f"{f} struck {counted(result.struck.get(f, 0), 'time')}" for f in result.faults]
        rows += [("faults", listed(hits, most=4)), ("survivors", f"{len(result.survivors):,}")]
    if result.iterations is not None:
        rows.append(("iterations", f"{result.iterations:,}{_stated(result, 'iterations')}"))
    against = _stated(result, "rounds")
    if result.bound is not None:
        against = f" against a bound of {result.bound:,}{' without faults' if result.faults else ''}"
    return [
        *rows,
        ("rounds", f"{result.rounds:,}{against}"),
        ("calls", f"{result.calls:,}"),
        ("bytes", f"{result.bytes:,}"),
        ("verdict", verdict(result)),
    ]


def verdict(result: "Result") -> str:
    who = "survivor" if len(result.survivors) < result.nodes else "node"
    if result.ok and result.k is None:
        return f"complete: every {who} finished (no broadcast goal was set)"
    if result.ok:
        source = result._job.options.get("source")
        reach = "in its component" if result.k == "all" else f"within {counted(result.k or 0, 'hop')}"
        if source is not None:
            return f"complete, goal verified: {source!r} was heard by every {who} {reach}"
        return f"complete, goal verified: every {who} heard every {who} {reach}"
    missing = result.missing
    lacks = [f"{v!r} lacks {listed(list(map(repr, in_order(missing[v]))), 5)}" for v in islice(missing, 3)]
    gaps = f"rumors are missing at {counted(len(missing), who)}: {'; '.join(lacks)}"
    gaps += "; ..." if len(missing) > 3 else ""
    if result.status == "incomplete":
        return f"incomplete: all finished, but {gaps}"
    if not missing:
        gaps = f"{listed(list(map(repr, in_order(result.unfinished))), 5)} never called finish() or returned"
        gaps += "" if result.k is None else '. The goal holds: until="goal" would end the run there'
    return f"timeout after {counted(result.rounds, 'round')}: {gaps}"


def rerun(job: Job) -> str:
    """The call of rm.run that repeats this job."""
    return f"rm.run({', '.join(arguments(job, MOST_EDGES))})"


def arguments(job: Job, most_edges: int) -> list[str]:
    algorithm = repr(job.binding.name) if job.binding.built_in else code(job.binding.given)
    return [_topology(job, most_edges), algorithm, *(f"{key}={code(v)}" for key, v in job.options.items())]


def code(value: Any) -> str:
    """Python for the value, where the functions that it names are in scope."""
    if isinstance(value, Fault):
        return f"rm.{value}"
    if isinstance(value, list):
        return f"[{', '.join(map(code, value))}]"
    if isinstance(value, partial):
        keywords = (f"{key}={code(v)}" for key, v in value.keywords.items())
        return f"partial({', '.join([code(value.func), *map(code, value.args), *keywords])})"
    return name_of(value).replace("<lambda>", "your_function") if callable(value) else repr(value)


def _topology(job: Job, most_edges: int) -> str:
    topology, network, labels = job.topology, job.setup.network, job.setup.network.labels
    if topology.format in ("family", "topohub") or (
        topology.format != "networkx" and os.path.isfile(topology.name)
    ):
        return repr(topology.name)
    if max(network.edge_count, len(labels)) > most_edges:
        return "graph"
    later = {labels[u]: [labels[v] for v in others if v > u] for u, others in network.neighbors.items()}
    return f"nx.Graph({later!r})"


def as_text(rows: list[tuple[str, str]]) -> str:
    return "\n".join(f"{name:<11} {one_line(text)}" for name, text in rows)


def as_html(rows: list[tuple[str, str]]) -> str:
    left = 'style="text-align:left"'
    cells = (f"<tr><th {left}>{name}</th><td {left}>{html.escape(one_line(v))}</td></tr>" for name, v in rows)
    return f"<table>{''.join(cells)}</table>"


def _pairs(values: dict[str, Any]) -> str:
    return ", ".join(f"{key}={v if isinstance(v, str) else code(v):.60}" for key, v in values.items())


def _stated(result: "Result", what: str) -> str:
    return f" against the paper's {result.stated[what]:,}" if what in result.stated else ""
