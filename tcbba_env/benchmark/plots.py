"""The plots of a comparison: a panel for each scenario, and one look for each allocator."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, MaxNLocator, NullFormatter

from tcbba_env.benchmark.results import Comparison
from tcbba_env.benchmark.summary import grouped, scores

MOST_PANELS = 12
# Okabe and Ito's colours, without the yellow. Shapes differ too, so colour is never the only cue.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#222222")
MARKERS = "osD^vPX*<>ph"
STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "text.parse_math": False,  # A $ in a name is a dollar sign.
    "text.usetex": False,
    "pdf.fonttype": 42,  # Publishers refuse the default.
}


@dataclass(frozen=True)
class Plot:
    name: str
    caption: str
    png: bytes
    pdf: bytes


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A name in another script.
        yield


def finish(figure: Figure, name: str, caption: str) -> Plot:
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png", dpi=130)
    figure.set_layout_engine("none")  # Laying out is the slow part, and it has been done.
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Plot(name, caption, png.getvalue(), pdf.getvalue())


def look(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def add_legend(figure: Figure, labels: Sequence[str]) -> None:
    handles = [Line2D([], [], linestyle="", **look(index)) for index in range(len(labels))]
    shown = [_short(label) for label in labels]
    fitting = int(figure.get_figwidth() / (0.6 + 0.075 * max(map(len, shown))))
    figure.legend(
        handles, shown, loc="outside lower center", ncols=max(1, min(len(shown), fitting))
    )


def plots(comparison: Comparison) -> list[Plot]:
    more = len(comparison.scenarios) > MOST_PANELS
    cut = f" Only the first {MOST_PANELS} scenarios are drawn." * more
    with styled():
        return [
            finish(
                _differences(comparison),
                "difference",
                f"Mean paired difference from {comparison.reference}, with its 95% interval. "
                f"A hollow mark has no interval; the table says why.{cut}",
            ),
            finish(
                _trade_off(comparison, "bytes", "Bytes sent in a run"),
                "communication",
                "Score against communication: up and to the left is better. A hollow mark hears "
                f"everything, which costs it no messages.{cut}",
            ),
            finish(
                _trade_off(comparison, "seconds", "Compute time of a run (s)"),
                "compute",
                f"Score against compute time. A hollow mark hears everything.{cut}",
            ),
            finish(
                _spread(comparison),
                "scores",
                "Scores over seeds: the median, the middle half and the full range. "
                f"A failed run counts as 0.{cut}",
            ),
        ]


def _panels(
    comparison: Comparison, height: float, margin: tuple[float, float]
) -> tuple[Figure, dict[str, Axes]]:
    scenarios = comparison.scenarios[:MOST_PANELS]
    columns = 2 if len(scenarios) == 4 else min(len(scenarios), 3)
    rows = math.ceil(len(scenarios) / columns)
    size = (margin[0] + {1: 5.5, 2: 4.0, 3: 3.1}[columns] * columns, margin[1] + height * rows)
    figure = Figure(figsize=size, layout="constrained")
    panels = {it: figure.add_subplot(rows, columns, at) for at, it in enumerate(scenarios, 1)}
    for scenario, axes in panels.items():
        axes.set_title(_short(scenario))
    return figure, panels


def _rows_of_allocators(comparison: Comparison, measure: str) -> tuple[Figure, dict[str, Axes]]:
    labels = [_short(label) for label in comparison.allocators]
    margin = 0.075 * max(map(len, labels))
    figure, panels = _panels(comparison, 0.8 + 0.24 * len(labels), (margin, 0.25))
    for axes in panels.values():
        axes.set_yticks(range(len(labels)), labels)
        axes.set_ylim(len(labels) - 0.4, -0.6)
        axes.tick_params(axis="y", length=0, labelleft=axes.get_subplotspec().is_first_col())  # type: ignore[union-attr]
        axes.xaxis.set_major_locator(MaxNLocator(5))
    figure.supxlabel(measure, fontsize="medium")
    return figure, panels


def _differences(comparison: Comparison) -> Figure:
    measure = f"Score against {_short(comparison.reference)} (%)"
    figure, panels = _rows_of_allocators(comparison, measure)
    for scenario, axes in panels.items():
        axes.axvline(0, color="#666666", linewidth=0.8)
        for index, allocator in enumerate(comparison.allocators):
            difference = comparison.standings[scenario, allocator].difference
            if difference is None:
                axes.plot(0, index, markersize=4, **look(index))
            elif difference.percent is not None:
                ends = difference.percent_interval or ()
                axes.plot(ends, [index] * len(ends), "|-", color=look(index)["color"], ms=8)
                fill = None if ends else "white"
                axes.plot(difference.percent, index, markersize=5, mfc=fill, **look(index))
    return figure


def _spread(comparison: Comparison) -> Figure:
    figure, panels = _rows_of_allocators(comparison, "Score")
    groups = grouped(comparison.runs)
    for scenario, axes in panels.items():
        for index, allocator in enumerate(comparison.allocators):
            ranked = np.percentile(scores(groups[scenario, allocator]), [0, 25, 50, 75, 100])
            colour = look(index)["color"]
            axes.hlines([index] * 2, ranked[:2], ranked[:2:-1], colour, linewidth=[1, 6])
            axes.plot(ranked[2], index, markersize=5, mfc="white", **look(index))
    return figure


def _trade_off(comparison: Comparison, measure: str, label: str) -> Figure:
    legend = 0.2 + 0.07 * len(comparison.allocators)
    figure, panels = _panels(comparison, 2.9, (1.0, legend))
    for scenario, axes in panels.items():
        standings = [comparison.standings[scenario, it] for it in comparison.allocators]
        for index, it in enumerate(standings):
            if it.means:
                fill = "none" if it.hears == "everything" else None
                axes.plot(
                    it.means[measure],
                    it.score,
                    ms=7,
                    mfc=fill,
                    alpha=0.85,
                    clip_on=False,
                    **look(index),
                )
        _scale(axes, [it.means[measure] for it in standings if it.means])
        axes.set(xlabel=label, ylabel="Mean score")
    add_legend(figure, comparison.allocators)
    return figure


def _scale(axes: Axes, costs: list[float]) -> None:
    """Logarithmic where costs lie far apart, with a place for 0."""
    least = min((cost for cost in costs if cost > 0), default=0)
    if least and max(costs) > 20 * least:
        decade = 10.0 ** math.floor(math.log10(least))
        if min(costs) > 0:
            axes.set_xscale("log")
        else:
            axes.set_xscale("symlog", linthresh=decade, linscale=0.7)
        axes.set_xlim(decade if min(costs) > 0 else -0.3 * decade, 2 * max(costs))
    else:
        most = max(costs, default=0) or 1
        axes.set_xlim(-0.05 * most, 1.1 * most)
        axes.xaxis.set_major_locator(MaxNLocator(5))
    small = 0 < max(costs, default=0) < 1000
    axes.xaxis.set_major_formatter("{x:g}" if small else EngFormatter(sep=""))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _short(label: str) -> str:
    return label if len(label) <= 36 else f"{label[:17]}…{label[-18:]}"
