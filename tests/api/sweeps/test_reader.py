import codecs
import csv
import io
import unicodedata
from contextlib import nullcontext

import pytest

import rumormill as rm
from rumormill.sweeps.numerals import real_number, whole_number

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def rewritten(text, change=lambda rows: rows, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(change(list(csv.reader(io.StringIO(text)))))
    return out.getvalue()


def by_pandas(text, **options):
    return pytest.importorskip("pandas").read_csv(io.StringIO(text)).to_csv(**options)


def edit(path, column, cell):
    """Changes a cell of line 3."""

    def change(rows):
        rows[2][rows[0].index(column)] = cell
        return rows

    path.write_bytes(rewritten(path.read_text("utf-8"), change).encode())


def test_version_1_opens(stored):
    rows = list(rm.Sweep(stored))
    assert len(rows) == 53
    assert rows[-2] == {
        **dict.fromkeys(["iterations", "bound", "stated_iterations", "stated_rounds", "error", "source"]),
        **dict.fromkeys(["rumors", "max_rounds", "until", "reading"]),
        **{"topology": "=Zürich, café.txt", "algorithm": "shaky", "params": "{}", "k": "all"},
        **{"faults": "none", "seed": 3, "status": "complete", "nodes": 4, "edges": 3, "loss": 0.0},
        **{"rounds": 3, "calls": 12, "bytes": 128, "survivors": 4, "lacking": 0, "seconds": 0.001942},
        "function": "mine.py:shaky",
        "rerun": "rumormill run '=Zürich, café.txt' --algorithm mine.py:shaky --k all --seed 3",
        **{"setting": "sb4d2e620c9926737", "graph_hash": "g848dcc1b63e0921e"},
        **{"code_hash": "c7ef1d4b90ca45587", "release": "0.1.0", "rumormill_sweep": 1},
    }


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "Unicode text": lambda text: rewritten(text, delimiter="\t").encode("utf-16"),
    "big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "no last line break": str.rstrip,
    "all quoted": lambda text: rewritten(text, quoting=csv.QUOTE_ALL),
    "pandas": by_pandas,
    "decimal commas": lambda text: by_pandas(text, sep=";", decimal=","),
    "quoted decimal commas": lambda text: by_pandas(text, decimal=","),
    "title": lambda text: "sep=,\nMy runs\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n \n" + "," * 32 + "\n"),
    "apostrophe gone": lambda text: text.replace("\"'=", '"='),
    "capitals": lambda text: rewritten(text, lambda r: [[c.replace("_", " ").title() for c in r[0]], *r[1:]]),
    "padded": lambda text: rewritten(text, lambda rows: [[f" {c} " for c in row] for row in rows]),
    "reversed columns": lambda text: rewritten(text, lambda rows: [row[::-1] for row in rows]).rstrip(),
    "notes": lambda text: rewritten(text, lambda r: [[*r[0], "x"], *([*row, "a\nb"] for row in r[1:])]),
    "empty column": lambda text: rewritten(text, lambda rows: [[*row, ""] for row in rows]).rstrip(),
    "joined": lambda text: text.replace("\nbarbell:8", "\n\ufeff" + text.split("\n")[0] + "\nbarbell:8", 1),
    "decomposed accents": lambda text: text.replace("'=Zü", unicodedata.normalize("NFD", "'=Zü"), 1),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_saved_another_way_reads_the_same(stored, way):
    expected = list(rm.Sweep(stored))
    saved = SAVED[way](stored.read_text("utf-8"))
    stored.write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    assert [{column: row[column] for column in expected[0]} for row in rm.Sweep(stored)] == expected


def test_a_file_cut_at_any_byte_gives_its_whole_rows_only(stored):
    lines = stored.read_bytes().splitlines(keepends=True)
    data, rows = lines[0] + lines[1] + lines[-1], list(rm.Sweep(stored))
    for size in range(50, len(data) + 1):
        stored.write_bytes(data[:size])
        whole = data[: size + 1].count(b"\n") - 1
        torn = b"\n" not in data[size - 1 : size + 1]
        with pytest.warns(UserWarning, match="cut short") if torn else nullcontext():
            assert list(rm.Sweep(stored)) == [rows[0], rows[-1]][: max(0, whole)], size


@pytest.mark.parametrize(
    ("column", "cell", "complaint"),
    [
        ("rounds", "#REF!", "its rounds, '#REF!', is not a number"),
        ("rounds", "5.5", "not a whole number"),
        ("rounds", "", "its rounds is empty"),
        ("loss", "NaN", "not a number"),
        ("status", "done", "its status"),
        ("seed", "120000000000000000", "was 1 when it ran"),
        ("setting", "", "missing or out of place"),
        ("rumormill_sweep", "3", "version 3 of the format. Upgrade"),
    ],
)
def test_a_damaged_cell_is_refused_with_its_line(stored, column, cell, complaint):
    edit(stored, column, cell)
    with pytest.raises(rm.SweepError, match=f"runs.csv, line 3.*{complaint}"):
        len(rm.Sweep(stored))


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda text: text.encode("cp1252"), "line 50 is not UTF-8 text. Save the file as CSV UTF-8"),
        (lambda text: text.replace("calls", "rounds", 1).encode(), "more than one column rounds"),
        (lambda text: text.replace("status", "state", 1).encode(), "lost its column status"),
        (lambda text: text.replace("\nbar", '\n"bar', 1).encode(), "line 2: its quotation marks"),
        (lambda text: text.replace("\nbar", "\nx,bar", 1).encode(), "line 2: .*out of place"),
    ],
)
def test_a_damaged_file_is_refused(stored, change, complaint):
    stored.write_bytes(change(stored.read_text("utf-8")))
    with pytest.raises(rm.SweepError, match=complaint):
        len(rm.Sweep(stored))


@pytest.mark.parametrize(
    ("column", "cell", "warning"),
    [("topology", "04-Jan", "may have altered a cell"), ("bytes", "1.23457E+11", "bytes has been rounded")],
)
def test_what_a_spreadsheet_alters_is_pointed_out(stored, column, cell, warning):
    edit(stored, column, cell)
    with pytest.warns(UserWarning, match=f"line 3.*{warning}"):
        assert len(rm.Sweep(stored)) == 53


def test_totals_and_doubled_rows_are_not_counted(stored):
    lines = stored.read_bytes().splitlines(keepends=True)
    stored.write_bytes(b"".join([*lines, lines[1], b"Total" + b",53" * 32 + b"\n"]))
    with pytest.warns(UserWarning) as warned:
        assert len(rm.Sweep(stored)) == 53
    doubled, total = (str(warning.message) for warning in warned)
    assert "line 55: this run is in the file already" in doubled
    assert "line 56: this is not a run" in total


def test_a_file_that_lacks_a_column_can_be_read_but_not_added_to(stored):
    pd = pytest.importorskip("pandas")
    pd.read_csv(stored).drop(columns=["rerun", "graph_hash"]).to_csv(stored)
    assert len(rm.Sweep(stored)) == 53
    with pytest.raises(rm.SweepError, match="lost its column rerun"):
        rm.sweep("path:3", out=stored, append=True)


def test_numbers_are_read_in_any_spreadsheet_format():
    for cell in "5671", "5,671", "5.671", "5\xa0671", "5'671", "5,671.00", "5.671,0", "5671,0", "5.671E+03":
        assert whole_number(cell, ".") == 5671
    assert whole_number("5,000", ".") == 5000
    for cell, decimal in ("5.000", "."), ("5,000", ","):
        with pytest.raises(ValueError, match="three decimals"):
            whole_number(cell, decimal)
    assert {real_number(cell) for cell in ("0.25", "0,25", "25%", "25,0 %", "2.5e-1")} == {0.25}
