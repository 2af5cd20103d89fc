"""Braces that stand for several values: barbell:{8..128..x2}, loss:{0..0.9..0.1}, grid:{4,8}x{}."""

import re
from decimal import Decimal
from itertools import product
from math import prod

from ..errors import OptionError

MOST = 100_000  # values from one text
BRACES = re.compile(r"""\{([^{}:'"]*)\}""")  # with a colon or quotes, it is a Python dict or a label
NUMBER = r"-?(?:\d+(?:\.\d+)?|\.\d+)"
RANGE = re.compile(rf"({NUMBER})\.\.({NUMBER})(?:\.\.([x*]?)({NUMBER}))?")
FORMS = "Write {1..5}, {0..0.9..0.1} for steps, {8..128..x2} for factors, or {8,16,50}."


def expand(text: str) -> list[str]:
    """Every text that the braces stand for. Empty braces repeat the value of the pair before them."""
    pieces = BRACES.split(text)
    try:
        choices = [values(inside) for inside in pieces[1::2] if inside]
        if prod(map(len, choices)) > MOST:
            raise OptionError(f"that is more than {MOST:,} values.")
    except OptionError as error:
        raise OptionError(f"{text}: {error}") from None
    texts = []
    for chosen in product(*choices):
        left, value, filled = iter(chosen), "{}", list(pieces)
        for place in range(1, len(pieces), 2):
            filled[place] = value = next(left) if pieces[place] else value
        texts.append("".join(filled))
    return texts


def values(inside: str) -> list[str]:
    """What one pair of braces holds: words and ranges, with commas between them."""
    items = [item.strip() for item in inside.split(",")]
    if not all(items):
        raise OptionError(f"a value is missing beside a comma. {FORMS}")
    return [value for item in items for value in (_range(item) if ".." in item else [item])]


def _range(item: str) -> list[str]:
    match = RANGE.fullmatch(item.replace(" ", ""))
    if not match:
        raise OptionError(f"{item} is not a range. {FORMS}")
    # Decimals, so that three steps of 0.1 make 0.3.
    value, last, by_factor, step = Decimal(match[1]), Decimal(match[2]), match[3], Decimal(match[4] or 1)
    if value > last:
        raise OptionError(f"the range {item} is empty. Write the smaller end first.")
    if not match[4] and (value % 1 or last % 1):
        raise OptionError(f"the range {item} needs a step, as in {{{item}..0.1}}.")
    if (step <= 1 or value <= 0) if by_factor else step <= 0:
        raise OptionError(f"the range {item} never reaches its end. {FORMS}")
    found: list[str] = []
    while value <= last:
        if len(found) == MOST:
            raise OptionError(f"that is more than {MOST:,} values.")
        found.append(f"{value.normalize():f}")
        value = value * step if by_factor else value + step
    return found
