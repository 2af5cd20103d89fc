"""Imports run one way, so the layout itself shows that an algorithm cannot see the graph.

Each rule takes {path: source} and yields what breaks it. Every import counts, wherever in a file it stands.
"""

import ast
import sys
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
import pytest

import rumormill as rm

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ["api", "coordinator", "node", "topologies"]
COPIED = ("node/algorithms/", "node/programs/")  # by students, into folders of their own
ORDER = [  # a part may use those on earlier lines
    "printable words",
    "errors",
    "node",
    "coordinator topologies",
    "user_code",
    "processes planning",
    "tracing",
    "parallel viewer",
    "running",
    "checks",
    "locality",
    "sweeps",
    "exploring",
    "plotting",
    "grading",
    "__init__ testing cli",
    "__main__",
]
LEVELS = {part: level for level, line in enumerate(ORDER) for part in line.split()}
LIBRARIES = {  # annotationlib is in the standard library from Python 3.14
    "node": {"annotationlib", "bitarray", "msgpack", "outcome", "pyroaring", "trio"},
    "coordinator": {"mpi4py", "msgpack", "outcome", "trio"},
}
SOURCES = {
    file.relative_to(ROOT).as_posix(): file.read_text(encoding="utf-8")
    for folder in [*FOLDERS, "docs", "scripts", "tests"]
    for file in sorted((ROOT / folder).rglob("*.py"))
}


def folder(path):
    return path.partition("/")[0]


def dotted(path):
    return "rumormill." + path.removeprefix("api/").removesuffix(".py").replace("/", ".")


def part(path):
    return dotted(path).split(".")[1]


@cache
def syntax(source):
    kinds = ast.Import | ast.ImportFrom | ast.Attribute
    return [piece for piece in ast.walk(ast.parse(source)) if isinstance(piece, kinds)]


def imports(source):
    """Dotted names, as written. The last word may be a module or something in one."""
    for statement in syntax(source):
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            start = "." * statement.level + (f"{statement.module}." if statement.module else "")
            yield from (start + alias.name for alias in statement.names)


def uses(sources):
    """(file, the file that it imports, the name as written), within the package."""
    files = {dotted(path).removesuffix(".__init__"): path for path in sources if folder(path) in FOLDERS}
    for path in files.values():
        for written in imports(sources[path]):
            name = resolve_name(written, dotted(path).rpartition(".")[0])
            while name and name not in files:
                name = name.rpartition(".")[0]
            if name:
                yield path, files[name], written


def upward_imports(sources):
    for path in sources:
        if folder(path) in FOLDERS and part(path) not in LEVELS:
            yield f"{path} has no place in ORDER"
    for path, used, _ in uses(sources):
        if part(path) != part(used) and LEVELS.get(part(used), -1) >= LEVELS.get(part(path), len(ORDER)):
            yield f"{path} imports {used}"


def import_cycles(sources):
    graph = nx.DiGraph()
    for path, used, _ in uses(sources):
        graph.add_edge(path, used)
        for package in Path(used).parents:  # these are imported on the way
            if package not in [Path("api"), *Path(path).parents]:
                graph.add_edge(path, f"{package.as_posix()}/__init__.py")
    for path in list(graph):  # a package that imports by name may import any of its files
        if path.endswith("__init__.py") and "import_module" in sources.get(path, ""):
            graph.add_edges_from(
                (path, other) for other in sources if Path(other).parent == Path(path).parent
            )
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    for component in nx.strongly_connected_components(graph):
        if len(component) > 1:
            yield f"a cycle among {', '.join(sorted(component))}: {nx.find_cycle(graph.subgraph(component))}"


def wrong_import_style(sources):
    for path, used, written in uses(sources):
        relative = folder(path) == folder(used) and not path.startswith(COPIED)
        registry = path.startswith(COPIED) and path.endswith("__init__.py")
        if written.startswith(".") != relative and not registry:
            yield f"{path}: the import of {written} should be {'relative' if relative else 'absolute'}"


def second_copies(sources):
    for path, source in sources.items():
        yield from (f"{path} imports {name}" for name in imports(source) if name.split(".")[0] in FOLDERS)


def loose_files(sources):
    loose = [path for path in sources if Path(path).parent == Path("api")]
    if len([*loose, "py.typed"]) > 8:
        yield f"api/ has more than 8 loose files: {loose}"


def foreign_libraries(sources):
    for path, source in sources.items():
        if folder(path) in LIBRARIES:
            allowed = {"", "rumormill", *sys.stdlib_module_names, *LIBRARIES[folder(path)]}
            yield from (f"{path} imports {n}" for n in imports(source) if n.split(".")[0] not in allowed)


def private_names_in_algorithms(sources):
    for path, source in sources.items():
        if path.startswith(COPIED):
            names = [piece.attr for piece in syntax(source) if isinstance(piece, ast.Attribute)]
            yield from (f"{path} uses {n}" for n in names if n.startswith("_") and not n.endswith("__"))
    for path, used, _ in uses(sources):
        if path.startswith(COPIED) and dotted(used).rpartition(".")[2] in ("port", "rumors", "wire"):
            yield f"{path} imports {used}"


VIOLATIONS = [
    (upward_imports, {"node/a.py": "import rumormill.coordinator"}),
    (upward_imports, {"topologies/a.py": "from rumormill import coordinator"}),
    (upward_imports, {"api/sweeps/a.py": "def later():\n    from ..cli import main"}),
    (upward_imports, {"api/utilities/a.py": ""}),
    (import_cycles, {"node/a.py": "from . import b", "node/b.py": "def later():\n    from .a import b"}),
    (
        import_cycles,
        {"node/a.py": "from .b import c", "node/b.py": "if TYPE_CHECKING:\n    from .a import d"},
    ),
    (
        import_cycles,
        {"node/a.py": "from .b.c import d", "node/b/c.py": "", "node/b/__init__.py": "from .. import a"},
    ),
    (import_cycles, {"api/cli/a.py": "from . import main"}),
    (wrong_import_style, {"node/a.py": "from rumormill.node import Node"}),
    (wrong_import_style, {"coordinator/a.py": "from ..node import Node"}),
    (wrong_import_style, {"node/algorithms/a.py": "from .. import Node"}),
    (second_copies, {"tests/a.py": "from node.wire import pack"}),
    (second_copies, {"scripts/a.py": "import api"}),
    (loose_files, {f"api/{name}.py": "" for name in "abc"}),
    (foreign_libraries, {"node/a.py": "import networkx"}),
    (private_names_in_algorithms, {"node/programs/a.py": "node._port"}),
    (private_names_in_algorithms, {"node/algorithms/a.py": "from rumormill.node.wire import pack"}),
]


@pytest.mark.parametrize("rule", dict.fromkeys(rule for rule, _ in VIOLATIONS))
def test_the_source_follows_the_rule(rule):
    found = sorted(set(rule(SOURCES)))
    assert not found, "\n".join(found)


@pytest.mark.parametrize(("rule", "files"), VIOLATIONS)
def test_the_rule_finds_a_violation(rule, files):
    assert any(path in finding for finding in rule(SOURCES | files) for path in files)


def test_the_folders_are_one_package():
    assert rm.Node.__module__.startswith("rumormill.node.")
    assert rm.Loss.__module__.startswith("rumormill.coordinator.")
    assert not set(FOLDERS) & sys.modules.keys()
