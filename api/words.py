"""Helpers that build messages, and that make the user's text safe to show."""

import os
import re
import shlex
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from itertools import islice


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Collection[object], most: int = 8) -> str:
    """'4, 9 and 12'; a long list ends in 'and 30 more'."""
    shown = [str(item) for item in islice(items, most)]
    if len(items) > most:
        shown.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def suggestion(word: object, known: Iterable[str]) -> str:
    """A question that names the nearest known word, in any letter case, with a space in front; or nothing."""
    by_lowercase = {name.lower(): name for name in known}
    close = get_close_matches(str(word).lower(), by_lowercase, n=1)
    return f" Did you mean {by_lowercase[close[0]]!r}?" if close else ""


def steady_repr(value: object) -> str:
    """A repr without memory addresses, so that it is the same in every process."""
    return without_addresses(repr(value))


def without_addresses(text: str) -> str:
    return re.sub(r" at 0x[0-9a-fA-F]+", "", text)


def plain(text: object) -> str:
    """The text with control characters escaped, so that a label cannot send commands to the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(text))


def as_text_cell(cell: str) -> str:
    """The cell with an apostrophe in front, if a spreadsheet would take it for a formula."""
    formula = cell.startswith(("=", "+", "-", "@", "\t", "\r")) and not cell[1:].isdecimal()
    return f"'{cell}" if formula else cell


def one_line(text: str) -> str:
    return plain(text).replace("\n", "\\n")


def command_line(words: Iterable[str]) -> str:
    """A command to paste into a shell.

    It may be read on another system, as a grader's feedback is. So it uses double quotes, which sh, cmd.exe
    and PowerShell all accept, unless a word has a character that they treat differently.
    """
    return " ".join(map(_shell_word, words))


def _shell_word(word: str) -> str:
    if re.fullmatch(r"[\w@+=:,./-]+", word, re.ASCII):
        return word
    if not re.search(r'["$`!%\n]|\\(\\|$)', word):
        return f'"{word}"'
    if os.name != "nt":
        return shlex.quote(word)
    # cmd.exe expands %NAME% even inside quotes, but not %"NAME"%. Backslashes are special before a quote.
    word = re.sub(r'(\\+)(?=["%]|$)', r"\1\1", word)
    return '"' + word.replace('"', '""').replace("%", '"%"') + '"'
