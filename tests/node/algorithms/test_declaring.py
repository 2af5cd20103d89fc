import pickle
from functools import partial, wraps

import pytest

import rumormill as rm
from rumormill.node.algorithms.push_pull import push_pull
from rumormill.node.algorithms.tree import tree
from rumormill.node.declaring import declaration_of
from rumormill.planning.binding import parameters_of
from rumormill.planning.catalog import CATALOG


async def call_each(node, laps=1):
    for neighbor in node.neighbors * laps:
        node.hear(await node.exchange(node.rumors, call=neighbor))
    node.finish()
    while True:
        node.hear(await node.listen(node.rumors))


rm.declare(
    call_each,
    k=1,
    bound=lambda f: f.max_degree * f.given.get("laps", 1),
    parameters={"laps": rm.Parameter.count("how often to go round")},
)


def test_a_users_bound_reaches_results_and_traces():
    result = rm.run("karate", call_each)
    assert (result.ok, result.k, result.rounds, result.bound) == (True, 1, 17, 17)
    assert "17 (the proven bound is 17)" in str(result)
    assert (result.trace().bound, result.trace().header["built_in"]) == (17, False)
    assert pickle.loads(pickle.dumps(rm.run("karate", call_each))).bound == 17


def test_a_partial_has_the_declaration_of_its_function():
    assert rm.run("karate", partial(call_each, laps=2)).bound == 34
    with pytest.raises(rm.OptionError, match="call_each: laps must be a whole number"):
        rm.run("karate", partial(call_each, laps=0))


def test_a_declaration_goes_along_to_a_sweeps_workers(tmp_path):
    own = partial(call_each, laps=3)
    rm.declare(own, k=1, bound=99)
    rows = rm.sweep(
        "cycle:5",
        {"plain": call_each, "twice": partial(call_each, laps=2), "own": own},
        workers=2,
        out=tmp_path / "rows.csv",
    )
    assert {row["algorithm"]: row["bound"] for row in rows} == {"plain": 2, "twice": 4, "own": 99}


def test_what_wraps_a_built_in_is_not_declared_by_that():
    @wraps(tree)
    async def wrapper(node):
        await tree(node)

    for function in wrapper, partial(tree, choice="largest"):
        result = rm.run("karate", function)
        assert (result.k, result.bound) == (None, None)


@pytest.mark.parametrize(
    ("bound", "message"),
    [(lambda f: f.m, "raised AttributeError"), (lambda f: "2L", "not '2L'"), (lambda f: -1, "not -1")],
)
def test_a_faulty_bound_is_refused_before_the_run(bound, message):
    async def never_runs(node):
        raise AssertionError

    rm.declare(never_runs, bound=bound)
    with pytest.raises(rm.OptionError, match=f"the bound of never_runs .*{message}"):
        rm.run("path:2", never_runs, max_rounds=5)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"bound": "2L"}, "formula="),
        ({"model": "congest"}, "model must be"),
        ({"k": 0}, "k must be"),
        ({"parameters": {"lap": "a typo"}}, "no parameter 'lap'"),
    ],
)
def test_a_faulty_declaration_is_refused(given, message):
    with pytest.raises(rm.OptionError, match=message):
        rm.declare(partial(push_pull), **given)


@pytest.mark.parametrize("name", CATALOG)
def test_a_built_in_declares_each_of_its_parameters(name):
    declared = declaration_of(CATALOG[name])
    assert declared.summary
    assert list(declared.parameters) == [key for key in parameters_of(CATALOG[name]) if key != "k"]
