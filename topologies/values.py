"""Converts text to numbers. All values of one attribute are converted together."""

import re
from collections.abc import Sequence
from typing import Any

from .messages import option_text, quoted
from .model import BadTopology

MISSING = {"NA", "N/A", "n/a", "NaN", "nan", "NAN", "NULL", "null", "None", "\\N", "#N/A"}
UNSAVED_FORMULA = "#UNSAVED!"
UNSAVED_ADVICE = "a formula in this row has no saved value. Open the workbook in a spreadsheet and save it."
_TRUTH = {"true": True, "false": False}
_SPACES = " '\u00a0\u202f"
_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")


def is_number(cell: str) -> bool:
    return cell.isdecimal() or _NUMBER.fullmatch(cell) is not None


def value_of(number: str) -> float:
    return float(number.replace(",", ".").replace("−", "-"))


def is_zero(number: str) -> bool:
    return value_of(number) == 0


def typed_number(text: str) -> float | str:
    """A value that its format declares to be a number. The decimal mark is a point, whatever the locale."""
    return _number(text, ".") if is_number(text) and "," not in text and len(text) < 400 else text


def first_text_among_numbers(values: Sequence[Any]) -> int | None:
    """The index of the first value that is text but not a numeral, if some other value is a number."""
    numerals = {x: is_number(x) or any(p.fullmatch(x) for p in _GROUPED.values()) for x in _texts(values)}
    if not (any(numerals.values()) or any(isinstance(x, int | float) for x in values)):
        return None
    return next((i for i, x in enumerate(values) if isinstance(x, str) and not numerals.get(x, True)), None)


def _texts(values: Sequence[Any]) -> list[str]:
    """The distinct texts, without those that mark a missing value."""
    texts = dict.fromkeys(value for value in values if isinstance(value, str))
    return [text for text in texts if text not in MISSING and text not in ("", "-", "?")]


def _pattern(mark: str, groups: str = "") -> re.Pattern[str]:
    """A number with this decimal mark. A leading zero makes a code, such as 007."""
    whole = "0|[1-9][0-9]{0,99}" + (f"|[1-9][0-9]{{0,2}}([{groups}][0-9]{{3}}){{1,30}}" if groups else "")
    return re.compile(
        rf"[-+−]?((({whole})([{mark}][0-9]*)?|[{mark}][0-9]+)(e[-+]?[0-9]+)?|inf(inity)?)", re.I
    )


_EITHER = _pattern(".,")
_GROUPED = {".": _pattern(".", "," + _SPACES), ",": _pattern(",", "." + _SPACES)}


def convert_values(
    name: str, values: list[Any], decimal: str | None, usual: str | None, notes: list[str]
) -> list[Any]:
    """Numbers if all the texts are numbers, truth values if all are those, and None where one is missing.

    `decimal` is the mark that the user names, and `usual` the one that the file's separator suggests.
    """
    texts = _texts(values)
    converted: dict[str, Any] | None
    if texts and all(text.lower() in _TRUTH for text in texts):
        converted = {text: _TRUTH[text.lower()] for text in texts}
    elif (converted := _numbers(name, texts, decimal, usual, notes)) is None:
        if (index := first_text_among_numbers(values)) is not None:
            notes.append(f"Kept {quoted(name)} as text, because {quoted(values[index])} is not a number.")
        return [None if isinstance(value, str) and not value else value for value in values]
    return [converted.get(value) if isinstance(value, str) else value for value in values]


def _numbers(
    name: str, texts: list[str], decimal: str | None, usual: str | None, notes: list[str]
) -> dict[str, float] | None:
    marks = [mark for mark in decimal or ".," if all(map(_GROUPED[mark].fullmatch, texts))]
    if not marks:
        mixed = not decimal and all(map(_EITHER.fullmatch, texts))  # 1.5 and 2,5
        return {text: _number(text.replace(",", "."), ".") for text in texts} if mixed else None
    comma, point = (next((text for text in texts if mark in text), None) for mark in ",.")
    mark = "," if comma and usual in marks else marks[0]
    if not decimal and (example := (point or comma) if mark == "," else (comma or point)):
        either, among_integers = len(marks) > 1, any(map(str.isdecimal, texts))
        if either and (not usual if comma else usual and among_integers):
            raise BadTopology(
                f"{quoted(example)} in {quoted(name)} could be {_number(example, ',')} or "
                f"{_number(example, '.')}. Give the decimal mark with {option_text(decimal='comma')} "
                f"or {option_text(decimal='point')}."
            )
        if comma or (either and (usual or among_integers)):
            notes.append(f"Read {quoted(example)} in {quoted(name)} as {_number(example, mark)}.")
    return {text: _number(text, mark) for text in texts}


def _number(text: str, mark: str) -> float:
    if not text.isdecimal():
        text = re.sub(f"[{_SPACES}{'.,'.replace(mark, '')}]", "", text).replace(",", ".").replace("−", "-")
    return int(text) if text.lstrip("+-").isdecimal() else float(text)


def name_weights(values: Sequence[Any]) -> dict[str, Any]:
    """Names for values that have none: weight, weight2 and so on."""
    return {f"weight{i if i > 1 else ''}": value for i, value in enumerate(values, 1)}
