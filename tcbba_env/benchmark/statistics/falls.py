"""The audit's tests of whether a score has fallen by more than chance.

Scores come by scenario and world. Each scenario counts the same, and a world is one sample, because
scenarios may share their worlds. `measurements/audit.py` counts the false alarms.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from tcbba_env.benchmark.statistics.differences import TIE
from tcbba_env.jit import Array

FALSE_ALARMS = 0.001  # For each of the two checks, over all scenarios together.


class Fall(NamedTuple):
    size: float  # As a share of the usual score.
    chance: float  # Of one at least as large, if nothing is wrong.


class Look(NamedTuple):
    """Fly this many worlds, and go on only where the fall has less than this chance."""

    worlds: int
    chance: float


def fresh_looks(seeds: int) -> list[Look]:
    return [Look(max(seeds // 4, 5), 0.05), Look(max(seeds, 20), 1.0)]


def isolated_looks(seeds: int) -> list[Look]:
    return [Look(min(seeds, 2), 0.25), Look(min(seeds, 5), 0.05), Look(min(seeds, 20), 1.0)]


def find_fall(
    scenarios: Sequence[str], looks: Sequence[Look], measure: Callable[[list[str], int], Fall]
) -> tuple[list[str], Fall] | None:
    """The clearest fall beyond chance, in one scenario or in all together.

    `measure` gives the fall in some scenarios, on so many worlds. Only suspects get many worlds.
    """
    suspects = [[it] for it in scenarios]
    if len(scenarios) > 1:
        suspects.insert(0, list(scenarios))
    strictest = FALSE_ALARMS / len(suspects)
    falls = []
    for look in looks:
        falls = [(group, measure(group, look.worlds)) for group in suspects]
        suspects = [group for group, fall in falls if fall.chance < look.chance]
    proven = [(group, fall) for group, fall in falls if fall.chance < strictest]
    return min(proven, key=lambda it: it[1].chance, default=None)


def paired_fall(usual: Array, again: Array) -> Fall:
    """From scores on the same worlds."""
    gaps = ((usual - again) / _unit(usual)).mean(axis=0)
    return _last_effect(gaps, np.ones((len(gaps), 1)))


def fresh_fall(earned: Array, riches: Array, public: int) -> Fall:
    """From scores on `public` worlds, followed by those on fresh ones.

    `riches[scenario, world]` are numbers that make a world easy or hard. Allowing for them by
    regression takes much of the luck out of the worlds.
    """
    shares = (earned / _unit(earned[:, :public])).mean(axis=0)
    luck = (riches / _unit(riches)).mean(axis=0)
    is_public = np.arange(len(shares)) < public
    return _last_effect(shares, np.column_stack([np.ones(len(shares)), luck, is_public]))


def _unit(values: Array) -> Array:
    """Each scenario's mean over its worlds."""
    mean = values.mean(axis=1, keepdims=True)
    return np.where(mean > 0, mean, 1.0)


def _last_effect(values: Array, causes: Array) -> Fall:
    """A one-sided t-test of the last column of a linear regression."""
    inverse = np.linalg.pinv(causes, rcond=1e-9)
    effects = inverse @ values
    freedom = len(values) - int(np.linalg.matrix_rank(causes, tol=1e-9))
    if freedom < 1:
        return Fall(float(effects[-1]), 1.0)
    variance = ((values - causes @ effects) ** 2).sum() / freedom
    error = max(math.sqrt(variance * (inverse[-1] ** 2).sum()), TIE)
    return Fall(float(effects[-1]), float(stdtr(freedom, -effects[-1] / error)))
