"""From the ids in a file to the labels of a graph."""

import re
import unicodedata
from collections.abc import Collection, Mapping

from rumormill.topologies.phrases import counted, quoted, some
from rumormill.topologies.rows import is_number

# One spelling for each integer, so that no two ids become the same node.
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
_ROUND = re.compile(r"[0-9]+(\.0+|(\.[0-9]+)?[eE]\+[0-9]+)")  # 7.0 and 7e+00
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\u00ad\u200e\u200f"))


def labels_for(ids: Collection[str]) -> tuple[Mapping[str, int | str], list[str]]:
    """Ints if every id is a plain integer, else text; and notes on ids that look like slips."""
    others = [text for text in ids if not _PLAIN_INTEGER.fullmatch(text)]
    if not others:
        return dict(zip(ids, map(int, ids), strict=True)), []
    notes = []
    if 2 * len(others) < len(ids) or all(map(is_number, others)):
        are = "is not a plain integer" if len(others) == 1 else "are not plain integers"
        notes.append(f"Kept all ids as text, as {some(others)} {are}.")

    if broken := [text for text in others if "\n" in text]:
        notes.append(f"Kept the line break in {some(broken)}. Is a quote missing?")

    labels = dict(zip(ids, ids, strict=True))
    # To Unicode, an accent on its letter and an accent after its letter are the same text.
    split = [
        text for text in others if (whole := unicodedata.normalize("NFC", text)) != text and whole in ids
    ]
    if split:
        labels |= {text: unicodedata.normalize("NFC", text) for text in split}
        notes.append(
            f"Merged {counted(len(split), 'id')} spelt with accents both joined and apart: {some(split)}."
        )

    seen: dict[str, str] = {}
    for text in labels.values():
        if (twin := seen.setdefault(_look(text), text)) != text:
            notes.append(f"Kept ids apart that look alike, such as {quoted(twin)} and {quoted(text)}.")
            break
    return labels, notes


def _look(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE)
    if _ROUND.fullmatch(text):
        return f"{float(text):.0f}"
    return " ".join(text.casefold().split()).rstrip(".,;")
