"""Pieces of notes and error messages."""

import difflib
from collections.abc import Collection, Iterable
from itertools import islice


def quoted(value: object) -> str:
    """A piece of the user's file, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def some(values: Collection[object], most: int = 4) -> str:
    return ", ".join(map(quoted, islice(values, most))) + (", ..." if len(values) > most else "")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A question that names the nearest known word, with a space in front, or nothing."""
    spelt = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), spelt, n=1, cutoff=0.7)
    return f" Did you mean {spelt[close[0]]}?" if close else ""


def option(name: str, value: object) -> str:
    """A reading option, in the spelling of both the command line and Python."""
    if isinstance(value, bool):
        return f"--{'' if value else 'no-'}{name} ({name}={value})"
    return f"--{name} {value} ({name}={value!r})"
