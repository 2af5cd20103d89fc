"""Draws a chart with matplotlib, without pyplot and its global state."""

import io
from collections.abc import Sequence
from itertools import pairwise
from math import log2, nan
from statistics import median, quantiles
from typing import Any

from ..errors import missing_extra
from .series import SLOWDOWN, Chart, Point, Series

try:
    from matplotlib import rc_context
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullFormatter
except ImportError:
    raise missing_extra("plot", "matplotlib") from None

# Okabe and Ito's colors, which color-blind readers can tell apart. The markers serve in black and white.
COLORS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555"]
MARKERS = "os^Dv<>ph*"
DASHES = [(0, (8, 2)), "--", "-.", ":"]
STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.title_fontsize": 8,
    "text.parse_math": False,  # a $ in a name is a $
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "svg.hashsalt": "rumormill",
}
NO_DATE = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}  # the same rows, the same file
TITLES = {
    "nodes": "nodes n",
    "loss": "loss rate γ",
    "k": "hops k",
    "bytes": "bytes delivered",
    SLOWDOWN: "slowdown in rounds",
}
SPREADS = {"quartiles": "median and quartiles", "range": "median and range", "none": "median"}


class Plot(Figure):
    """A figure that shows itself in a notebook."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=110)


def render(figure: Figure, format: str, dpi: int = 300) -> bytes:
    data = io.BytesIO()
    with rc_context(STYLE):
        figure.savefig(data, format=format, dpi=dpi, metadata=NO_DATE[format], bbox_inches="tight")
    return data.getvalue()


def draw(
    chart: Chart, ax: Axes | None, title: str | None, spread: str, bound: bool, xscale: str, yscale: str
) -> Figure:
    with rc_context(STYLE):
        own = ax is None
        ax = Plot(figsize=(4.6, 3.3)).add_subplot() if ax is None else ax
        key: list[Line2D] = []
        drawn: set[object] = set()
        for number, series in enumerate(chart.series):
            key += _series(ax, chart, series, number, spread)
            key += _bound(ax, chart, series, number, drawn) if bound and chart.y == "rounds" else []
        if bound and (chart.x, chart.y) == ("loss", SLOWDOWN):
            key += _necessary_slowdown(ax, chart)
        _axes(ax, chart, xscale, yscale)
        key += _failures(ax, chart)

        counts = sorted({len(p.values) + p.failed for s in chart.series for p in s.points.values()})
        runs = f"{counts[0]:,}" + (f" to {counts[-1]:,}" if len(counts) > 1 else "")
        heading = f"{SPREADS[spread]} of {runs} runs" if counts[-1] > 1 else None
        beside: Any = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "borderaxespad": 0} if own else {}
        ax.legend(handles=key, title=heading, alignment="left", frameon=False, handlelength=2.6, **beside)
        ax.set_title(chart.common if title is None else title, loc="left")
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure


def _color(number: int) -> str:
    return COLORS[number % len(COLORS)]


def _place(chart: Chart, x: Any, number: int) -> float:
    """On an axis of names, the series are drawn side by side at each name."""
    if chart.numeric:
        return float(x)
    count = len(chart.series)
    return chart.places.index(x) + (number - (count - 1) / 2) * min(0.15, 0.7 / count)


def _along(chart: Chart, series: Series, number: int) -> tuple[list[float], list[Point]]:
    xs = [x for x in chart.places if x in series.points]
    return [_place(chart, x, number) for x in xs], [series.points[x] for x in xs]


def _ends(values: Sequence[float], spread: str) -> tuple[float, float]:
    if spread == "range" or len(values) < 2:
        return min(values, default=nan), max(values, default=nan)
    low, _, high = quantiles(values, method="inclusive")
    return low, high


def _series(ax: Axes, chart: Chart, series: Series, number: int, spread: str) -> list[Line2D]:
    xs, points = _along(chart, series, number)
    middles = [median(point.values) if point.values else nan for point in points]
    look: Any = {"color": _color(number), "marker": MARKERS[number % len(MARKERS)], "markersize": 4.5}
    lines = ax.plot(xs, middles, "-" if chart.numeric else " ", lw=1.4, label=series.label, zorder=3, **look)
    if spread != "none":
        lows, highs = zip(*(_ends(point.values, spread) for point in points), strict=True)
        if chart.numeric:
            ax.fill_between(xs, lows, highs, color=_color(number), alpha=0.15, linewidth=0)
        ax.vlines(xs, lows, highs, color=_color(number), linewidth=0.9)
    # A point is hollow if its median leaves out failed runs.
    if partial := [(x, y) for x, y, point in zip(xs, middles, points, strict=True) if point.failed]:
        ax.plot(*zip(*partial, strict=True), linestyle="none", markerfacecolor="white", zorder=4, **look)
    return lines


def _bound(ax: Axes, chart: Chart, series: Series, number: int, drawn: set[object]) -> list[Line2D]:
    """The series of one algorithm under several fault plans have the same bound, which is drawn once."""
    xs, points = _along(chart, series, number)
    bounds = [nan if point.bound is None else point.bound for point in points]
    known = sum(point.bound is not None for point in points)
    line = series.label.partition(", ")[0], *xs, *(point.bound for point in points)
    if not known or line in drawn:
        return []
    drawn.add(line)
    label = f"its proven bound{', without faults' if series.has_faults else ''}"
    look: Any = {"ls": " ", "marker": "_", "markersize": 10}
    if chart.numeric and known > 1:
        look = {"ls": DASHES[number % len(DASHES)]}
    return ax.plot(xs, bounds, color=_color(number), linewidth=1, label=label, **look)


def _necessary_slowdown(ax: Axes, chart: Chart) -> list[Line2D]:
    last = max((rate for rate in chart.places if rate < 1), default=0)
    first = min(chart.places[0], last)
    rates = [first + (last - first) * step / 200 for step in range(201)]
    return ax.plot(rates, [1 / (1 - rate) for rate in rates], "k--", linewidth=1, label="1/(1−γ)")


def _failures(ax: Axes, chart: Chart) -> list[Line2D]:
    """Crosses in lanes above the data, where they cannot be taken for values."""
    failing = [(n, s) for n, s in enumerate(chart.series) if any(p.failed for p in s.points.values())]
    if not failing:
        return []
    lane = min(0.09, 0.5 / len(failing))
    scale = ax.yaxis.get_transform()
    low, high = scale.transform(ax.get_ylim())
    ax.set_ylim(scale.inverted().transform([low, low + (high - low) / (1 - lane * len(failing))]).tolist())
    where = ax.get_xaxis_transform()
    for row, (number, series) in enumerate(failing):
        height, color = 1 - lane * (row + 0.7), _color(number)
        for x, point in zip(*_along(chart, series, number), strict=True):
            if point.failed:
                ax.plot([x], [height], "x", color=color, markersize=5, transform=where, scaley=False)
                share = f"{point.failed}/{point.failed + len(point.values)}"
                above: Any = {"xytext": (0, 4), "textcoords": "offset points", "ha": "center"}
                ax.annotate(share, (x, height), xycoords=where, color=color, fontsize=6.5, **above)
    return [Line2D([], [], color="black", marker="x", ls=" ", markersize=5, label="not complete; left out")]


def _axes(ax: Axes, chart: Chart, xscale: str, yscale: str) -> None:
    plain = FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 1000 else f"{value:g}")
    places = chart.places
    if not chart.numeric:
        slant: Any = {"rotation": 30, "ha": "right"} if sum(len(str(x)) + 2 for x in places) > 55 else {}
        ax.set_xticks(range(len(places)), [str(x) for x in places], **slant)
        ax.set_xlim(-0.5, len(places) - 0.5)
    elif xscale == "log" or (xscale == "auto" and _spaced_by_factors(places)):
        ax.set_xscale("log")
        gaps = [log2(b / a) for a, b in pairwise(places)]
        if gaps and min(gaps) > sum(gaps) / 11:  # few enough to have a tick each
            ax.xaxis.set_major_locator(FixedLocator(places))
            ax.xaxis.set_minor_locator(FixedLocator([]))
        elif places[-1] < 300 * places[0]:
            ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        _label_log(ax.xaxis, plain)
    else:
        whole = all(isinstance(x, int) for x in places)
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=whole, steps=[1, 2, 5, 10], min_n_ticks=1))
        ax.xaxis.set_major_formatter(plain)

    low, high = ax.dataLim.intervaly
    if yscale == "log" or (yscale == "auto" and low > 0 and high >= 10 * low):
        ax.set_yscale("log")
        if high < 300 * low:
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        _label_log(ax.yaxis, plain)
    else:
        ax.set_ylim(min(0, low), 1.06 * high if high > 0 else 1)
        ax.yaxis.set_major_formatter(plain)
    ax.set_xlabel(TITLES.get(chart.x, chart.x.replace("_", " ")))
    ax.set_ylabel(TITLES.get(chart.y, chart.y.replace("_", " ")))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)


def _label_log(axis: Any, formatter: FuncFormatter) -> None:
    axis.set_major_formatter(formatter)
    axis.set_minor_formatter(NullFormatter())


def _spaced_by_factors(places: Sequence[float]) -> bool:
    """Whether a log axis would spread them more evenly than a linear one."""
    if len(places) < 3 or places[0] <= 0 or places[-1] < 4 * places[0]:
        return False
    steps, factors = zip(*((b - a, log2(b / a)) for a, b in pairwise(places)), strict=True)
    return bool(max(factors) / sum(factors) < max(steps) / sum(steps))
