"""Imports run one way, so the layout itself shows that an algorithm cannot see the graph."""

import ast
import sys
from pathlib import Path

import pytest

import rumormill as rm

ROOT = Path(__file__).resolve().parent.parent


def trees(folder):
    files = sorted((ROOT / folder).rglob("*.py"))
    assert files
    return [(file.name, ast.parse(file.read_text(encoding="utf-8"))) for file in files]


def imports(tree):
    for statement in ast.walk(tree):
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            yield "." * statement.level + (statement.module or "")


def strays(folder, allowed):
    return [
        (file, name)
        for file, tree in trees(folder)
        for name in imports(tree)
        if name.partition(".")[0] not in {"", *sys.stdlib_module_names}
        and not any(f"{name}.".startswith(f"{prefix}.") for prefix in allowed)
    ]


def test_node_imports_no_other_folder_and_no_graph_library():
    assert (
        strays("node", ["rumormill.errors", "rumormill.node", "msgpack", "outcome", "pyroaring", "trio"])
        == []
    )


def test_the_coordinator_imports_only_node():
    assert (
        strays(
            "coordinator",
            ["rumormill.errors", "rumormill.words", "rumormill.node", "msgpack", "outcome", "trio"],
        )
        == []
    )


def test_topologies_know_nothing_of_runs():
    ours = ["rumormill.topologies", "rumormill.errors", "rumormill.words"]
    assert [stray for stray in strays("topologies", ours) if stray[1].startswith("rumormill")] == []


@pytest.mark.parametrize("folder", ["node/algorithms", "node/programs"])
def test_built_in_algorithms_use_only_the_public_api(folder):
    for file, tree in trees(folder):
        names = [n.attr for n in ast.walk(tree) if isinstance(n, ast.Attribute)]
        private = [name for name in names if name.startswith("_") and not name.endswith("__")]
        inner = [name for name in imports(tree) if name.rpartition(".")[2] in ("port", "rumors", "wire")]
        assert (file, private, inner) == (file, [], [])


def test_the_folders_are_one_package():
    assert (rm.Node.__module__, rm.Loss.__module__) == ("rumormill.node.node", "rumormill.coordinator.faults")
    assert not {"api", "coordinator", "node", "topologies"} & sys.modules.keys()
