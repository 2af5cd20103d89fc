"""What a cell of a table may hold."""

import re

Row = list[str]
TOP = 30  # how far down a header or the end of a title may lie

SHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")


def is_number(cell: str) -> bool:
    return cell.isdecimal() or _NUMBER.fullmatch(cell) is not None


def value_of(number: str) -> float:
    return float(number.replace(",", ".").replace("−", "-"))


def is_zero(number: str) -> bool:
    return value_of(number) == 0
