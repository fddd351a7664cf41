"""What is each convention of `silent` worth? Each row flies it with and without one.

python measurements/conventions.py [WORLDS]
"""

import sys
from contextlib import nullcontext
from functools import cache
from unittest.mock import patch

import numpy as np

from tcbba_baselines.silent import scout
from tcbba_env import load_scenario, run

WITHOUT = {
    "Strips": patch.object(scout, "LEAST_CHANCE", 1.0),
    "Looking around": patch.object(scout.Scout, "excursion", lambda *_: None),
}
FAMILIES = {"Strips": "scouting", "Looking around": "scouting"}


@cache
def scores(family: str, worlds: int, without: str = "") -> np.ndarray:
    scenarios = [load_scenario(family, seed) for seed in range(worlds)]
    with WITHOUT.get(without, nullcontext()):
        return np.array([run(scenario, "silent").score for scenario in scenarios])


def main(worlds: int) -> None:
    for convention, family in FAMILIES.items():
        whole, cut = scores(family, worlds), scores(family, worlds, convention)
        gains = 100 * (whole - cut) / cut.mean()
        error = gains.std(ddof=1) / worlds**0.5
        print(f"{convention:16}{family:12}{whole.mean():8,.0f} {gains.mean():+5.1f}% ± {error:.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
