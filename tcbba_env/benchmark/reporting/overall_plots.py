"""The plots of the one answer across scenarios."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, NullLocator

from tcbba_env.benchmark.reporting.panels import (
    add_legend,
    cost_scale,
    new_crowded_panels,
    new_panels,
    short,
)
from tcbba_env.benchmark.reporting.style import (
    COLOURS,
    Plot,
    add_interval_caveat,
    marker_style,
    rendered,
)
from tcbba_env.benchmark.results import Summary, merits
from tcbba_env.benchmark.statistics.overall import front
from tcbba_env.benchmark.statistics.standings import grouped
from tcbba_env.jit import Array

OVERALL_PLOTS = ("overall", "profile", "front")
_LOWEST = -1.0  # Below this a scale is squeezed, or one weak allocator would squeeze the rest.


def overall_plots(summary: Summary) -> list[Plot]:
    if not summary.overall:
        return []
    figure = (
        "The interquartile mean over all runs of the scenarios that count, with its 95% "
        "stratified bootstrap interval."
        if summary.by_iqm
        else "The mean over all scenarios, with its 95% interval."
    )
    drawn = [
        rendered(_means(summary), "overall", f"{figure} A hollow mark has no rank."),
        rendered(
            _profile(summary),
            "profile",
            "The performance profile: the share of runs that reach each score. A curve that lies "
            "above another everywhere is better, whichever average is taken.",
        ),
    ]
    if front(summary):
        caption = (
            "Overall score against communication. The line joins those whom nobody beats without "
            "sending more. A hollow mark has no rank, and does not compete."
        )
        drawn.append(rendered(_front(summary), "front", caption))
    return drawn


def _means(summary: Summary) -> Figure:
    labels = [short(label) for label in summary.overall]
    figure, (axes,) = new_panels([""], 0.8 + 0.24 * len(labels), (0.075 * max(map(len, labels)), 0))
    for row, (label, it) in enumerate(summary.overall.items()):
        style = marker_style(summary.allocators.index(label))
        value, interval = summary.figure(label)
        ends = interval or ()
        axes.plot(ends, [row] * len(ends), "|-", color=style["color"], ms=8)
        axes.plot(value, row, ms=5, mfc=None if it.rank else "white", **style)
    axes.set_yticks(range(len(labels)), labels)
    axes.tick_params(axis="y", length=0)
    axes.set(ylim=(len(labels) - 0.4, -0.6))
    _mark_scale(axes, "x", summary)
    add_interval_caveat(figure, summary)
    return figure


def _profile(summary: Summary) -> Figure:
    figure, (axes,) = new_crowded_panels(summary, [""])
    ranked = [np.sort(_run_scores(summary, it)) for it in summary.allocators]
    lowest, highest = np.percentile(ranked, [1, 99])
    start = max(min(lowest, 0), _LOWEST) if summary.by_iqm else lowest
    levels = np.linspace(start - 0.1, np.clip(highest, 1, 2) + 0.1, 400)
    for index, own in enumerate(ranked):
        shares = 100 * (1 - np.searchsorted(own, levels) / len(own))
        marks = (index * 17 % 40, 40)
        line = "--" if index // len(COLOURS) % 2 else "-"  # Where the colours begin again.
        axes.plot(levels, shares, line, lw=1.2, ms=4, markevery=marks, **marker_style(index))
    axes.set(xlabel=_scale_name(summary), ylabel="Runs with at least this score (%)", xmargin=0)
    add_legend(figure, summary.allocators)
    return figure


def _run_scores(summary: Summary, allocator: str) -> Array:
    """On the scale of the overall figure."""
    standing = summary.overall[allocator]
    if summary.by_iqm:
        return np.ravel(list(standing.scores.values()))
    groups = grouped(summary.runs)
    tops = np.ravel([merits(groups[it, summary.yardstick]) for it in standing.shares])
    earned = np.ravel([merits(groups[it, allocator]) for it in standing.shares])
    shares: Array = np.divide(earned, tops, out=np.ones(len(tops)), where=tops > 0)
    return shares


def _front(summary: Summary) -> Figure:
    figure, (axes,) = new_crowded_panels(summary, [""])
    best = front(summary)
    sent = [summary.overall[label].sent_bytes or 0 for label in best]
    axes.step(
        sent, [summary.figure(label)[0] for label in best], where="post", color="#999999", lw=2
    )
    for index, label in enumerate(summary.allocators):
        if (it := summary.overall[label]).sent_bytes is not None:
            style = marker_style(index)
            value, interval = summary.figure(label)
            ends = interval or ()
            axes.plot([it.sent_bytes] * len(ends), ends, color=style["color"], lw=1)
            fill = None if it.rank else "none"
            axes.plot(it.sent_bytes, value, ms=7, mfc=fill, alpha=0.85, **style)
    cost_scale(axes, [it.sent_bytes or 0 for it in summary.overall.values()], "B")
    axes.set_xlabel("Sent in a run, each transmission once")
    _mark_scale(axes, "y", summary)
    add_interval_caveat(figure, summary)
    add_legend(figure, summary.allocators)
    return figure


def _mark_scale(axes: Axes, side: str, summary: Summary) -> None:
    axis = getattr(axes, f"{side}axis")
    remark = ""
    for anchor in (0, 1) if summary.by_iqm else (1,):
        (axes.axvline if side == "x" else axes.axhline)(anchor, color="#666666", linewidth=0.8)
    if axis.get_data_interval()[0] < 2 * _LOWEST:
        getattr(axes, f"set_{side}scale")("symlog", linthresh=-_LOWEST, linscale=1.5)
        axis.set_major_locator(FixedLocator([-100, -30, -10, -3, -1, -0.5, 0, 0.5, 1, 3, 10]))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_locator(NullLocator())
        remark = "\nlogarithmic beyond ±1"
    axes.set(**{f"{side}margin": 0.06})
    axes.autoscale_view()
    axis.set_label_text(_scale_name(summary) + remark)


def _scale_name(summary: Summary) -> str:
    if summary.by_iqm:
        return "Score, from silent (0) to search (1)"
    if any("penalised_finish" in it.means for it in summary.standings.values()):
        return f"Share of {short(summary.yardstick)}, by each scenario's objective"
    return f"Score, as a share of that of {short(summary.yardstick)}"
