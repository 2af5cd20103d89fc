"""Finds where the edges of a table start, and which two columns hold their ends.

A header must never become an edge, nor an edge be lost as a header. So the first row is judged by
evidence, and where there is none the user is asked.
"""

import re
from dataclasses import dataclass
from itertools import combinations

from rumormill.topologies.document import Document
from rumormill.topologies.model import BadTopology
from rumormill.topologies.phrases import option, quoted, some, suggestion
from rumormill.topologies.rows import TOP, Row, Rows, is_number, split_line

# The first pair that a header holds names the ends.
_PAIRS = [
    pair.split("/")
    for pair in """source/target from/to src/dst source/destination src/dest source/dest src/tgt src/trg
        src/target source/sink origin/destination origin/dest sender/receiver sender/recipient start/end
        head/tail parent/child caller/callee follower/followee follower/followed citing/cited ego/alter
        node/neighbor node/neighbour person/friend user/friend name/friend provider/customer left/right
        first/second quelle/ziel von/nach origen/destino source/cible u/v i/j""".split()  # noqa: SIM905
]
_FILLER = re.compile(r"node|vertex|name|id$|^id")
_TWINS = re.compile(r"(.{2,}?)([01ax])")  # station1, person_a
_NOT_ENDS = re.compile(r"|id|index|no|row|unnamed0|key|label|type|kind|(edge)?weight|value|count|cost|"
                       r"length|dist(ance)?|time(stamp)?|date|year|notes?|comments?")  # fmt: skip
_ARROWS = {"->", "--", "-", "<->", "=>", "-->", "→", "–"}
_ASK = f"Say {option('header', True)} or {option('header', False)}."


@dataclass(frozen=True)
class Plan:
    start: int
    """The index of the first row that is an edge."""
    header: Row | None
    ends: tuple[int, int]
    notes: list[str]


def plan(document: Document) -> Plan:
    rows, options = document.rows, document.options
    top = 0 if options.skip is not None else _title_rows(rows, options.columns, options.header)
    notes = rows.passed_over(top)
    first, line, body = rows.cells[top], rows.lines[top], rows.cells[top + 1 :]
    by_name = options.columns is not None and not all(map(str.isdecimal, options.columns))

    has_header = options.header
    if has_header is None:
        has_header = by_name or _is_header(document, first, body, line, notes)
    header = first if has_header else _header_in_comment(rows)
    data = body if has_header else rows.cells[top:]
    if not data:
        raise BadTopology(
            f"there is a header, but no edge below it. For an edge, say {option('header', False)}.", line
        )
    if has_header and options.header is None and _unlike_numbers(data[0], data[1:]) and data[0] != first:
        remedy = f"If it belongs to the header, remove it; if it is an edge, say {option('header', True)}."
        raise BadTopology(f"this row has words where all below have numbers. {remedy}", rows.lines[top + 1])

    if options.columns:
        u, v = (_column(name, header, max(map(len, data)), line) for name in options.columns)
        if u == v:
            raise BadTopology("the two ends of an edge need two different columns.", line)
        return Plan(top + has_header, header, (u, v), notes)
    ends = _named_ends(header) if header else None
    return Plan(top + has_header, header, ends or _guess_ends(rows, header, data, line), notes)


def _key(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.casefold())


def _named_ends(row: Row) -> tuple[int, int] | None:
    if len(row) > 1000:
        return None
    keys = [_key(cell) for cell in row]
    bare = [_FILLER.sub("", key) for key in keys]
    for names in (keys, bare):
        for u, v in _PAIRS:
            if u in names and v in names:
                return names.index(u), names.index(v)
    for u, v in _PAIRS[:7]:  # from_station and to_station, or AirportFrom and AirportTo
        for i, key in enumerate(keys):
            if (key.startswith(u) or key.endswith(u)) and (twin := key.replace(u, v, 1)) in keys:
                return i, keys.index(twin)
    for i, key in enumerate(keys):
        found = _TWINS.fullmatch(key)
        if found and not key.isdigit() and (twin := found[1] + chr(ord(found[2]) + 1)) in keys:
            return i, keys.index(twin)
    return None


def _recurs(cells: Row, row: Row, body: list[Row]) -> bool:
    """Whether any of the cells is found again, other than in a copy of its own row."""
    wanted = set(cells) - {""}
    return any(not wanted.isdisjoint(other) and other != row for other in body)


def _shape(cell: str) -> str:
    """What ids of one kind share: n1 with n27, a with b, and one address with another."""
    if is_number(cell):
        return "0"
    return "a" if len(cell) == 1 else re.sub(r"\d+", "0", cell)


def _alike(cells: Row, body: list[Row]) -> bool:
    shapes = {_shape(cell) for row in body[:200] if row[: len(cells)] != cells for cell in row}
    return all(_shape(cell) in shapes for cell in cells)


def _plain_header(row: Row) -> bool:
    """Whether the row has names for the ends that nobody would give to two nodes."""
    keys = {_FILLER.sub("", _key(cell)) for cell in row[:1000]}
    return any(keys.issuperset(pair) for pair in _PAIRS[:7])


def _names_columns(row: Row, body: list[Row]) -> bool:
    ends = _named_ends(row)
    if ends is None:
        return False
    names = [row[i] for i in ends]
    if _plain_header(row):
        return not _recurs(names, row, body) or len(row) > 2 and not any(map(is_number, row))  # noqa: RUF021
    others = [other for other in body[:200] if other != row]
    return not _recurs(names, row, body) and not _alike(names, others) and not any(map(is_number, row))


def _unlike_numbers(row: Row, body: list[Row]) -> bool:
    """Whether the row has only words, above rows that have only numbers for their ends."""
    if not body or any(map(is_number, row)):
        return False
    return all(is_number(cell) for other in body if other != row for cell in other[:2])


def named_header(rows: Rows, columns: tuple[str, str] | None = None) -> int | None:
    """The index of a row, above any edge, that has the given names or usual ones for the two ends."""
    cells, width = rows.cells, rows.width
    wanted = {_key(name) for name in columns or () if not name.isdecimal()}
    for index, row in enumerate(cells[:TOP]):
        below = cells[index + 1 :]
        named = wanted <= set(map(_key, row)) if wanted else _names_columns(row, below)
        # Prose may hold "from" and "to" as well, and is then wider than the table.
        prose = rows.delimiter == " " and below and len(row) > max(map(len, below[:TOP]))
        # "host1, host2" is too little to make a title of the rows above, if they could be edges.
        weak = not (wanted or _plain_header(row)) and any(len(above) == len(row) for above in cells[:index])
        if named and not prose and not weak and (below or not index):
            return index
        if len(row) > 1 and all(map(is_number, row[:2])):
            break
        if len(row) == width > 1 and _recurs(row[:2], row, below):
            break
    return None


def _title_rows(rows: Rows, columns: tuple[str, str] | None, header: bool | None) -> int:
    cells, width = rows.cells, rows.width
    if header is not False and (named := named_header(rows, columns)) is not None:
        return named
    for index, row in enumerate(cells[: min(TOP, len(cells) - 1)]):
        below = cells[index + 1 :]
        filled = [cell for cell in row if cell]
        if rows.delimiter == " ":
            edge = len(row) == 2 or row[-1].startswith("{") or (len(row) > 1 and is_number(row[-1]))
            odd = len(row) != width and (is_number(below[-1][0]) or not (edge or _recurs(row, row, below)))
        else:
            odd = len(filled) == 1 < width
        if not odd or is_number(filled[0]) or _recurs(filled[:2], row, below) or _alike(filled[:1], below):
            return index
    return min(TOP, len(cells) - 1)


def _is_header(document: Document, first: Row, body: list[Row], line: int, notes: list[str]) -> bool:
    if _names_columns(first, body):
        if len(first) == 2 and not _plain_header(first):
            notes.append(
                f"Took line {line} ({some(first)}) for a header. If not, say {option('header', False)}."
            )
        return True
    if len(first) < 2 or not body:
        return False
    if all(map(is_number, first[:2])):
        return document.rows.delimiter == " " and _is_counts(document.rows, first, body, line, notes)

    if _header_in_comment(document.rows):
        return False

    shown = some(first)
    sample = [row for row in body[:1000] if row != first]
    numeric = [
        i for i in range(min(len(first), 100)) if {is_number(r[i]) for r in sample if r[i : i + 1]} == {True}
    ]
    recurs = _recurs(first[:2], first, body)
    if numeric and not recurs and not any(map(is_number, first)):
        notes.append(f"Took line {line} ({shown}) for a header, as it has words above columns of numbers.")
        return True
    heads_numbers = any(i > 1 and first[i] for i in numeric) and not any(map(is_number, first))
    if (recurs and not heads_numbers) or not sample or first[0] == first[1]:
        return False
    if numeric[:2] != [0, 1] and not recurs:  # above numbered nodes, "Survey 2024" is as likely a title
        extras = [cell for cell in first[2:] if cell]
        if _alike(first[:2], sample) or any(map(is_number, first)):
            return False
        if extras and (extras[0].startswith("{") or _recurs(extras, first, body)):
            return False
        if document.suffix in (".edgelist", ".edges"):
            notes.append(
                f"Took line {line} ({shown}) for an edge. For a header, say {option('header', True)}."
            )
            return False
    skip = f"For a title, say {option('skip', line)}."
    raise BadTopology(
        f"this row ({shown}) could be a header or an edge: it is unlike those below. {_ASK} {skip}", line
    )


def _is_counts(rows: Rows, first: Row, body: list[Row], line: int, notes: list[str]) -> bool:
    """Textbooks and contests start an edge list with the numbers of nodes and edges."""
    if first[-1] != str(len(body)) or len(body) < 2 or rows.comments or not first[0].isdecimal():
        return False
    if len(first) > 2 and not (len(first) == 3 and first[0] == first[1]):
        return False
    ids = {cell for row in body for cell in row[:2]}
    if not all(cell.isdecimal() and len(cell) < 20 for cell in {*ids, first[0]}):
        return False
    nodes = int(first[0])
    if len(ids) > nodes or max(map(int, ids)) > nodes:
        return False
    if len(body) <= nodes and len(first) == len(body[0]):
        raise BadTopology(f"this row could be an edge, or the numbers of nodes and edges. {_ASK}", line)
    notes.append(f"Took line {line} for the numbers of nodes and edges; the edges name {len(ids):,} nodes.")
    return True


def _header_in_comment(rows: Rows) -> Row | None:
    above = [text for number, text in rows.comments if number < rows.lines[0]]
    row = split_line(above[-1].lstrip("#%/ "), rows.delimiter) if above else []
    return row if len(row) == rows.width and _named_ends(row) else None


def _column(name: str, header: Row | None, width: int, line: int) -> int:
    keys = [_key(cell) for cell in header or ()]
    if name.isdecimal() and len(name) < 10 and 1 <= int(name) <= width:
        return int(name) - 1
    if _key(name) in keys:
        return keys.index(_key(name))
    known = f"The header has {some(header, 12)}." if header else f"The columns are 1 to {width}."
    raise BadTopology(f"there is no column {quoted(name)}.{suggestion(name, header or ())} {known}", line)


def _guess_ends(rows: Rows, header: Row | None, data: list[Row], line: int) -> tuple[int, int]:
    """The first two columns that could be ends, unless another two share far more ids."""
    sample = data[:2000]
    width = min(max(map(len, sample)), 30)
    values = [{row[i] for row in sample if i < len(row)} - {""} for i in range(width)]
    columns = [i for i in range(width) if values[i] and not values[i] <= _ARROWS]
    if (
        header
        and [_key(cell) for cell in header[:2]] in (["id", "label"], ["id", "name"])
        and len(header) < 4
    ):
        remedy = f"Give the table of edges, or say {option('columns', '1,2')}."
        raise BadTopology(f"this is a table of nodes ({some(header)}). {remedy}", line)
    if header and len(columns) > 2:
        columns = [i for i in columns if i < len(header) and not _NOT_ENDS.fullmatch(_key(header[i]))]
    if width > 3 and len(data) > 2 and set().union(*values[1:]) == {"0", "1"}:
        problem = "this looks like a matrix, but its rows and columns do not have the same labels"
        raise BadTopology(f"{problem}. If its rows are edges, say {option('columns', '1,2')}.", line)
    if len(columns) == 2:
        return columns[0], columns[1]
    if len(columns) < 2 and (not header or width <= 2):
        return 0, 1

    def shared(pair: tuple[int, ...]) -> float:
        u, v = (values[i] for i in pair)
        return len(u & v) / len(u | v)

    if len(columns) > 2:
        first, best = (columns[0], columns[1]), max(combinations(columns, 2), key=shared)
        numeric = {i for i in columns if all(map(is_number, values[i]))}
        weights = numeric.issuperset(columns[2:])
        if weights and (
            numeric.isdisjoint(first) or (not header and (rows.delimiter in " \t|" or shared(first)))
        ):
            return first
        if header and _counts_rows(sample, first[0]) and not _counts_rows(sample, first[1]):
            best = columns[1], columns[2]  # row numbers overlap with node numbers by chance
        elif shared(first) >= shared(best) / 2 and (shared(first) or not header):
            return first
    example = ",".join(str(i + 1) for i in (best if len(columns) > 2 else (0, 1)))
    among = f" among {some(header, 12)}" if header else ""
    problem = f"it is unclear which two columns{among} hold the ends of an edge"
    raise BadTopology(f"{problem}. Name or number them, as in {option('columns', example)}.", line)


def _counts_rows(sample: list[Row], column: int) -> bool:
    cells = ["".join(row[column : column + 1]) for row in sample]
    return len(cells) > 2 and any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))
