"""The networks of the topohub package."""

import sys
from pathlib import Path

import pytest
from graph_text import as_text

import rumormill as rm


def test_topohub_names():
    topohub = pytest.importorskip("topohub")
    graph, theirs = rm.load("topohub:topozoo/Geant2012"), topohub.get("topozoo/Geant2012")
    assert (len(graph), graph.number_of_edges()) == (len(theirs["nodes"]), len(theirs["edges"]))
    assert graph.nodes[0] == {"label": theirs["nodes"][0]["name"], "pos": tuple(theirs["nodes"][0]["pos"])}
    assert as_text(rm.load("topohub:geant2012")) == as_text(graph)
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
