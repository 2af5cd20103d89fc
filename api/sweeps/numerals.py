"""Numbers as spreadsheets write them. Each function raises ValueError, with the reason, rather than guess."""

import re
from decimal import Decimal
from math import isfinite

GROUPED = re.compile(r"(-?[1-9]\d{0,2}([,.'’\s])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,]0+)?")
PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,3})?")


def whole_number(cell: str, decimal: str) -> int:
    """A count has no fraction, so in 5,671 and 5.671 the mark can only separate thousands."""
    if cell.isdecimal():
        return int(cell)
    if grouped := GROUPED.fullmatch(cell):
        if cell.partition(decimal)[2] == "000" and grouped[2] == decimal:
            raise ValueError("may have three decimals or be in thousands")
        return int(grouped[1].replace(grouped[2], ""))
    number = _decimal(cell)
    if number != number.to_integral_value():
        raise ValueError("is not a whole number")
    return int(number)


def is_rounded(cell: str) -> bool:
    """Whether the last digits of a whole number are gone, as in 1.23457E+11."""
    return "e" in cell.lower() and int(_decimal(cell).as_tuple().exponent) > 0


def real_number(cell: str) -> float:
    number = float(_decimal(cell[:-1].rstrip()) / 100 if cell.endswith("%") else _decimal(cell))
    if not isfinite(number):
        raise ValueError("is too large")
    return number


def any_number(cell: str, decimal: str) -> int | float:
    """In 5,671 only the file's decimal mark tells a fraction from thousands."""
    group = "," if decimal == "." else "."
    if re.fullmatch(rf"-?[1-9]\d{{0,2}}([{group}'’\s]\d{{3}})+([{decimal}]\d*)?", cell):
        cell = re.sub(rf"[{group}'’\s]", "", cell)
    return int(cell) if cell.removeprefix("-").isdecimal() else real_number(cell)


def _decimal(cell: str) -> Decimal:
    if not PLAIN.fullmatch(cell):
        raise ValueError("is not a number")
    return Decimal(cell.replace(",", "."))
