"""Packing, encodings, limits, and files that are no network at all."""

import bz2
import gc
import gzip
import io
import lzma
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest
from graph_text import noted, spelt

import rumormill as rm
from rumormill.topologies import limits
from rumormill.topologies.formats import table

TEXT, GRAPH = "from,to\nZürich,Genève\nGenève,Š€\n", "Genève-Zürich Genève-Š€"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(read, encoding, ending):
    topology = read(TEXT.replace("\n", ending).encode(encoding))
    assert spelt(topology.graph) == GRAPH
    assert noted(topology, "Windows-1252") == (encoding == "cp1252")


def test_another_encoding_can_be_named_or_declared(read, refusal):
    data = "from,to\nŁódź,Šťastná\n".encode("cp1250")
    assert "--encoding" in refusal(data)
    assert spelt(read(data, encoding="cp1250").graph) == "Łódź-Šťastná"
    xml = '<?xml version="1.0" encoding="ISO-8859-2"?><graphml><graph><node id="Łódź"/></graph></graphml>'
    assert spelt(read(xml.encode("iso-8859-2")).graph) == "Łódź"


def test_a_declared_encoding_is_obeyed_unless_the_file_was_saved_anew(read):
    xml = '<?xml version="1.0" encoding="{}"?><graphml><graph><node id="{}"/></graph></graphml>'
    for encoding, name in [("GBK", "山"), ("GBK", "山东"), ("Shift_JIS", "東京"), ("windows-1251", "Тёша")]:
        for saved in (encoding, "utf-8"):
            assert spelt(read(xml.format(encoding, name).encode(saved)).graph) == name


def test_mixed_encodings_are_refused_as_they_would_split_a_node(refusal):
    assert "line 2: byte 0xfc" in refusal("Zürich Bern\n".encode() + "Zürich Rome\n".encode("cp1252"))


@pytest.mark.parametrize(("suffix", "packer"), [(".gz", gzip), (".BZ2", bz2), (".xz", lzma)])
def test_packed_files(read, refusal, suffix, packer):
    packed = packer.compress(b"1 2 3\n")
    assert spelt(read(packed, "a.adjlist" + suffix).graph) == "1-2 1-3"
    assert spelt(read(packer.compress(TEXT.encode("utf-16")), "no-suffix").graph) == GRAPH
    assert "cut off" in refusal(packed[:-5])
    assert "damaged" in refusal(packed[:14] + bytes(byte ^ 85 for byte in packed[14:]))


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT.encode()))))
    assert spelt(rm.load("-")) == GRAPH
    monkeypatch.setattr(sys, "stdin", io.StringIO(""))
    with pytest.raises(rm.TopologyError, match="standard input: it is empty"):
        rm.load("-")


def test_what_is_no_network_is_named(refusal):
    assert "pickle" in refusal(pickle.dumps({1: [2]}))
    assert "binary" in refusal(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    assert "line 2: this is binary" in refusal(b"1 2\n2 3" + bytes(100))
    assert "empty" in refusal(b"")
    assert "empty" in refusal("\ufeff \n\n")


def test_a_missing_file_or_a_folder(tmp_path):
    (tmp_path / "roads.gml").touch()
    with pytest.raises(rm.TopologyError, match=r"no such file\. Did you mean 'roads\.gml'\?"):
        rm.load(tmp_path / "raods.gml")
    with pytest.raises(rm.TopologyError, match="this is a folder"):
        rm.load(tmp_path)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.net", "*Vertices 1000000000000\n"),
        ("a.col", "p edge 1000000000000 1\ne 1 2\n"),
        ("a.col", "p edge 2 1000000000000\ne 1 2\n"),
        ("a.graph", "1000000000000 1\n"),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n1000000000000 1000000000000 1\n1 2\n"),
        ("a.g6", "~~~~~~~~\n"),
        ("a.s6", ":~~~~~~~~\n"),
        ("a.net", "*Vertices " + "9" * 5000),
        ("a.gml", "graph [" + " a [" * 5000),
        ("a.dot", "graph " + "{" * 5000),
        ("a.dot", "graph { subgraph s {" + " ".join(map(str, range(5000))) + "} -- subgraph s }"),
        ("a.json", "[" * 5000),
        ("a.graphml", "<graphml>" + "<a>" * 5000),
    ],
    ids=lambda value: value[:20],
)
def test_a_small_file_that_asks_for_too_much(refusal, name, text):
    message = refusal(text, name)
    assert "limit" in message
    assert "line " in message


@pytest.mark.parametrize("limit", ["NODES", "EDGES", "LINES", "VALUES", "BYTES"])
def test_each_limit_holds_for_a_packed_list(read, refusal, monkeypatch, limit):
    packed = gzip.compress(b"".join(b"%d %d\n" % (i % 200, i % 7) for i in range(5000)))
    assert len(read(packed).graph) == 200
    monkeypatch.setattr(limits, limit, 2 * len(packed) if limit == "BYTES" else 100)
    assert "more than the limit" in refusal(packed)


@pytest.mark.parametrize("row", ["{} {}\n", "a{},a{},0.5\n"])
def test_a_long_list_is_stopped_where_it_passes_the_node_limit(read, refusal, monkeypatch, row):
    text = "".join(row.format(i, i + 1) for i in range(12_000))
    monkeypatch.setattr(table, "_CHUNK", 1000)
    monkeypatch.setattr(limits, "NODES", 5000)
    assert (
        5000
        <= int(re.search(r"line (\d+): by this line it has more than the limit", refusal(text))[1])
        < 5200
    )
    monkeypatch.setattr(limits, "NODES", 12_001)
    assert len(read(text).graph) == 12_001


def test_the_garbage_collector_is_put_back(read, refusal):
    read("1 2\n")
    refusal("1\n")
    assert gc.isenabled()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"format": "grapml"}, "Did you mean 'graphml'?"),
        ({"delimeter": ";"}, "Did you mean 'delimiter'?"),
        ({"encoding": "klingon"}, "not an encoding"),
        ({"encoding": "base64"}, "not an encoding"),
        ({"delimiter": "ab"}, "one character"),
        ({"header": "yes"}, "True or False"),
        ({"columns": "1"}, "two names"),
        ({"columns": (1, 1)}, "two different columns"),
        ({"columns": (1, 9)}, "no column '9'"),
        ({"skip": -1}, "number of lines"),
        ({"skip": 10**30}, "nothing is left"),
    ],
)
def test_a_wrong_option(read, options, words):
    with pytest.raises(rm.TopologyError) as caught:
        read("1 2\n", **options)
    assert words in str(caught.value)


def test_topohub_names():
    topohub = pytest.importorskip("topohub")
    graph, theirs = rm.load("topohub:topozoo/Geant2012"), topohub.get("topozoo/Geant2012")
    assert (len(graph), graph.number_of_edges()) == (len(theirs["nodes"]), len(theirs["edges"]))
    assert graph.nodes[0] == {"label": theirs["nodes"][0]["name"], "pos": tuple(theirs["nodes"][0]["pos"])}
    assert spelt(rm.load("topohub:geant2012")) == spelt(graph)
    for name, words in [
        ("topozoo/Gaent2012", "Did you mean 'topozoo/Geant2012'"),
        ("../__init__", "no such"),
    ]:
        with pytest.raises(rm.TopologyError, match=words):
            rm.load(f"topohub:{name}")


def test_topohub_has_each_of_its_groups():
    topohub = pytest.importorskip("topohub")
    folder = Path(topohub.__file__).parent / "data"
    groups = [group for group in folder.iterdir() if group.is_dir()]
    assert groups
    for group in groups:
        smallest = min(group.rglob("*.json"), key=lambda path: path.stat().st_size)
        name = smallest.relative_to(folder).with_suffix("").as_posix()
        assert rm.load(f"topohub:{name}").number_of_edges() == len(topohub.get(name)["edges"])


def test_topohub_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "topohub", None)
    with pytest.raises(rm.TopologyError, match="topohub extra"):
        rm.load("topohub:topozoo/Abilene")


def test_a_family_runs_without_the_file_readers():
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
    code += "from rumormill.cli import main; main(['run', 'karate'])"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "rumormill.topologies.families" in modules
    for reader in ("files", "formats", "tables"):
        assert f"rumormill.topologies.{reader}" not in modules
