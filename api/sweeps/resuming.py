"""Which runs a file already holds, and whether its rows are comparable with new ones."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pyroaring import BitMap

from ..errors import SweepError
from .reader import Reader
from .settings import SettingIndex, Settings
from .table import Row, canonical, describe, options_of

# For each hash, the cells that name what it is the hash of. In one file, one name must mean one thing.
NAMED_BY = {
    "graph_hash": ("topology", "reading", "weights", "inputs"),
    "code_hash": ("algorithm", "function", "params", "faults", "inputs", "requests", "check"),
}


class FinishedRuns:
    def __init__(self, settings: Settings, seeds: Sequence[int]) -> None:
        self.settings, self.seeds = settings, seeds
        self.releases: set[str] = set()
        self.code_hashes: dict[str, str] = {}
        """For the new rows of a setting whose old rows have the same code under its first hash."""
        self._places: dict[str, BitMap] = defaultdict(BitMap)  # in `seeds`: about a bit for each row

    def read(self, reader: Reader, append: bool, allow_changes: bool) -> None:
        seeds, listings = self.seeds, self.settings.listings
        places = None if isinstance(seeds, range) else {seed: place for place, seed in enumerate(seeds)}
        meant = {
            _name(setting.cells, column): _hashes(listings[setting.cells["setting"]], column)
            for setting in (self.settings if append else ())
            for column in NAMED_BY
        }
        for row in reader:
            listing = listings.get(row["setting"])
            if listing is None and not append:
                raise SweepError(
                    f"{reader.name} holds runs that are not part of this sweep, such as {describe(row)}. "
                    "Options such as max_rounds must match too. Choose another file, or add to this one with "
                    "--append (append=True)."
                )
            for column in () if allow_changes else NAMED_BY:
                now = _hashes(listing, column) if listing else meant.get(_name(row, column))
                if now and (row[column] or "") not in now:
                    raise _changed(row, column, reader.name)
            if listing and row["code_hash"] == listing.first_code_hash != listing.code_hash:
                self.code_hashes[row["setting"]] = row["code_hash"]
            if listing and row["seed"] in (places or seeds):
                self.releases.add(row["release"])
                self._places[row["setting"]].add(places[row["seed"]] if places else seeds.index(row["seed"]))

    def count(self, setting: str) -> int:
        return len(self._places.get(setting, ()))

    def left(self, setting: str) -> Iterator[int]:
        done = self._places.get(setting, ())
        return (seed for place, seed in enumerate(self.seeds) if place not in done)


def _hashes(listing: SettingIndex, column: str) -> tuple[str, ...]:
    return (listing.graph_hash,) if column == "graph_hash" else (listing.code_hash, listing.first_code_hash)


def _name(cells: Row, column: str) -> tuple[str, ...]:
    cells = {**cells, **options_of(cells)}
    return column, *(canonical(cells[part] or "") for part in NAMED_BY[column])


def _changed(row: Row, column: str, file: str) -> SweepError:
    problem = f"the graph {row['topology']} has changed since {file} was begun"
    if column == "code_hash":
        problem = (
            f"the code of {describe(row)} has changed since {file} was begun: a function, a value that it "
            "uses, a named fault plan, the measure, or the version of Python"
        )
    return SweepError(
        f"{problem}. New rows could not be compared with the old ones. Choose another file, or keep the "
        "old rows anyway with --allow-changes (allow_changes=True)."
    )
