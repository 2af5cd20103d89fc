import pytest

import rumormill as rm
from rumormill.sweeps.axes import Axes
from rumormill.sweeps.ranges import expand


def axes(topologies="path:3", algorithms="tree", k=None, faults=None, seeds=1, **params):
    return Axes.of(topologies, algorithms, params, k, faults, seeds)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("path:{3..5}", "path:3 path:4 path:5"),
        ("barbell:{8..100..x2}", "barbell:8 barbell:16 barbell:32 barbell:64"),
        ("loss:{0..0.3..0.1}", "loss:0 loss:0.1 loss:0.2 loss:0.3"),
        ("path:{10..1000..x10,7}", "path:10 path:100 path:1000 path:7"),
        ("grid:{2,3}x{}", "grid:2x2 grid:3x3"),
        ("grid:{2,3}x{4,5}", "grid:2x4 grid:2x5 grid:3x4 grid:3x5"),
        ("weights={1:2}", "weights={1:2}"),
        ("empty={}", "empty={}"),
    ],
)
def test_braces_stand_for_several_values(text, meant):
    assert expand(text) == meant.split()


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("{5..1}", "smaller end first"),
        ("{0..0.5}", "needs a step"),
        ("{0..8..x2}", "never reaches"),
        ("{1..8..0}", "never reaches"),
        ("{a..b}", "not a range"),
        ("{1,,2}", "missing"),
        ("{1..1000}{1..1000}", "more than 100,000"),
    ],
)
def test_a_bad_range_is_refused(text, complaint):
    with pytest.raises(rm.OptionError, match=complaint):
        expand(text)


def test_a_file_with_braces_in_its_name_is_one_topology(tmp_path):
    (tmp_path / "net{1,2}.txt").write_text("1 2\n")
    assert axes("net{1,2}.txt").topologies == [(None, "net{1,2}.txt")]


def test_each_item_of_faults_is_a_plan():
    crash = rm.Crash(1)
    plans = axes(faults=[None, "none", crash, [crash, "loss:{0.1,0.2}"], "loss:0.5 + cut:0,1"]).plans
    assert [plan.faults for plan in plans] == [
        (),
        (),
        (crash,),
        (crash, "loss:0.1"),
        (crash, "loss:0.2"),
        ("loss:0.5", "cut:0,1"),
    ]


def test_a_parameter_goes_to_the_algorithms_that_take_it():
    variants = axes(algorithms=["tree", "push"], choice=["smallest", "random"]).variants
    assert [(v.name, v.params) for v in variants] == [
        ("tree", {"choice": "smallest"}),
        ("tree", {"choice": "random"}),
        ("push", {}),
    ]


def test_numpy_arrays_serve_as_axes():
    np = pytest.importorskip("numpy")
    given = axes(algorithms="natural", seeds=np.arange(2), p=np.array([0.5, 1.0]))
    assert repr([given.seeds, [v.params for v in given.variants]]) == "[[0, 1], [{'p': 0.5}, {'p': 1.0}]]"


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"topologies": []}, "topologies is empty"),
        ({"topologies": ["path:3", "pth:4"]}, "Did you mean"),
        ({"topologies": ["path:9", "path:3"], "faults": "crash:7"}, "on path:3.*not in the network"),
        ({"topologies": {" ": "path:3"}}, "cannot be blank"),
        ({"algorithms": "tre"}, "Did you mean 'tree'"),
        ({"choise": "random"}, "Did you mean 'choice'"),
        ({"seed": 3}, "Did you mean seeds"),
        ({"seeds": 0}, "seeds must be"),
        ({"k": [1, 0]}, "k must be"),
        ({"workers": 0}, "workers must be"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "only one of"),
        ({"out": "nowhere/runs.csv"}, "there is no folder"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(options, complaint, tmp_path):
    with pytest.raises(rm.RumormillError, match=complaint):
        rm.sweep(**{"topologies": "path:3", "out": "runs.csv"} | options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ([], "at least one network"),
        (["path:3", "--seeds", "many"], "--seeds is a count"),
        (["path:3", "--fault", "loss:0.1", "loss:0.2"], "put quotes around braces"),
    ],
)
def test_the_command_explains_bad_arguments(cli, words, complaint):
    result = cli("sweep", *words, "--out", "runs.csv")
    assert result.exit_code == 2
    assert complaint in result.stderr
