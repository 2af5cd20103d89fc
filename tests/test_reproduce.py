import importlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path


def test_the_claims_hold_and_a_broken_bound_would_be_reported(monkeypatch, capsys):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "scripts" / "reproduction")
    tables = importlib.import_module("tables")
    monkeypatch.setattr(tables, "networks", lambda: ["torus:4x4"])
    monkeypatch.setattr(tables, "BARBELLS", (3, 4))
    with ThreadPoolExecutor(1) as pool:
        assert tables.paper(pool)
        assert capsys.readouterr().out.count("| holds") == len(tables.CLAIMS) - 1

        (as_printed,) = (claim for claim in tables.CLAIMS if "as printed" in claim.name)
        monkeypatch.setattr(tables, "CLAIMS", [replace(as_printed, proven=True)])
        assert not tables.paper(pool)
        assert "BROKEN" in capsys.readouterr().out


def test_the_costs_of_quiet_and_of_a_local_step(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "scripts" / "reproduction")
    tables = importlib.import_module("tables")
    assert [row[2] for row in tables.against_tree("hypercube:8")] == ["40", "10", "42"]
    assert tables.local_cost.cost(16)[:3] == (16, 4 * 5, 2 * 4)
