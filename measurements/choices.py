"""What each of an allocator's three choices is worth, and where TCBBA loses to CBBA.

python measurements/choices.py [--seeds N] [--only choices|teams]
"""

import argparse
import itertools

import numpy as np
from scipy import stats

from tcbba_env import run

FAMILIES = ("narrowband", "trunks", "scouting")
PLANNERS = ("cbba", "tcbba-v2", "acbba", "hipc", "pi", "cbaa", "hungarian")
TUNED = "utility=rate,talk=tuned"
NETWORKS = (
    "deadlines",
    "narrowband",
    "narrowband:bitrate=9600",
    "trunks",
    "trunks:team_bitrate=4800",
    "scouting",
    "scouting:teams=12",
)


def flown(family: str, allocator: str, seeds: int) -> np.ndarray:
    """For each world: the score, the wasted trips and the kilobytes on the air."""
    results = [run(family, allocator, seed=seed) for seed in range(seeds)]
    return np.array([(each.score, each.duplicates, each.sent_bytes / 1e3) for each in results]).T


def gain(scores: np.ndarray, reference: np.ndarray) -> tuple[float, float]:
    """Per cent of the reference's mean, and half the width of its paired 95% interval."""
    differences = 100 * (scores - reference) / reference.mean()
    return differences.mean(), stats.t.ppf(0.975, len(scores) - 1) * stats.sem(differences)


def print_choices(seeds: int) -> None:
    print("| Planner | Utility |", " | ".join(f"`{family}`" for family in FAMILIES), "|")
    references = {family: flown(family, "cbba", seeds)[0] for family in FAMILIES}
    widest = dict.fromkeys(FAMILIES, 0.0)
    for planner, utility in itertools.product(PLANNERS, ("gain", "rate")):
        cells = []
        for family, reference in references.items():
            names = [f"{planner}:utility={utility},talk={talk}" for talk in ("board", "tuned")]
            gains = [gain(flown(family, name, seeds)[0], reference) for name in names]
            widest[family] = max(widest[family], *(half for _, half in gains))
            cells.append(" / ".join(f"{100 + mean:.1f}" for mean, _ in gains))
        print(f"| `{planner}` | `{utility}` |", " | ".join(cells), "|", flush=True)
    print(
        "The widest intervals:", {family: round(float(half), 1) for family, half in widest.items()}
    )


def print_teams(seeds: int) -> None:
    print("| Network | As published | Tuned | No first refusal | Wasted trips | kB |")
    for network in NETWORKS:
        plain, plain_teams = (flown(network, name, seeds) for name in ("cbba", "tcbba-v2"))
        tuned, tuned_teams, cured = (
            flown(network, name, seeds)
            for name in (
                f"cbba:{TUNED}",
                f"tcbba-v2:{TUNED}",
                f"tcbba-v2:{TUNED},first_refusal=false",
            )
        )
        pairs = ((plain_teams, plain), (tuned_teams, tuned), (cured, tuned))
        gains = ["{:+.1f} ± {:.1f}".format(*gain(one[0], other[0])) for one, other in pairs]
        costs = [f"{cured[row].mean():.0f} / {tuned[row].mean():.0f}" for row in (1, 2)]
        print(f"| `{network}` |", " | ".join(gains + costs), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--only", choices=("choices", "teams"))
    options = parser.parse_args()
    if options.only != "teams":
        print_choices(options.seeds)
    if options.only != "choices":
        print_teams(options.seeds)


if __name__ == "__main__":
    main()
