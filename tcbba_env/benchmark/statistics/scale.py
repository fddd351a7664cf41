"""The figure of protocol 1: the IQM of all runs, on a scale from `silent` (0) to `search` (1).

The interquartile mean and its stratified bootstrap follow R. Agarwal et al., "Deep reinforcement
learning at the edge of the statistical precipice", NeurIPS 2021.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tcbba_env.benchmark.grid import Point
from tcbba_env.benchmark.results import Interval, Run, merits
from tcbba_env.benchmark.statistics.caveats import some
from tcbba_env.benchmark.statistics.differences import FEWEST_SEEDS, interquartile_mean
from tcbba_env.benchmark.statistics.intervals import mean_interval
from tcbba_env.jit import Array

FLOOR = "silent"
CEILING = "search"
LEAST_ROOM = 0.05  # Of the ceiling's score. With less, the scale would only magnify noise.
LEAST_UNIT = 0.25  # Of the scenario's mean room.
RESAMPLES = 2_000


class Scaled(NamedTuple):
    iqm: float
    interval: Interval | None
    scores: dict[str, tuple[float, ...]]  # By scenario, for each seed.


def on_scale(
    groups: Mapping[tuple[str, str], list[Run]], points: Mapping[str, Point]
) -> tuple[dict[str, Scaled], list[str]]:
    """By allocator; and notes on the scenarios that do not count."""
    scenarios, allocators = (list(dict.fromkeys(part)) for part in zip(*groups, strict=True))
    floor = find_label(FLOOR, allocators)
    ceiling = find_label(CEILING, allocators)
    if floor is None or ceiling is None:
        return {}, []
    by_reason = defaultdict(list)
    for scenario in scenarios:
        by_reason[_unfit(groups[scenario, floor], groups[scenario, ceiling])].append(scenario)
    counted = by_reason.pop("", [])
    notes = [f"The overall score leaves out {some(it)}: {why}." for why, it in by_reason.items()]
    if not counted:
        return {}, notes

    # By allocator, scenario and seed.
    earned = np.array([[merits(groups[each, it]) for each in counted] for it in allocators])
    scaled = _scaled(earned, earned[allocators.index(floor)], earned[allocators.index(ceiling)])
    strata = [points[it].scenario if it in points else it for it in counted]
    ends = bootstrap_intervals(scaled, strata) if scaled.shape[2] >= FEWEST_SEEDS else None
    found = {
        allocator: Scaled(
            iqm=interquartile_mean(scaled[index].ravel()),
            interval=None if ends is None else (float(ends[0, index]), float(ends[1, index])),
            scores=dict(zip(counted, map(tuple, scaled[index].tolist()), strict=True)),
        )
        for index, allocator in enumerate(allocators)
    }
    return found, notes


def bootstrap_intervals(scaled: Array, strata: Sequence[str]) -> Array:
    """The lower and the upper 95% ends for each allocator of `scaled[allocator, scenario, seed]`.

    Seeds are drawn again within each stratum. The points of a curve share their worlds, so they
    share a stratum.
    """
    allocators, scenarios, seeds = scaled.shape
    _, stratum = np.unique(strata, return_inverse=True)
    random, rows = np.random.default_rng(0), np.arange(scenarios)[:, None]
    quarter = scenarios * seeds // 4
    means = np.empty((RESAMPLES, allocators))
    for mean in means:
        drawn = random.integers(seeds, size=(stratum.max() + 1, seeds))[stratum]
        ranked = np.sort(scaled[:, rows, drawn].reshape(allocators, -1))
        mean[:] = ranked[:, quarter : scenarios * seeds - quarter].mean(axis=1)
    return np.percentile(means, [2.5, 97.5], axis=0)


def find_label(name: str, labels: list[str]) -> str | None:
    """The label itself, or else the only one that gives it options."""
    with_options = [label for label in labels if label.startswith(f"{name}:")]
    return name if name in labels else with_options[0] if len(with_options) == 1 else None


def _unfit(floor: list[Run], ceiling: list[Run]) -> str:
    """Why a scenario has no scale, or nothing. No other allocator has a say in this."""
    if any(run.status != "ok" for run in floor + ceiling):
        return f"{FLOOR} or {CEILING} has failed runs there"
    room = merits(ceiling) - merits(floor)
    if room.mean() <= 0:
        return f"{CEILING} is not above {FLOOR} there"
    if room.mean() < LEAST_ROOM * merits(ceiling).mean():
        return f"{FLOOR} comes within {LEAST_ROOM:.0%} of {CEILING} there"
    if len(room) >= FEWEST_SEEDS and mean_interval(room)[0] <= 0:
        return f"it is unclear whether {CEILING} is above {FLOOR} there"
    return ""


def _scaled(earned: Array, floor: Array, ceiling: Array) -> Array:
    """Each world has its own scale. One with hardly any room must not explode, or turn it over."""
    room = ceiling - floor
    scaled: Array = (earned - floor) / np.maximum(room, LEAST_UNIT * room.mean(1, keepdims=True))
    return scaled
