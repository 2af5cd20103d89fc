"""How large a topology may be. Each limit is checked before the memory is spent."""

from rumormill.topologies.model import BadTopology

NODES = 5_000_000
EDGES = 20_000_000
BYTES = 512 * 2**20  # of a file, after unpacking
LINES = 20_000_000
NESTING = 100


def check_size(nodes: int = 0, edges: int = 0, line: int | None = None) -> None:
    for number, limit, noun in ((nodes, NODES, "nodes"), (edges, EDGES, "edges")):
        if number > limit:
            raise BadTopology(f"{number:,} {noun} are more than the limit of {limit:,}.", line)


def check_nesting(depth: int, line: int | None = None) -> None:
    if depth > NESTING:
        raise BadTopology(f"this is nested deeper than the limit of {NESTING} levels.", line)
