"""Encodings and line ends."""

import pytest
from graph_text import as_text, noted

TEXT, GRAPH = "from,to\nZürich,Genève\nGenève,Š€\n", "Genève-Zürich Genève-Š€"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(read, encoding, ending):
    topology = read(TEXT.replace("\n", ending).encode(encoding))
    assert as_text(topology.graph) == GRAPH
    assert noted(topology, "Windows-1252") == (encoding == "cp1252")


def test_another_encoding_can_be_named_or_declared(read, refusal):
    data = "from,to\nŁódź,Šťastná\n".encode("cp1250")
    assert "encoding='cp1250'" in refusal(data)
    assert as_text(read(data, encoding="cp1250").graph) == "Łódź-Šťastná"
    xml = '<?xml version="1.0" encoding="ISO-8859-2"?><graphml><graph><node id="Łódź"/></graph></graphml>'
    assert as_text(read(xml.encode("iso-8859-2")).graph) == "Łódź"


def test_a_declared_encoding_is_obeyed_unless_the_file_was_saved_again_as_utf8(read):
    xml = '<?xml version="1.0" encoding="{}"?><graphml><graph><node id="{}"/></graph></graphml>'
    for encoding, name in [("GBK", "山"), ("GBK", "山东"), ("Shift_JIS", "東京"), ("windows-1251", "Тёша")]:
        for saved in (encoding, "utf-8"):
            assert as_text(read(xml.format(encoding, name).encode(saved)).graph) == name


def test_mixed_encodings_are_refused_as_they_would_split_a_node(refusal):
    assert "line 2: byte 0xfc" in refusal("Zürich Bern\n".encode() + "Zürich Rome\n".encode("cp1252"))
