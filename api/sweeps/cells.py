"""A setting's arguments as text: for its cells, and for the command that runs a row again."""

import shlex
from collections.abc import Mapping, Sequence
from math import isfinite
from typing import Any

from rumormill.coordinator.faults import Adversary, Drop, Fault
from rumormill.coordinator.functions import name_of

from ..planning.fault_specs import format_fault
from ..planning.job import Job
from ..planning.options import literal
from ..planning.user_code import names_code
from ..running.code import MOST_EDGES, arguments
from ..words import steady_repr, without_addresses
from .axes import FromFile, Variant
from .fingerprints import digest

LONGEST = 30_000  # characters; a spreadsheet's cell holds little more
SEED = "\0"  # stands for the seed in a setting's `rerun`


def is_literal(value: Any) -> bool:
    """Whether `ast.literal_eval` gives it back from its text."""
    if type(value) is dict:
        return all(map(is_literal, value.items()))
    if type(value) in (list, tuple, set):
        return all(map(is_literal, value))
    return type(value) in (type(None), bool, int, str, bytes) or (type(value) is float and isfinite(value))


def as_literal(value: Any) -> str:
    """A Python literal, the same in every process. What has none is named in a string."""
    if type(value) is dict:
        return f"{{{', '.join(f'{as_literal(key)}: {as_literal(v)}' for key, v in value.items())}}}"
    if isinstance(value, set | frozenset) and value:
        return f"{{{', '.join(sorted(map(as_literal, value)))}}}"
    if type(value) is list:
        return f"[{', '.join(map(as_literal, value))}]"
    if type(value) is tuple:
        return f"({', '.join(map(as_literal, value))}{',' * (len(value) == 1)})"
    if isinstance(value, FromFile):
        return repr(value.spec)
    return repr(value if is_literal(value) else name_of(value) if callable(value) else steady_repr(value))


def abridged(text: str) -> str:
    return text if len(text) <= LONGEST else f"{text[:60]}... (too long for a cell; {digest(text)})"


def runs_code(fault: Fault) -> bool:
    return isinstance(fault, Drop | Adversary)


def fault_text(given: object, fault: Fault) -> str:
    """One spelling for each fault, but a function keeps the name of its file."""
    return given.strip() if isinstance(given, str) and runs_code(fault) else format_fault(fault)


def rerun(job: Job, variant: Variant, faults: Sequence[object], reading: Mapping[str, Any]) -> str:
    """A command line if one can say it all, and otherwise a call of rm.run."""
    options = job.options
    params = [value for value in variant.params.values() if not isinstance(value, FromFile)]
    if (
        job.topology.format == "networkx"
        or not (job.binding.built_in or names_code(variant.origin))
        or not is_literal([params, options.get("rumors")])
        or any(isinstance(fault, Fault) and runs_code(fault) for fault in faults)
    ):
        topology, *rest, _seed = arguments(job, MOST_EDGES)
        if reading:
            topology = f"rm.load({topology}, {', '.join(f'{key}={v!r}' for key, v in reading.items())})"
        return f"rm.run({abridged(', '.join([topology, *map(without_addresses, rest)]))}, seed={SEED})"

    name = job.topology.name
    words = ["rumormill", "run", f"./{name}" if name.startswith("-") and name != "-" else name]
    for key, value in reading.items():
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        words += ["--header" if value else "--no-header"] if key == "header" else [f"--{key}", text]
    words += ["--algorithm", variant.origin]
    for key, value in variant.params.items():
        words += ["--param", f"{key}={_word(value)}"]
    for key in "k", "source", "max_rounds", "until":
        words += [f"--{key.replace('_', '-')}", str(options[key])] if key in options else []
    for label, payload in options.get("rumors", {}).items():
        words += ["--rumor", f"{label}={_word(payload)}"]
    for given, fault in zip(faults, job.setup.faults, strict=True):
        words += ["--fault", fault_text(given, fault)]
    return f"{abridged(shlex.join(words))} --seed {SEED}"


def _word(value: Any) -> str:
    if isinstance(value, FromFile):
        return value.spec
    bare = isinstance(value, str) and value.isidentifier() and literal(value) == value
    return value if bare else as_literal(value)
