from pathlib import Path

import pytest

import rumormill as rm
from rumormill.sweeps.table import setting_of

Figure = pytest.importorskip("matplotlib.figure").Figure

NO_LOSS = {"loss": 0, "algorithm": ["tree-lean", "push-pull"]}


def lines(figure):
    return {line.get_label(): dict(line.get_xydata().tolist()) for line in figure.axes[0].lines}


def change(path, edit):
    pd = pytest.importorskip("pandas")
    frame = pd.read_csv(path, dtype=str, keep_default_na=False).head(48)
    edit(frame)
    frame["setting"] = [setting_of(row) for row in frame.to_dict("records")]
    frame.to_csv(path, index=False)


def test_medians_spread_and_bound_agree_with_pandas(stored):
    pd = pytest.importorskip("pandas")
    figure = rm.plot(stored, where=NO_LOSS)
    frame = pd.read_csv(stored).query("loss == 0")
    drawn, [ax] = lines(figure), figure.axes
    for name in NO_LOSS["algorithm"]:
        assert drawn[name] == frame[frame.algorithm == name].groupby("nodes").rounds.median().to_dict()
    [bound] = (points for label, points in drawn.items() if "bound" in label)
    assert bound == {2**L: L * (L + 1) + 2 * L * 2 for L in (3, 4, 5)}  # the diameter is 3

    rounds = frame[frame.algorithm == "push-pull"].groupby("nodes").rounds
    bars = [(low[1], high[1]) for low, high in ax.collections[1].get_segments()]
    assert bars == list(zip(rounds.quantile(0.25), rounds.quantile(0.75), strict=True))
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")


def test_runs_that_differ_in_more_than_the_seed_share_a_point_only_when_asked(stored):
    pd = pytest.importorskip("pandas")
    where = {"algorithm": "push-pull"}
    assert set(lines(rm.plot(stored, where=where))) == {"push-pull, loss:0.0", "push-pull, loss:0.25"}
    pooled = pd.read_csv(stored).query("algorithm == 'push-pull'").groupby("nodes").rounds.median()
    assert lines(rm.plot(stored, where=where, by="algorithm")) == {"push-pull": pooled.to_dict()}


def test_runs_that_did_not_complete_are_marked_and_never_averaged_in(stored):
    pd = pytest.importorskip("pandas")

    def time_out(frame):
        failed = (frame.nodes == "32") | ((frame.nodes == "16") & (frame.seed != "0"))
        frame.loc[failed, ["status", "rounds"]] = "timeout", "9999"

    change(stored, time_out)
    figure = rm.plot(stored, where={"loss": 0, "algorithm": "push-pull"})
    drawn = lines(figure)["push-pull"]
    assert drawn[16] == rm.run("barbell:8", "push-pull", k="all", faults=[rm.Loss(0)]).rounds
    assert pd.isna(drawn[32])
    assert [text.get_text() for text in figure.axes[0].texts] == ["3/4", "4/4"]
    assert figure.axes[0].get_ylim()[1] < 100


def test_a_sweep_in_which_nothing_completed_is_still_drawn(stored):
    pd = pytest.importorskip("pandas")
    change(stored, lambda frame: frame.update(pd.DataFrame({"status": ["timeout"] * 48})))
    figure = rm.plot(stored, where={"algorithm": "push-pull"}, out="none.svg")
    assert [text.get_text() for text in figure.axes[0].texts] == ["4/4"] * 6


def test_slowdown_is_drawn_with_its_lower_bound(stored):
    figure = rm.plot(stored, "loss", "slowdown", where={"topology": "barbell:8"})
    drawn = lines(figure)
    assert drawn["tree-lean"] == {0: 1, 0.25: 13.5 / 5}
    assert drawn["1/(1−γ)"][0.25] == pytest.approx(4 / 3)
    assert figure.axes[0].get_xscale() == "linear"


def test_slowdown_needs_runs_without_loss(stored):
    change(stored, lambda frame: frame.update(frame.loss.replace("0.0", "0.1")))
    with pytest.raises(rm.OptionError, match="a loss of 0"):
        rm.plot(stored, "loss", "slowdown")


def test_a_parameter_is_an_axis_and_a_name_is_not_markup(stored):
    def rename(frame):
        frame["params"] = "{'size': " + frame.nodes + "}"
        frame["topology"], frame["algorithm"] = "net", "_$\\bad$ " + frame.algorithm

    change(stored, rename)
    ax = Figure().add_subplot()
    figure = rm.plot(stored, "size", "calls", where={"loss": 0}, ax=ax, out="size.svg")
    assert figure is ax.figure
    assert list(lines(figure)["_$\\bad$ push-pull"]) == [8, 16, 32]
    assert "_$\\bad$ push-pull" in [text.get_text() for text in ax.get_legend().texts]


@pytest.mark.parametrize(
    ("others", "names"),
    [
        (["regular:8,{3,4}"], {"grid", "regular:N,3", "regular:N,4"}),
        (["grid:8x2"], {"grid:NxN", "grid:Nx2"}),
    ],
)
def test_square_grids_stay_one_series_whatever_else_shares_a_size(others, names):
    drawn = lines(rm.plot(rm.sweep(["grid:{2,3,4}x{}", *others], "push-pull", out="grids.csv")))
    assert set(drawn) == {f"push-pull, {name}" for name in names}
    assert [4, 9, 16] in map(list, drawn.values())


def test_an_algorithm_has_one_bound_for_all_its_fault_plans():
    runs = rm.sweep("path:{2,3}", ["tree-lean", "quiet"], faults=[None, rm.Duplicate(0.5)], out="bounds.csv")
    assert sum("bound" in text.get_text() for text in rm.plot(runs).axes[0].get_legend().texts) == 2


def test_a_named_plan_is_not_drawn_at_a_rate_of_zero():
    plans = {"none": [], "slow": [rm.Delay(0.5, 3)]}
    with pytest.warns(UserWarning, match="left out 1 run with no delay"):
        drawn = lines(rm.plot(rm.sweep("path:3", "robust", faults=plans, out="named.csv"), "delay"))
    assert [list(points) for points in drawn.values()] == [[0]]


def test_a_column_of_the_users_own_is_an_axis(stored):
    pd = pytest.importorskip("pandas")
    pd.read_csv(stored).eval("half = nodes / 2").eval("load = calls / nodes").to_csv(stored)
    drawn = lines(
        rm.plot(stored, "half", "load", where={"loss": 0, "algorithm": "tree-lean"}, by="algorithm")
    )
    frame = pd.read_csv(stored).query("loss == 0 and algorithm == 'tree-lean'")
    assert drawn["tree-lean"] == frame.groupby("half").load.median().to_dict()


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_the_command_writes_each_format(cli, stored, kind, start):
    result = cli("plot", stored, "--x", "topology", "--where", "loss=0", "--out", f"figure.{kind}")
    assert result.exit_code == 0
    data = Path(f"figure.{kind}").read_bytes()
    assert data.startswith(start)
    assert b"/Type3" not in data


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--y", "round"], "Did you mean 'rounds'"),
        (["--y", "topology"], "must be a number"),
        (["--where", "loss=0", "--where", "algorithm=none"], "has algorithm=none. Its values are push-pull"),
        (["--x", "loss", "--xscale", "log"], "numbers above 0"),
        (["--out", "runs.csv"], "must end in .png"),
        (["--out", "nowhere/figure.svg"], "cannot write"),
    ],
)
def test_the_command_explains_bad_arguments(cli, stored, words, complaint):
    result = cli("plot", stored, "--out", "figure.svg", *words)
    assert result.exit_code == 2
    assert complaint in result.stderr
    assert not Path("figure.svg").exists()
