"""Faults as text: KIND:ARGUMENTS[@AT[..UNTIL]][:FLAG], such as loss:0.3 or crash:7@10..20:forget."""

import csv
import io
import re
from collections.abc import Collection
from dataclasses import dataclass, fields
from typing import Any

from rumormill.coordinator import faults
from rumormill.coordinator.faults import NODE_FIELDS, Fault
from rumormill.coordinator.network import Label, in_order

from ..errors import OptionError
from ..words import listed, suggestion
from .binding import name_of
from .user_code import load_function


@dataclass(frozen=True)
class Form:
    kind: type[Fault]
    arguments: tuple[str, ...]
    example: str


FORMS = {
    "loss": Form(faults.Loss, ("rate",), "loss:0.3"),
    "cut": Form(faults.Cut, ("u", "v"), "cut:3,4@5..20[:one-way]"),
    "partition": Form(faults.Partition, ("side",), "partition:0,1,2@5..20[:one-way]"),
    "crash": Form(faults.Crash, ("node",), "crash:7@10[..20][:forget]"),
    "delay": Form(faults.Delay, ("rate", "rounds"), "delay:0.2,3"),
    "duplicate": Form(faults.Duplicate, ("rate",), "duplicate:0.1"),
    "random-crashes": Form(faults.RandomCrashes, ("fraction",), "random-crashes:0.1@5[:forget]"),
    "random-cuts": Form(faults.RandomCuts, ("fraction",), "random-cuts:0.1@5[:one-way]"),
    "late": Form(faults.Late, ("sender", "receiver", "rounds"), "late:3,4,2@5"),
    "repeat": Form(faults.Repeat, ("sender", "receiver"), "repeat:3,4@5"),
    "drop": Form(faults.Drop, ("when",), "drop:FILE.py:FUNCTION"),
    "adversary": Form(faults.Adversary, ("choose",), "adversary:FILE.py:FUNCTION"),
}
SPEC = re.compile(
    r"(?P<name>[^:]*):?(?P<arguments>.*?)(?::(?P<early>forget|one[-_]way))?"
    r"(?:@(?P<at>-?\d*)(?:\.\.(?P<until>-?\d*))?)?(?:[:,](?P<flag>forget|one[-_]way))?",
    re.DOTALL,
)


def parse_fault(spec: str, labels: Collection[Label]) -> Fault:
    """`labels` are the network's, since "7" may mean an int or a string."""
    parts = SPEC.fullmatch(spec.strip())
    assert parts is not None  # every part of the pattern is optional
    name = parts["name"].lower()
    if name not in FORMS:
        hint = suggestion(name, FORMS) or f" The kinds are {listed(FORMS, len(FORMS))}."
        raise OptionError(f"fault {spec!r}: there is no kind {name!r}.{hint}")
    form = FORMS[name]
    try:
        values = _arguments(form, parts["arguments"], labels)
        values |= {key: int(parts[key]) for key in ("at", "until") if parts[key]}
        if flag := parts["flag"] or parts["early"]:
            values[flag.replace("-", "_")] = True
        return form.kind(**values)
    except OptionError as error:
        raise OptionError(f"fault {spec!r}: {error}") from None
    except (TypeError, ValueError, csv.Error):
        raise OptionError(f"fault {spec!r} cannot be read. Write it like {form.example}") from None


def format_fault(fault: Fault) -> str:
    """The spec that `parse_fault` reads back. A function can only be named."""
    name, form = next((name, form) for name, form in FORMS.items() if type(fault) is form.kind)
    given = {field.name: getattr(fault, field.name) for field in fields(fault)}
    values = in_order(given["side"]) if "side" in given else [given[key] for key in form.arguments]
    text = io.StringIO()
    quoting: Any = (
        csv.QUOTE_ALL
        if any(set("@:") & set(str(v)) for v in values if not callable(v))
        else csv.QUOTE_MINIMAL
    )
    csv.writer(text, lineterminator="", quoting=quoting).writerow(
        name_of(v) if callable(v) else v for v in values
    )
    window = f"@{given['at']}" if given["at"] or "until" not in given else ""
    if given.get("until") is not None:
        window = f"@{given['at']}..{given['until']}"
    flags = "".join(f":{flag.replace('_', '-')}" for flag in ("one_way", "forget") if given.get(flag))
    return f"{name}:{text.getvalue()}{window}{flags}"


def find_label(text: str, labels: Collection[Label]) -> Label:
    """The label that is written so. If there is none, the text goes on to be refused by name."""
    if text in labels:
        return text
    text = text.strip()
    number = int(text) if re.fullmatch(r"-?(0|[1-9]\d*)", text) else None
    if number in labels:
        return number
    return next((label for label in labels if str(label) == text), text if number is None else number)


def _arguments(form: Form, text: str, labels: Collection[Label]) -> dict[str, Any]:
    if form.kind in (faults.Drop, faults.Adversary):
        return {form.arguments[0]: load_function(text)}
    cells = next(csv.reader([text], skipinitialspace=True), [])
    if not cells:
        raise ValueError
    if form.kind is faults.Partition:
        return {"side": [find_label(cell, labels) for cell in cells]}
    values: dict[str, Any] = {}
    for key, cell in zip(form.arguments, cells, strict=True):
        if key in NODE_FIELDS:
            values[key] = find_label(cell, labels)
        elif key == "rounds":
            values[key] = int(cell)
        else:
            values[key] = float(cell[:-1]) / 100 if cell.endswith("%") else float(cell)
    return values
