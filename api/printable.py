"""Replaces symbols with ASCII where the output cannot encode them, such as a pipe on Windows (cp1252)."""

import codecs
import sys

SPELL_OUT = "rumormill.spell_out"  # the name of the error handler, for `errors=`
SYMBOLS = {"→": "->", "…": "...", "²": "^2", "³": "^3", "⁴": "^4", "ů": "u"}
GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "λ": "lambda", "Δ": "Delta"}


def printable(text: str) -> str:
    """The text as standard output can print it. It is unchanged if that uses UTF-8."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    replacement = (SYMBOLS | GREEK).get(character) or character.encode("ascii", "backslashreplace").decode()
    return replacement, error.start + 1


codecs.register_error(SPELL_OUT, _spell_out)
