"""Zip and tar archives, and workbooks."""

import io
import sys
import tarfile
import zipfile

import pytest
from graph_text import as_text, noted, suggested
from table_layouts import workbook

from rumormill.topologies import limits


def zipped(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(files, mode="w:bz2"):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode=mode) as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(text.encode())
            archive.addfile(member, io.BytesIO(text.encode()))
    return data.getvalue()


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize(
    "files",
    [
        {"a.adjlist": "2 1 3\n"},
        {
            "readme.html": "<html>",
            "a.edges": "1 2\n2 3\n",
            "a.node_labels": "1,2\n2,1\n",
            "__MACOSX/a": "x y",
        },
        {
            "x/README.x": "Two words",
            "x/meta.x": "code: X\n",
            "x/out.x": "% sym\n1 2\n2 3\n",
            "x/ent.x.name": "a",
        },
        {"nodes.csv": "Id,Label\n1,Oslo\n2,Bern\n", "edges.csv": "from,to\n1,2\n2,3\n"},
    ],
)
def test_the_one_graph_in_an_archive_opens(read, tmp_path, pack, files):
    assert as_text(read(pack(files), "download").graph) == "1-2 2-3"
    assert [path.name for path in tmp_path.iterdir()] == ["download"]


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_of_several_graphs_one_is_picked(read, refusal, pack):
    data = pack({"d/a.txt": "1 2\n", "d/b.gml": "graph [", "d/c.txt": "5 6\n"})
    message = refusal(data)
    assert "3 files that could be the network: 'd/a.txt', 'd/b.gml', 'd/c.txt'" in message
    assert suggested(message) == [{"member": "d/a.txt"}, {"member": "d/c.txt"}]
    assert as_text(read(data, member="C.txt").graph) == "5-6"
    assert "'d/b.gml', line 1: the file ends" in refusal(data, member="b.gml")
    assert "Did you mean 'd/a.txt'?" in refusal(data, member="d/a.text")


def test_a_broken_graph_is_not_skipped_in_favor_of_another_file(refusal):
    assert "2 files" in refusal(zipped({"edges.txt": "1 2\n2 3\n3", "labels.txt": "1 2\n2 1\n"}))


def test_damaged_and_odd_archives(refusal):
    files = {"a.txt": "1 2\n" * 500, "b.txt": "3 4\n"}
    assert "cut off" in refusal(zipped(files)[:-30])
    assert "cut off" in refusal(tarred(files, "w")[:2560])
    assert "no files" in refusal(zipped({}))
    assert "inside an archive" in refusal(zipped({"a.zip": zipped(files)}))
    assert "other than deflate" in refusal(zipped(files, zipfile.ZIP_BZIP2))
    assert "office document" in refusal(zipped({"mimetype": "ods", "content.xml": "<a/>"}))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_the_size_limit_holds_for_all_members_together(refusal, monkeypatch, pack):
    monkeypatch.setattr(limits, "BYTES", 30_000)
    assert "more than the limit" in refusal(pack({"a.txt": "1 2\n" * 5000, "README": "x" * 20_000}))


def test_a_sheet_is_read_as_a_table(read, refusal):
    rows = [["Survey"], [], [None, "From", "To", "km"], [None, "Doe, J", 7.0, 1.5], [None, 7, "a;b", 2]]
    data = workbook(Nodes=[["Id", "Label"], [1, "Oslo"]], Links=rows, Empty=[], Readme=[["Our", "links"]])
    for content in (data, zipped({"a.xlsx": data})):
        topology = read(content, attributes=True)
        assert [*topology.graph.edges(data="km")] == [("Doe, J", "7", 1.5), ("7", "a;b", 2)]
        assert noted(topology, "sheet 'Links'")
    assert "sheet 'Links', line 6: an edge needs two ends" in refusal(workbook(Links=[*rows, [None, "x"]]))


def test_of_several_sheets_one_is_picked(read, refusal):
    data = workbook(May=[[1, 2]], June=[[None, "a", "b"], ["a", 0, 1], ["b", 1, 0]], July=[["1;2"], ["2;3"]])
    assert "3 sheets" in refusal(data)
    assert [as_text(read(data, member=name).graph) for name in ("may", "June", "July")] == [
        "1-2",
        "a-b",
        "1-2 2-3",
    ]


def test_a_damaged_workbook_and_a_missing_openpyxl_are_reported(refusal, monkeypatch):
    data = workbook(A=[[1, 2]])
    assert "workbook is damaged" in refusal(zipped({"xl/workbook.xml": "<a>"}))
    assert "entities" in refusal(zipped({"xl/workbook.xml": "<!DOCTYPE a [<!ENTITY b 'c'>]><a/>"}))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "xlsx extra" in refusal(data)
