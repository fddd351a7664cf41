"""Holds the answer across scenarios to the package `rliable`, on the leaderboard's shipped rows.

    pip install rliable "pandas<3" "arch<8"
    python measurements/against_rliable.py

The two bootstraps draw different dice, so the ends of their intervals differ by chance.
"""

import numpy as np
from rliable import library, metrics

from tcbba_env.benchmark import Comparison, leaderboard
from tcbba_env.benchmark.reporting.overall_plots import _profile


def check(comparison: Comparison) -> None:
    ours = comparison.overall
    scores = {label: np.transpose(list(it.scores.values())) for label, it in ours.items()}
    means, ends = library.get_interval_estimates(
        scores, lambda it: np.array([metrics.aggregate_iqm(it)]), reps=2_000
    )
    curves = dict(zip(comparison.allocators, _profile(comparison).axes[0].lines, strict=True))
    print(f"{'Largest difference in':28}      IQM  interval  (its width)  profile")
    for label, it in ours.items():
        levels, per_cents = curves[label].get_data()
        shares = np.array([library.run_score_deviation(scores[label], at) for at in levels])
        print(
            f"{label:28} {abs(it.iqm - means[label][0]):8.1e}",
            f"{np.abs(ends[label].ravel() - it.interval).max():9.4f}",
            f"{np.ptp(it.interval):12.4f} {np.abs(shares - per_cents / 100).max():8.1e}",
        )


if __name__ == "__main__":
    check(leaderboard(protocol=1))
