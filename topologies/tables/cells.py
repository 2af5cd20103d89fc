"""The types and helpers that the table readers share."""

Row = list[str]
Pair = tuple[int, int]
TOP_ROWS = 30  # how far down a header or the end of a title may be


def cell_at(row: Row, index: int) -> str:
    """A cell past the end of the row is blank."""
    return row[index] if index < len(row) else ""
