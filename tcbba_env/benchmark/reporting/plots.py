"""The plots of a comparison: a panel for each scenario, and one look for each allocator."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tcbba_env.benchmark.reporting.curves import curve_plots
from tcbba_env.benchmark.reporting.overall_plots import overall_plots
from tcbba_env.benchmark.reporting.panels import (
    MOST_PANELS,
    add_legend,
    against,
    cost_scale,
    legend_height,
    mark_direction,
    new_panels,
    per_cent_scale,
    sent_measure,
    short,
)
from tcbba_env.benchmark.reporting.style import (
    Plot,
    add_interval_caveat,
    marker_style,
    rendered,
    styled,
)
from tcbba_env.benchmark.reporting.tables import measure_name, measures_name
from tcbba_env.benchmark.results import Summary
from tcbba_env.benchmark.statistics.standings import grouped, measured


def plots(summary: Summary) -> list[Plot]:
    more = len(summary.scenarios) > MOST_PANELS
    cut = f" Only the first {MOST_PANELS} scenarios are drawn." * more
    is_scored = {measure == "score" for measure in summary.measures.values()}
    failed = " or ".join("counts as a score of 0" if it else "is left out" for it in is_scored)
    outcome = "Score" if summary.measure != "penalised_finish" else "Finish"
    with styled():
        return [
            *overall_plots(summary),
            *curve_plots(summary),
            rendered(
                _differences(summary),
                "difference",
                f"Mean paired difference from {summary.reference}, with its 95% interval. "
                f"A hollow mark has no interval. A wide axis is logarithmic beyond 3%.{cut}",
            ),
            rendered(
                _trade_off(summary, *sent_measure(summary), "B"),
                "communication",
                f"{outcome} against communication: up and to the left is better. A hollow mark "
                f"hears everything, which costs it no messages.{cut}",
            ),
            rendered(
                _trade_off(summary, "seconds", "Compute time of a run", "s"),
                "compute",
                f"{outcome} against compute time, which for fused auctions and dispatch allocators "
                f"includes the simulator. A hollow mark hears everything.{cut}",
            ),
            rendered(
                _spread(summary),
                "scores",
                f"{measures_name(summary)} over seeds: the median, the middle half and the "
                f"full range. A failed run {failed}.{cut}",
            ),
        ]


def _panels(
    summary: Summary, height: float, margin: tuple[float, float]
) -> tuple[Figure, dict[str, Axes]]:
    scenarios = summary.scenarios[:MOST_PANELS]
    figure, panels = new_panels(scenarios, height, margin)
    for scenario, axes in zip(scenarios, panels, strict=True):
        mark_direction(axes, summary.measures[scenario])
    return figure, dict(zip(scenarios, panels, strict=True))


def _rows_of_allocators(summary: Summary) -> tuple[Figure, dict[str, Axes]]:
    labels = [short(label) for label in summary.allocators]
    margin = 0.075 * max(map(len, labels))
    figure, panels = _panels(summary, 0.8 + 0.24 * len(labels), (margin, 0.25))
    for axes in panels.values():
        axes.set_yticks(range(len(labels)), labels)
        axes.set_ylim(len(labels) - 0.4, -0.6)
        axes.tick_params(axis="y", length=0, labelleft=axes.get_subplotspec().is_first_col())  # type: ignore[union-attr]
        axes.xaxis.set_major_locator(MaxNLocator(5))
    return figure, panels


def _differences(summary: Summary) -> Figure:
    figure, panels = _rows_of_allocators(summary)
    for scenario, axes in panels.items():
        axes.axvline(0, color="#666666", linewidth=0.8)
        for index, allocator in enumerate(summary.allocators):
            difference = summary.standings[scenario, allocator].difference
            if difference is None:
                axes.plot(0, index, markersize=4, **marker_style(index))
            elif difference.percent is not None:
                ends = difference.percent_interval or ()
                axes.plot(ends, [index] * len(ends), "|-", color=marker_style(index)["color"], ms=8)
                fill = None if ends else "white"
                axes.plot(difference.percent, index, markersize=5, mfc=fill, **marker_style(index))
        per_cent_scale(axes, "x")
    figure.supxlabel(
        against(summary, measures_name(summary), [it.get_xscale() for it in panels.values()]),
        fontsize="medium",
    )
    add_interval_caveat(figure, summary)
    return figure


def _spread(summary: Summary) -> Figure:
    figure, panels = _rows_of_allocators(summary)
    figure.supxlabel(measures_name(summary), fontsize="medium")
    groups = grouped(summary.runs)
    for scenario, axes in panels.items():
        for index, allocator in enumerate(summary.allocators):
            standing = summary.standings[scenario, allocator]
            values = measured(groups[scenario, allocator], standing.measure)
            if standing.refused or not len(values):
                continue
            ranked = np.percentile(values, [0, 25, 50, 75, 100])
            colour = marker_style(index)["color"]
            axes.hlines([index] * 2, ranked[:2], ranked[:2:-1], colour, linewidth=[1, 6])
            axes.plot(ranked[2], index, markersize=5, mfc="white", **marker_style(index))
    return figure


def _trade_off(summary: Summary, measure: str, label: str, unit: str) -> Figure:
    figure, panels = _panels(summary, 2.9, (1.0, legend_height(summary)))
    outcomes = set()
    for scenario, axes in panels.items():
        standings = [summary.standings[scenario, it] for it in summary.allocators]
        is_timed = any("penalised_finish" in it.means for it in standings)
        outcome = "penalised_finish" if is_timed else "score"
        outcomes.add(outcome)
        base = summary.standings[scenario, summary.reference].mean(outcome)
        axes.axhline(0, color="#666666", linewidth=0.8)
        for index, it in enumerate(standings):
            if it.means and (base or it.difference is None):
                gap = 100 * ((it.mean(outcome) or 0) / base - 1) if base else 0
                fill = "none" if it.hears == "everything" else None
                axes.plot(it.means[measure], gap, ms=7, mfc=fill, alpha=0.85, **marker_style(index))
        cost_scale(axes, [it.means[measure] for it in standings if it.means], unit)
        per_cent_scale(axes, "y")
        axes.yaxis.set_inverted(is_timed)  # Up stays better.
        axes.set_xlabel(label)
    scales = [axes.get_yscale() for axes in panels.values()]
    name = measure_name(" or ".join(sorted(outcomes, reverse=True)))
    figure.supylabel(against(summary, name, scales), fontsize="medium", ma="center")
    add_legend(figure, summary.allocators)
    return figure
