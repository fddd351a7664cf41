"""The parts that plots are made of: a grid of panels, a legend, and scales."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, FixedLocator, MaxNLocator, NullLocator

from tcbba_env.benchmark.reporting.style import marker_style
from tcbba_env.benchmark.results import Summary

MOST_PANELS = 12
_LINEAR_PER_CENT = 3  # A stretched axis is linear this far from 0.


def new_panels(
    titles: Sequence[str], height: float, margin: tuple[float, float], most_columns: int = 3
) -> tuple[Figure, list[Axes]]:
    columns = 2 if len(titles) == 4 else min(len(titles), most_columns)
    rows = math.ceil(len(titles) / columns)
    size = (margin[0] + {1: 5.5, 2: 4.0, 3: 3.1}[columns] * columns, margin[1] + height * rows)
    figure = Figure(figsize=size, layout="constrained")
    return figure, [
        figure.add_subplot(rows, columns, at, title=short(title))
        for at, title in enumerate(titles, 1)
    ]


def mark_direction(axes: Axes, measure: str) -> None:
    """Where the objective is the makespan, and the reader may expect a score."""
    if measure == "penalised_finish":
        axes.set_title(f"{axes.get_title()}\n(finish: lower is better)")


def new_crowded_panels(summary: Summary, titles: Sequence[str]) -> tuple[Figure, list[Axes]]:
    """For all allocators in each panel, above a legend. The more of them, the larger it is."""
    growth = float(np.clip(len(summary.allocators) / 6, 1, 1.5))
    wider = 5.5 * (growth - 1) * (len(titles) == 1)
    return new_panels(titles, 3.2 * growth, (1.0 + wider, legend_height(summary)))


def legend_height(summary: Summary) -> float:
    return 0.2 + 0.07 * len(summary.allocators)


def sent_measure(summary: Summary) -> tuple[str, str]:
    """What counts the bytes, and its label. A folder of format 1 has only the older count."""
    if all("sent_bytes" in it.means for it in summary.standings.values() if it.means):
        return "sent_bytes", "Sent in a run, each transmission once"
    return "bytes", "Sent in a run, once for each listener"


def add_legend(figure: Figure, labels: Sequence[str]) -> None:
    handles = [Line2D([], [], linestyle="", **marker_style(index)) for index in range(len(labels))]
    shown = [short(label) for label in labels]
    fitting = int(figure.get_figwidth() / (0.6 + 0.075 * max(map(len, shown))))
    figure.legend(
        handles, shown, loc="outside lower center", ncols=max(1, min(len(shown), fitting))
    )


def against(summary: Summary, name: str, scales: list[str], unit: str = " (%)") -> str:
    remark = f"\nlogarithmic beyond ±{_LINEAR_PER_CENT}" if "symlog" in scales else ""
    return f"{name} against {short(summary.reference)}{unit}{remark}"


def per_cent_scale(axes: Axes, side: str) -> None:
    """Stretched near 0, where one weak allocator would otherwise squeeze the rest together."""
    axis = getattr(axes, f"{side}axis")
    low, high = axis.get_data_interval()
    if high - low > 12:
        getattr(axes, f"set_{side}scale")("symlog", linthresh=_LINEAR_PER_CENT, linscale=1)
        axis.set_major_locator(FixedLocator([-100, -30, -10, -3, -1, 0, 1, 3, 10, 30, 100, 1000]))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_locator(NullLocator())
    axes.set(**{f"{side}margin": 0.08})


def cost_scale(axes: Axes, costs: list[float], unit: str, side: str = "x") -> None:
    """Logarithmic where costs lie far apart, with a place for 0."""
    axis, set_scale = getattr(axes, f"{side}axis"), getattr(axes, f"set_{side}scale")
    least = min((cost for cost in costs if cost > 0), default=0)
    if least and max(costs) > 20 * least:
        decade = 10.0 ** math.floor(math.log10(least))
        if min(costs) > 0:
            set_scale("log")
        else:
            set_scale("symlog", linthresh=decade, linscale=0.7)
            decades = decade * 10.0 ** np.arange(math.log10(2 * max(costs) / decade))
            axis.set_major_locator(FixedLocator([0, *decades[:: 1 + len(decades) // 6]]))
        limits = decade if min(costs) > 0 else -0.3 * decade, 2 * max(costs)
    else:
        most = max(costs, default=0) or 1
        limits = -0.05 * most, 1.1 * most
        axis.set_major_locator(MaxNLocator(5))
    axes.set(**{f"{side}lim": limits})
    axis.set_major_formatter(EngFormatter(unit))
    axis.set_minor_locator(NullLocator())


def short(label: str) -> str:
    return label if len(label) <= 36 else f"{label[:17]}…{label[-18:]}"
