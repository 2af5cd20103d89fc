"""The same seed gives what it gave in the release, from a built-in and from a student's copy of its file."""

import pytest

from released.table import ALGORITHMS, COPIES, HERE, table, title

LINES = (HERE / "results.tsv").read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("entry", ALGORITHMS + COPIES, ids=lambda entry: title(*entry[:2]))
def test_results_are_as_released(entry):
    released = [line for line in LINES if line.startswith(f"{title(*entry[:2])}\t")]
    assert released
    assert list(table(*entry)) == released
