"""Compressed files, standard input, and files that are not networks."""

import bz2
import gc
import gzip
import io
import lzma
import pickle
import sys

import pytest
from graph_text import as_text, noted

import rumormill as rm

TEXT, GRAPH = "from,to\nZürich,Genève\nGenève,Š€\n", "Genève-Zürich Genève-Š€"


@pytest.mark.parametrize(("suffix", "packer"), [(".gz", gzip), (".BZ2", bz2), (".xz", lzma)])
def test_compressed_files(read, refusal, suffix, packer):
    packed = packer.compress(b"1 2 3\n")
    assert as_text(read(packed, "a.adjlist" + suffix).graph) == "1-2 1-3"
    assert as_text(read(packer.compress(TEXT.encode("utf-16")), "no-suffix").graph) == GRAPH
    assert "cut off" in refusal(packed[:-5])
    assert "damaged" in refusal(packed[:14] + bytes(byte ^ 85 for byte in packed[14:]))


def test_the_suffix_of_a_file_called_out_counts_unless_it_is_from_konect(read):
    topology = read("1 2 3\n2 4 5\n", "out.adjlist")
    assert as_text(topology.graph) == "1-2 1-3 2-4 2-5"
    assert noted(topology, "Read it as an adjacency list, although")
    assert as_text(read("% sym weighted\n1 2 3\n2 4 5\n", "out.net").graph) == "1-2 2-4"


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT.encode()))))
    assert as_text(rm.load("-")) == GRAPH
    monkeypatch.setattr(sys, "stdin", io.StringIO(""))
    with pytest.raises(rm.TopologyError, match="standard input: it is empty"):
        rm.load("-")


def test_binary_and_empty_files_are_identified(refusal):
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


def test_the_garbage_collector_is_enabled_again(read, refusal):
    read("1 2\n")
    refusal("1\n")
    assert gc.isenabled()
