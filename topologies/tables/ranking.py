"""Ranks the candidates for a table, and says why the best is not accepted if it is poor or has a rival."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, product
from typing import Any

from ..document import Document
from ..messages import option_text, quote_all
from ..model import BadTopology, Hint, NoNetwork
from .adjacency_lists import adjacency_candidate, lists_in
from .candidate import ACCEPTABLE, MARGIN, NODE_TABLE, PLAUSIBLE, Candidate, Preamble
from .cells import TOP_ROWS, Row, cell_at
from .endpoints import TableSample
from .headers import preambles
from .matrix_shape import clean_matrix, evident_shape
from .rows import Rows, separators, split_rows


def ranked(document: Document, kind: str | None) -> list[Candidate]:
    """The candidates, the best first. `kind` is that of the table, if it is known."""
    tried = marks = separators(document.text, document.options.delimiter)
    if marks[1:] and len(document.text) > 4 * len((head := document.shortened()).text):
        with suppress(BadTopology):  # a long text is split only by the separators that suit its start
            tried = "".join(dict.fromkeys(c.rows.delimiter for c in rivals(ranked(head, kind))))
    found = [*_candidates(split_rows(document.text, tried[0]), document, kind, marks)]
    for mark in tried[1:]:
        with suppress(BadTopology):
            found += _candidates(split_rows(document.text, mark), document, kind, marks)
    return by_score(found)


def _candidates(rows: Rows, document: Document, kind: str | None, marks: str) -> Iterator[Candidate]:
    options, cells = document.options, rows.cells
    kind = kind or ("edgelist" if options.columns else None)
    others = marks.replace(rows.delimiter, "").strip(" :-")
    stronger = marks[: max(0, marks.find(rows.delimiter))]
    prior = MARGIN * bool(stronger) + 2 * bool({*stronger} & {*"\t;"})  # these two are rare inside cells
    if kind == "matrix" or (not kind and evident_shape(clean_matrix(cells, []))):
        yield Candidate("matrix", rows, prior=prior - 30)
        return
    starts = [p for p in preambles(rows, document) if cells[p.start :]] if kind != "adjlist" else []
    if not starts and kind != "adjlist":
        raise BadTopology("there is a header, but no edge below it.", rows.lines[-1])
    found = [c for start in starts for c in TableSample(rows, start).candidates(options.columns, others)]
    heads = [row[0] for row in cells[TOP_ROWS : TOP_ROWS + 1000]]
    pairs = cells[1000:] and set(map(len, cells[TOP_ROWS:])) == {2} and not others and heads[0][-1:] != ":"
    if kind == "adjlist" or not (kind or pairs or len(set(heads)) < len(heads) or len(cells) == 1):
        found.append(adjacency_candidate(rows, options.header, others, (starts or [Preamble()])[0]))
    for candidate in found:
        candidate.prior += prior
        candidate.usual = (candidate.usual or kind == "adjlist") and not (stronger and rows.delimiter in ":-")
        yield candidate


def by_score(candidates: list[Candidate]) -> list[Candidate]:
    """Sets the handicaps, and sorts."""
    named = any(c.kind == "edgelist" and not c.similarity for c in candidates)
    for one, other in product(candidates, candidates):
        same = other.rows is one.rows  # commas may be inside ids, whichever columns those are in
        if one.similarity and other.similarity and (same or other.usual or one.rows.delimiter == ","):
            gap = (other.similarity[0] - one.similarity[0]) / (sum(other.similarity) + 0.2 * (not same))
            one.handicap = max(one.handicap, 6 * gap + 4 * named)
    return sorted(candidates, key=lambda candidate: candidate.score)


def rivals(candidates: list[Candidate], within: float = MARGIN) -> list[Candidate]:
    """The best candidate, and those near it that give other graphs."""
    near: dict[object, Candidate] = {}
    for candidate in [c for c in candidates if c.score < candidates[0].score + within - 1e-9][:12]:
        near.setdefault(candidate.kind == "matrix" or repr(_first_rows(candidate)), candidate)
    return [*near.values()]


def _first_rows(candidate: Candidate) -> list[Row]:
    rows, start = candidate.rows, candidate.preamble.start
    if candidate.kind == "adjlist":
        return lists_in(rows, start)[0][:1000]
    return [[cell_at(row, i) for i in candidate.ends] for row in rows.cells[start : start + 1000]]


def rejection(candidates: list[Candidate], allowed: float) -> BadTopology | None:
    """`allowed`: the highest penalty that the best candidate may have."""
    best, *others = rivals(candidates)
    other, rows, preamble, at = (others or [best])[0], best.rows, best.preamble, best.preamble.titles
    if best.penalty > allowed:  # explain it for the candidate that the user would expect
        poor = (c for c in candidates if c.kind == "edgelist" and c.usual and c.penalty > allowed)
        plain = next(poor, best)
        problem = f"this is not a table of edges: {plain.worst}."
        line = plain.rows.lines[plain.preamble.titles]
        if plain.worst == NODE_TABLE:
            return NoNetwork(f"{problem} To read it as edges, use {option_text(columns='A,B')}.", line)
        return BadTopology(problem, line)
    if best.usual and not others:
        return None
    among = f" among {quote_all(preamble.header, 12)}" if preamble.header else ""
    problem = f"it is unclear which two columns{among} hold the ends of an edge"
    if any(c.preamble.wrong_counts for c in candidates):
        problem = f"this row ({quote_all(rows.cells[at])}) seems to hold counts, which do not match the rows "
        problem += f"below. Correct the file. If the row is an edge, use {option_text(header=False)}"
    elif other.rows is not rows or rows.delimiter in ":-":
        problem = "it is unclear which character separates the columns"
    elif "adjlist" in (best.kind, other.kind):
        at = next((i for i, row in enumerate(rows.cells) if i >= preamble.start and row[2:]), at)
        problem = f"this row ({quote_all(rows.cells[at])}) could be a node and its neighbors, or an edge"
    elif not preamble.sure:
        problem = f"this row ({quote_all(rows.cells[at])}) could be an edge, or a header, a title or counts"
    return BadTopology(f"{problem}.", rows.lines[at])


def hints_for(candidates: list[Candidate]) -> Iterator[Hint]:
    """For each plausible candidate, the fewest options that should select it, and then all of its options."""
    if any(c.preamble.wrong_counts for c in candidates):
        return
    near = rivals([c for c in candidates if c.penalty <= PLAUSIBLE], 3 * MARGIN)
    for candidate in near[:4]:
        every = _options(candidate)
        close = [_options(c) for c in near if c is not candidate and c.score < candidate.score + MARGIN]
        subsets = (dict(items) for size in (1, 2, 3) for items in combinations(every.items(), size))
        forced = (candidate.preamble.sure and not candidate.usual) or candidate.penalty > ACCEPTABLE
        needs = {"format"} if candidate.kind == "adjlist" else {"columns"} if forced else set()
        needs = {"delimiter"} if candidate.rows.delimiter in ":-" else needs
        enough = (s for s in subsets if needs <= s.keys() and not any(s.items() <= r.items() for r in close))
        yield [next(enough, every), every]


def _options(candidate: Candidate) -> dict[str, Any]:
    preamble, mark, (u, v) = candidate.preamble, candidate.rows.delimiter, candidate.ends
    skipped = preamble.titles if preamble.header or preamble.nodes else preamble.start
    options: dict[str, Any] = {"skip": candidate.rows.lines[skipped] - 1} if skipped else {}
    delimiter = {" ": "space", "\t": "tab"}.get(mark, mark)
    options |= {"format": candidate.kind, "header": preamble.start > skipped, "delimiter": delimiter}
    return options | ({"columns": f"{u + 1},{v + 1}"} if candidate.kind == "edgelist" else {})
