"""From bytes to text with \\n line ends, however the file was saved."""

import codecs
import re
import unicodedata

from . import limits
from .messages import option_text, quoted
from .model import BadTopology

_BOMS = [  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", re.I)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_FENCE = re.compile(r"\s*```[\w-]* *\n")


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and notes on what was assumed."""
    notes: list[str] = []
    encoding = encoding or _unicode_encoding(data) or _declared_encoding(data, notes)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        before = _unify_newlines(data[: error.start].decode(encoding or "utf-8", "replace"))
        line = before.count("\n") + 1
        _refuse_binary(_unify_newlines(data[:4096].decode(encoding or "latin-1", "replace")))
        byte = f"byte 0x{data[error.start]:02x}"
        if encoding:
            raise BadTopology(f"{byte} is not {encoding} text.{_encoding_hints(data)}", line) from None
        text = data.decode("cp1252", "replace")
        if "\ufffd" in text or _partly_utf8(data):
            problem = f"{byte} is not UTF-8, nor is the whole file Windows-1252."
            raise BadTopology(f"{problem}{_encoding_hints(data)}", line) from None
        notes.append(f"Line {line} is not UTF-8, so assumed Windows-1252. Check that names look right.")
    except UnicodeError as error:
        raise BadTopology(f"it is not {encoding} text ({error}).") from None

    # Concatenated files have byte order marks in the middle, and DOS ends a file with Ctrl-Z.
    text = _unify_newlines(text).replace("\ufeff", "").removesuffix("\x1a")
    limits.check_text(text)
    _refuse_binary(text)
    if not unicodedata.is_normalized("NFC", text):  # macOS may store a letter and its accent separately
        text = unicodedata.normalize("NFC", text)
        notes.append("Normalized accented letters (Unicode NFC).")
    if (fence := _FENCE.match(text)) and text.rstrip().endswith("\n```"):  # pasted from a web page
        text = "\n" * fence[0].count("\n") + text.rstrip()[fence.end() : -3]
    return text, notes


def _unicode_encoding(data: bytes) -> str | None:
    """The encoding that a byte order mark shows, or UTF-16 without one."""
    for mark, encoding in _BOMS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit, separator and line end.
    even, odd = data[:4096:2], data[1:4096:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > max(1, len(zeros) / 4, 10 * others.count(0)):
            return encoding
    return None


def _declared_encoding(data: bytes, notes: list[str]) -> str | None:
    """The encoding that XML declares, unless an editor has saved the file again as UTF-8."""
    if not (declared := _DECLARED.match(data[:200])):
        return None
    name = declared[1].decode()
    try:
        if "<".encode(name) != b"<" or name.lower().startswith("utf"):  # UTF-16 would not have matched
            return None
    except (LookupError, UnicodeError):
        raise BadTopology(f"it declares the unknown encoding {name}.{_encoding_hints(data)}", 1) from None
    as_utf8, as_declared = _text(data, "utf-8"), _text(data, name)
    if as_utf8 is None or as_utf8.isascii():
        return name
    # Two-byte letters, as in GBK, may be valid UTF-8 by chance, but then only as two-byte characters.
    if as_declared and len(as_declared) < len(data) and max(as_utf8) < "\u0800":
        return name
    notes.append(f"Read the file as UTF-8, although it declares {name}.")
    return None


def _text(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _encoding_hints(data: bytes) -> str:
    """Some encodings that the whole file is valid in, with how each spells its first non-ASCII word."""
    lines = [line for line in data.splitlines() if not line.isascii()]
    if 4 * sum(_text(line, "utf-8") is not None for line in lines) > len(lines):
        return " Some of its lines are UTF-8: save all of it in one encoding."
    found: dict[str, str] = {}
    for name in ("utf-8", "cp1250", "cp1251", "mac-roman", "gbk", "shift-jis", "cp949"):
        if (text := _text(data, name)) and not _CONTROL.search(text):
            word = re.search(r"\w{0,20}[^\0-\x7f]\w*", text)
            found.setdefault(word[0] if word else "ASCII", name)
    hints = (f"\n  {option_text(encoding=x)} gives {quoted(word)}" for word, x in found.items())
    return " Give its encoding." + "".join(hints)


def _partly_utf8(data: bytes) -> bool:
    """Read as Windows-1252, such a file would spell one name in two ways."""
    return not data.decode("utf-8", "ignore").isascii()


def _unify_newlines(text: str) -> str:
    for ending in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028"):  # the first is csv.writer's, on Windows
        text = text.replace(ending, "\n")
    return text


def _refuse_binary(text: str) -> None:
    if found := _CONTROL.search(text):
        problem = f"this is binary data or damaged text: it holds the control character {found[0]!r}."
        raise BadTopology(problem, text.count("\n", 0, found.start()) + 1)
