"""One answer across scenarios: the mean share of a yardstick's score, and the rank by it.

Each scenario counts the same, and no run is trimmed, so a worse score never gives a better figure.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from tcbba_env.benchmark.grid import Point
from tcbba_env.benchmark.results import (
    PASSED,
    Interval,
    Overall,
    Run,
    Summary,
    all_heard,
    may_have_rank,
    merits,
)
from tcbba_env.benchmark.statistics.caveats import some
from tcbba_env.benchmark.statistics.differences import FEWEST_SEEDS, TIE
from tcbba_env.benchmark.statistics.intervals import mean_interval
from tcbba_env.benchmark.statistics.scale import find_label, on_scale
from tcbba_env.jit import Array

YARDSTICKS = ("hindsight", "search")  # The first that was flown.


class _Figure(NamedTuple):
    value: float
    margin: float  # Whoever is no further below cannot be told apart from it.


def find_yardstick(allocators: list[str]) -> str | None:
    return next(filter(None, (find_label(name, allocators) for name in YARDSTICKS)), None)


def overall(
    groups: Mapping[tuple[str, str], list[Run]],
    points: Mapping[str, Point],
    yardstick: str,
    audits: Mapping[str, str],
    by_iqm: bool,
) -> tuple[dict[str, Overall], list[str]]:
    """By allocator, the best first; and notes on the scenarios that do not count."""
    if not yardstick:
        return {}, []
    scenarios, allocators = (list(dict.fromkeys(part)) for part in zip(*groups, strict=True))
    counted = [it for it in scenarios if _can_measure(groups[it, yardstick])]
    scaled, notes = on_scale(groups, points)
    if not by_iqm:
        left_out = some([it for it in scenarios if it not in counted])
        cause = f"{yardstick} has failed runs there, or scores nothing"
        notes = [f"The overall score leaves out {left_out}: {cause}."] if left_out else []
    if not counted or (by_iqm and not scaled):
        return {}, notes

    tops = np.array([merits(groups[it, yardstick]) for it in counted])
    standings, rivals = {}, {}
    for allocator in allocators:
        runs = [run for it in scenarios for run in groups[it, allocator]]
        earned = np.array([merits(groups[it, allocator]) for it in counted])
        shares = earned.mean(axis=1) / tops.mean(axis=1)
        interval = _share_interval(earned, tops)
        on_the_scale = scaled[allocator]._asdict() if scaled else {}
        talked_in = scaled[allocator].scores if by_iqm else counted
        standing = standings[allocator] = Overall(
            rank=None,
            share=float(shares.mean()),
            share_interval=interval if tops.shape[1] >= FEWEST_SEEDS else None,
            shares=dict(zip(counted, shares.tolist(), strict=True)),
            sent_bytes=_mean_sent([run for run in runs if run.scenario in talked_in]),
            hears=all_heard(runs),
            failed=sum(run.status == "failed" for run in runs),
            audit=audits.get(allocator),
            refused=tuple(dict.fromkeys(run.scenario for run in runs if run.status == "refused")),
            **on_the_scale,
        )
        if may_have_rank(runs) and standing.audit in (None, PASSED):
            # Two rows are about as uncertain as each other, which makes the root of 2. A margin
            # from the lower row's own spread would let a disaster in one world lift its rank.
            margin = math.sqrt(2) * (standing.share - interval[0]) if interval else 0.0
            rivals[allocator] = (
                _Figure(standing.iqm, 0.0) if by_iqm else _Figure(standing.share, margin)
            )
    return _ranked(standings, rivals, by_iqm), notes


def front(summary: Summary) -> list[str]:
    """Those with a rank whom nobody beats without sending more, from the quietest."""
    rivals = {
        label: (it.sent_bytes, -summary.figure(label)[0])
        for label, it in summary.overall.items()
        if it.sent_bytes is not None and it.rank
    }
    return [
        label
        for label, own in sorted(rivals.items(), key=lambda pair: pair[1])
        if not any(it != own and it[0] <= own[0] and it[1] <= own[1] for it in rivals.values())
    ]


def _can_measure(yardstick: list[Run]) -> bool:
    """A share of failed runs would flatter. No other allocator has a say in this."""
    return all(run.status == "ok" for run in yardstick) and merits(yardstick).mean() > 0


def _share_interval(earned: Array, tops: Array) -> Interval | None:
    """By the delta method, from scores by scenario and seed.

    A seed is one sample, because scenarios may share their worlds.
    """
    if tops.shape[1] < 2:
        return None
    mean_tops = tops.mean(axis=1, keepdims=True)
    shares = earned.mean(axis=1, keepdims=True) / mean_tops
    by_seed = shares + (earned - shares * tops) / mean_tops
    return mean_interval(by_seed.mean(axis=0))


def _mean_sent(runs: list[Run]) -> float | None:
    sent = [run.sent_bytes for run in runs if run.sent_bytes is not None]
    return fmean(sent) if sent else None


def _ranked(
    standings: dict[str, Overall], rivals: dict[str, _Figure], by_iqm: bool
) -> dict[str, Overall]:
    """From the top, each row is level with the leader of its group, or else leads the next."""
    ranks = {}
    rank, lowest_level = 0, math.inf
    for at, label in enumerate(sorted(rivals, key=lambda it: -rivals[it].value), 1):
        if rivals[label].value < lowest_level:
            rank = at
            lowest_level = rivals[label].value - rivals[label].margin - TIE
        ranks[label] = rank

    def place(label: str) -> tuple[bool, float]:
        it = standings[label]
        is_faulty = it.failed > 0 or it.audit not in (None, PASSED)
        return is_faulty, -(it.iqm if by_iqm else it.share)

    return {
        label: replace(standings[label], rank=ranks.get(label))
        for label in sorted(standings, key=place)
    }
