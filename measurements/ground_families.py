"""Does talk pay on `inspection` and `patrol`, and how much is left to gain?

python measurements/ground_families.py [WORLDS]
"""

import sys

import numpy as np

from tcbba_env import run

TUNED = "cbba:utility=rate,talk=tuned,patrol=true"
# A short search for hindsight can only make what is left to gain look smaller.
ROWS = {
    "inspection": ("silent", "shared-plan", "cbta", TUNED, "hindsight:iterations=5000"),
    "patrol": (
        *("silent", "shared-plan", TUNED, "hindsight:iterations=5000"),
        *("silent:patrol=false", "shared-plan:patrol=false"),
    ),
}


def main(worlds: int) -> None:
    for family, rows in ROWS.items():
        scores = {
            row: np.array([run(family, row, seed=seed).score for seed in range(worlds)])
            for row in rows
        }
        floor = scores["silent"]
        for row, found in scores.items():
            ratio = found.mean() / floor.mean()
            error = np.std(found - ratio * floor, ddof=1) / floor.mean() / worlds**0.5
            print(f"{family:12}{row:42}{100 * ratio:6.1f} ± {100 * error:.1f}% of silent")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 50)
