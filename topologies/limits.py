"""How large a topology may be. A count that a file declares is checked before any memory is spent."""

from .model import BadTopology

NODES = 5_000_000
EDGES = 20_000_000
BYTES = 512 * 2**20  # of a file, after unpacking
LINES = 20_000_000
VALUES = 60_000_000  # counted by their separators, as one long line can hold any number of edges
NESTING = 100


def check_size(nodes: int = 0, edges: int = 0, line: int | None = None) -> None:
    for number, limit, noun in ((nodes, NODES, "nodes"), (edges, EDGES, "edges")):
        if number > limit:
            raise BadTopology(f"{number:,} {noun} are more than the limit of {limit:,}.", line)


def check_bytes(size: int) -> None:
    if size > BYTES:
        raise BadTopology(f"it holds more than the limit of {BYTES // 2**20} MiB, unpacked.")


def check_text(text: str) -> None:
    if (lines := text.count("\n")) > LINES:
        raise BadTopology(f"{lines:,} lines are more than the limit of {LINES:,}.")
    if len(text) > VALUES:
        gaps = text.count(" ") - 2 * text.count("  ")  # indentation is not counted
        if (most := max(gaps, *map(text.count, ",;\t|<[{"))) > VALUES:
            raise BadTopology(f"{most:,} values are more than the limit of {VALUES:,}.")


def check_nesting(depth: int, line: int | None = None) -> None:
    if depth > NESTING:
        raise BadTopology(f"this is nested deeper than the limit of {NESTING} levels.", line)
