"""Which runs a file already holds, and whether its rows can stand beside new ones."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from pyroaring import BitMap

from rumormill.sweeps import SweepError
from rumormill.sweeps.settings import Listing, describe
from rumormill.sweeps.table import Reader, Row


class Done:
    def __init__(self, listings: Mapping[str, Listing], seeds: Sequence[int]) -> None:
        self.listings, self.seeds = listings, seeds
        self.releases: set[str] = set()
        self._places: dict[str, BitMap] = defaultdict(BitMap)  # in `seeds`: about a bit for each row

    def read(self, reader: Reader, names: "Names", append: bool, allow_changes: bool) -> None:
        seeds = self.seeds
        places = None if isinstance(seeds, range) else {seed: place for place, seed in enumerate(seeds)}
        for row in reader:
            if not allow_changes:
                self._check_unchanged(row, names, reader.name)
            if row["setting"] not in self.listings:
                if append:
                    continue
                raise SweepError(
                    f"{reader.name} holds runs that are not part of this sweep, such as {describe(row)}. "
                    "Choose another file, or add to this one with --append (append=True)."
                )
            self.releases.add(row["release"])
            if row["seed"] in (places or seeds):
                self._places[row["setting"]].add(places[row["seed"]] if places else seeds.index(row["seed"]))

    def count(self, setting: str) -> int:
        return len(self._places.get(setting, ()))

    def left(self, setting: str) -> Iterator[int]:
        done = self._places.get(setting, ())
        return (seed for place, seed in enumerate(self.seeds) if place not in done)

    def _check_unchanged(self, row: Row, names: "Names", file: str) -> None:
        listing = self.listings.get(row["setting"])
        graph = listing.graph_hash if listing else names.graphs.get(names.graph_key(row))
        code = listing.code_hash if listing else names.code.get(names.code_key(row))
        if graph not in (None, row["graph_hash"]):
            problem = f"the graph {row['topology']} has changed since {file} was begun"
        elif code not in (None, row["code_hash"] or ""):
            problem = (
                f"the code of {describe(row)} has changed since {file} was begun: a function, a value "
                "that it uses, or the version of Python"
            )
        else:
            return
        raise SweepError(
            f"{problem}. New rows would not compare with the old. Choose another file, or keep the old rows "
            "all the same with --allow-changes (allow_changes=True)."
        )


class Names:
    """What this sweep means by each graph's and function's name. Appended rows must mean the same."""

    def __init__(self, settings: Iterator[Row]) -> None:
        self.graphs: dict[tuple[str, ...], str] = {}
        self.code: dict[tuple[str, ...], str] = {}
        for cells in settings:
            self.graphs[self.graph_key(cells)] = cells["graph_hash"]
            self.code[self.code_key(cells)] = cells["code_hash"]

    @staticmethod
    def graph_key(row: Row) -> tuple[str, ...]:
        return row["topology"], row["reading"] or ""

    @staticmethod
    def code_key(row: Row) -> tuple[str, ...]:
        return tuple(row[column] or "" for column in ("algorithm", "function", "params", "faults"))
