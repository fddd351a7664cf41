"""The plots of varied options: curves over the first, and a map over two."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from tcbba_env.benchmark.grid import as_number, lines, varied_keys, varied_values
from tcbba_env.benchmark.reporting.panels import (
    MOST_PANELS,
    add_legend,
    against,
    cost_scale,
    mark_direction,
    new_crowded_panels,
    new_panels,
    per_cent_scale,
    sent_measure,
    short,
)
from tcbba_env.benchmark.reporting.style import (
    Plot,
    add_interval_caveat,
    add_notes,
    effect_notes,
    marker_style,
    rendered,
)
from tcbba_env.benchmark.reporting.tables import measures_name
from tcbba_env.benchmark.results import HIGHER_IS_BETTER, Interval, Standing, Summary
from tcbba_env.support.naming import NONE

CURVE_PLOTS = ("map", "curve", "curve-difference", "curve-sent")
_RATES = ("bitrate", "team_bitrate")
_UNITS = dict.fromkeys(_RATES, "bit/s") | {"range": "m", "delay": "steps", "jitter": "steps"}
_UNITS |= {"horizon": "s", "endurance": "s", "speed": "m/s"}
_MOST_NUMBERS_ACROSS = 8  # More do not fit into the cells of a map.


class _Mark(NamedTuple):
    value: float | None
    interval: Interval | None = None


def curve_plots(summary: Summary) -> Iterator[Plot]:
    if not (keys := varied_keys(summary.points)):
        return
    name, key = measures_name(summary), keys[0]
    cut = f" Only the first {MOST_PANELS} panels are drawn."
    if len(keys) > 1 and len(summary.allocators) > 1:
        yield rendered(
            _map(summary),
            "map",
            f"Mean paired difference from {summary.reference}. Blue is better and red is worse; "
            "each panel has its own scale. A cell is hatched where its 95% interval includes 0, "
            "and dotted where it has none." + cut * (len(_map_panels(summary)) > MOST_PANELS),
        )
    cut *= sum(line.key == key for line in lines(summary.points)) > MOST_PANELS
    yield rendered(_means(summary), "curve", f"{name} against {key}: the mean over seeds.{cut}")
    shown = "Mean score as a share of" if _has_shares(summary) else "Mean paired difference from"
    yield rendered(
        _differences(summary),
        "curve-difference",
        f"{shown} {summary.reference} against {key}, with its 95% interval where there is "
        f"one.{cut}",
    )
    yield rendered(_sent(summary), "curve-sent", f"What was sent, against {key}.{cut}")


def _means(summary: Summary) -> Figure:
    figure, _ = _curves(summary, lambda it: _Mark(None if it.refused else it.mean(it.measure)))
    figure.supylabel(measures_name(summary), fontsize="medium")
    add_notes(figure, effect_notes(summary))
    return figure


def _differences(summary: Summary) -> Figure:
    in_per_cent = _has_per_cents(summary)
    if _has_shares(summary):
        figure, _ = _curves(summary, _share)
        label = f"Score as a share of {short(summary.reference)} (%)"
    else:
        figure, panels = _curves(summary, lambda it: _gap(it, in_per_cent))
        for axes in panels if in_per_cent else ():
            per_cent_scale(axes, "y")
        scales = [axes.get_yscale() for axes in panels]
        label = against(summary, measures_name(summary), scales, " (%)" * in_per_cent)
    figure.supylabel(label, fontsize="medium", ma="center")
    add_interval_caveat(figure, summary)
    return figure


def _sent(summary: Summary) -> Figure:
    measure, label = sent_measure(summary)
    figure, panels = _curves(summary, lambda it: _Mark(it.mean(measure)))
    for axes in panels:
        drawn = [float(y) for line in axes.lines for y in np.ravel(line.get_ydata())]
        cost_scale(axes, [y for y in drawn if not math.isnan(y)], "B", "y")
    figure.supylabel(label.replace(", ", ",\n"), fontsize="medium", ma="center")
    add_notes(figure, effect_notes(summary))
    return figure


def _has_per_cents(summary: Summary) -> bool:
    """There is no per cent of a reference at 0."""
    return all(
        summary.standings[it, summary.reference].mean(measure) != 0
        for it, measure in summary.measures.items()
    )


def _has_shares(summary: Summary) -> bool:
    """A reference that hears everything is a mark to reach, and no rival to lead or trail."""
    hears = summary.standings[summary.scenarios[0], summary.reference].hears
    is_scored = set(summary.measures.values()) == {"score"}
    return hears == "everything" and is_scored and _has_per_cents(summary)


def _share(standing: Standing) -> _Mark:
    gap, ends = _gap(standing, in_per_cent=True)
    return _Mark(None if gap is None else 100 + gap, ends and (100 + ends[0], 100 + ends[1]))


def _gap(standing: Standing, in_per_cent: bool) -> _Mark:
    if (it := standing.difference) is None:
        return _Mark(0)
    return (
        _Mark(it.percent, it.percent_interval)
        if in_per_cent
        else _Mark(it.points, it.points_interval)
    )


def _curves(summary: Summary, mark: Callable[[Standing], _Mark]) -> tuple[Figure, list[Axes]]:
    """A panel for each scenario and each value of the second option."""
    key = varied_keys(summary.points)[0]
    shown = [it for it in lines(summary.points).items() if it[0].key == key][:MOST_PANELS]
    titles = [", ".join(filter(None, (line.scenario, line.held))) for line, _ in shown]
    count = len(summary.allocators)
    figure, panels = new_crowded_panels(summary, titles)
    for axes, (_, labels) in zip(panels, shown, strict=True):
        values = [summary.points[label].values[key] for label in labels]
        mark_direction(axes, summary.measures[labels[0]])
        ticks = np.array(_lay_out(axes, key, values))
        # Marks stand a little apart, so that none hides another or its interval.
        apart = min(0.007 * np.ptp(ticks), 0.4 * np.diff(ticks).min(initial=math.inf) / count)
        limited = len(values) - (values[-1] == NONE)
        for index, allocator in enumerate(summary.allocators):
            marks = [mark(summary.standings[label, allocator]) for label in labels]
            heights = np.array([it.value for it in marks], float)
            style, places = marker_style(index), ticks + apart * (index - (count - 1) / 2)
            axes.plot(places[:limited], heights[:limited], lw=1.3, ms=4.5, **style)
            if limited < len(values):  # Nothing lies between the last number and no limit.
                axes.plot(places[-2:], heights[-2:], linestyle=":", lw=1.3, ms=4.5, **style)
            for place, it in zip(places, marks, strict=True):
                if it.interval:
                    axes.plot([place] * 2, it.interval, "_-", color=style["color"], lw=0.9, ms=5)
    add_legend(figure, summary.allocators)
    return figure, panels


def _lay_out(axes: Axes, key: str, values: list[str]) -> list[float]:
    """Where each value stands: to scale if they are numbers, with `none` a step beyond them."""
    limited = [as_number(value) for value in values if value != NONE]
    places = [number for number in limited if number is not None]
    is_logarithmic = False
    if len(places) < max(len(limited), 2):
        places = list(range(len(limited)))
    elif is_logarithmic := places[0] > 0 and (key in _RATES or places[-1] >= 100 * places[0]):
        places = [math.log10(place) for place in places]
    span = (places[-1] - places[0] if places else 0) or 1
    if len(places) < len(values):
        places.append(max(places, default=0) + span / min(max(len(places) - 1, 1), 4))
    names, last = [], -math.inf
    for place, value in zip(places, values, strict=True):
        has_room = place - last >= 0.6 * len(value) * span / axes.figure.get_figwidth() / 4  # type: ignore[union-attr]
        names.append(_shown(value) if has_room or value == NONE else "")
        last = place if has_room else last
    axes.set_xticks(places, names)
    axes.set_xlabel(_axis_name(key) + ", logarithmic" * is_logarithmic)
    return places


def _axis_name(key: str) -> str:
    return f"{key} ({_UNITS[key]})" if key in _UNITS else key


def _shown(value: str) -> str:
    number = as_number(value) or 0
    for unit, size in (("M", 1e6), ("k", 1e3)):
        if number >= size:
            return f"{number / size:g}{unit}"
    return short(value)


def _map_panels(summary: Summary) -> list[tuple[str, str]]:
    scenarios = dict.fromkeys(point.scenario for point in summary.points.values())
    return list(product(scenarios, (it for it in summary.allocators if it != summary.reference)))


def _map(summary: Summary) -> Figure:
    keys, shown = varied_keys(summary.points), _map_panels(summary)[:MOST_PANELS]
    across, up = (varied_values(summary.points, key) for key in keys)
    label_of = {(it.scenario, *it.values.values()): label for label, it in summary.points.items()}
    in_per_cent = _has_per_cents(summary)
    height = min(max(1.2 + 0.4 * len(up), 2.6), 5)
    figure, panels = new_panels([""] * len(shown), height, (0.8, 0.6), most_columns=2)
    for axes, (scenario, allocator) in zip(panels, shown, strict=True):
        cells = [
            [summary.standings[label_of[scenario, x, y], allocator] for x in across] for y in up
        ]
        colours = "RdBu" if cells[0][0].measure in HIGHER_IS_BETTER else "RdBu_r"
        _paint(axes, cells, in_per_cent, colours)
        axes.set_title(f"{short(allocator)} on {short(scenario)}")
        axes.set_xticks(
            range(len(across)),
            map(_shown, across),
            rotation=90 * (len(across) > _MOST_NUMBERS_ACROSS),
        )
        axes.set_yticks(range(len(up)), map(_shown, up))
        axes.set(xlabel=_axis_name(keys[0]), ylabel=_axis_name(keys[1]))
    marks = {"95% interval includes 0": "///", "No interval": ".."}
    used = {patch.get_hatch() for axes in panels for patch in axes.patches}
    handles = [Patch(label=name, **_hatched(it)) for name, it in marks.items() if it in used]
    title = against(summary, measures_name(summary), [], " (%)" * in_per_cent)
    handles.insert(0, Patch(label=f"{title}; blue is better", visible=False))
    if any(it.failed for it in summary.standings.values() if it.allocator != summary.reference):
        handles.append(Patch(label="* With failed runs", visible=False))
    figure.legend(handles=handles, loc="outside lower center", ncols=2)
    add_interval_caveat(figure, summary)
    return figure


def _paint(axes: Axes, cells: list[list[Standing]], in_per_cent: bool, colours: str) -> None:
    gaps = np.array([[_gap(it, in_per_cent).value for it in row] for row in cells], float)
    reach = float(np.abs(np.nan_to_num(gaps)).max()) or 1
    image = axes.imshow(gaps, colours, vmin=-reach, vmax=reach, origin="lower", aspect="auto")
    axes.figure.colorbar(image, ax=axes)
    axes.grid(False)
    for (row, column), gap in np.ndenumerate(gaps):
        cell = cells[row][column]
        ends = cell.difference and cell.difference.points_interval
        if not ends or ends[0] <= 0 <= ends[1]:
            hatch = _hatched("///" if ends else "..")
            axes.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, **hatch))
        if gaps.shape[1] <= _MOST_NUMBERS_ACROSS and len(gaps) <= 20 and not math.isnan(gap):
            box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
            text = f"{gap:+,.{1 if reach < 100 else 0}f}" + "*" * bool(cell.failed)
            axes.text(column, row, text, ha="center", va="center", fontsize=8, bbox=box)


def _hatched(hatch: str) -> dict[str, Any]:
    return {"hatch": hatch, "fill": False, "edgecolor": "#777777", "linewidth": 0}
