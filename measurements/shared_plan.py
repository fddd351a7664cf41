"""How good and how quick is `shared-plan`, on worlds that had no part in its tuning?

python measurements/shared_plan.py [--worlds N] [PART ...]
"""

import argparse
import time
from functools import cache

import numpy as np

from tcbba_env import run

FIRST_SEED = 1000  # Beyond the leaderboard's worlds.
BURSTY = "narrowband:loss=0.2,burst=0.5"
RIVALS = [
    *("silent", "cbba", "tcbba-v2", "acbba", "pi", "hipc", "cbaa", "hungarian", "gossip"),
    "cbba:utility=rate,talk=tuned",
    "tcbba-v2:utility=rate,talk=tuned,first_refusal=false",
]
RATES = (10, 30, 75, 120, 150)


@cache
def score(family: str, allocator: str, seed: int) -> float:
    return run(family, allocator, seed=seed).score


def report(family: str, allocator: str, reference: str, seeds: range) -> None:
    """Neither `search` nor `silent` is touched by the options of a link."""
    ours = np.array([score(family, allocator, seed) for seed in seeds])
    theirs = np.array([score(family.partition(":")[0], reference, seed) for seed in seeds])
    share = ours.sum() / theirs.sum()
    error = (ours - share * theirs).std(ddof=1) / theirs.mean() / len(seeds) ** 0.5
    print(f"{family:46}{allocator:14} {share:6.1%} ± {error:.1%} of {reference}", flush=True)


def families(seeds: range) -> None:
    for family in ("narrowband", "scouting", BURSTY, "trunks"):
        report(family, "shared-plan", "search", seeds)


def rivals(seeds: range) -> None:
    for rival in RIVALS:
        report(BURSTY, rival, "search", seeds)


def rates(seeds: range) -> None:
    for family in ("narrowband:", f"{BURSTY},", "scouting:"):
        for rate in RATES:
            report(f"{family}bitrate={rate}", "shared-plan", "silent", seeds)


def speed(seeds: range) -> None:
    """The two take turns. Medians leave out the compilation."""
    seconds = {"shared-plan": [], "cbba": []}
    for seed in seeds:
        for allocator, times in seconds.items():
            began = time.process_time()
            run("scouting", allocator, seed=seed)
            times.append(time.process_time() - began)
    ours, theirs = map(np.median, seconds.values())
    print(f"scouting takes {1000 * ours:.0f} ms, {ours / theirs:.1f} times as long as with cbba")


PARTS = {part.__name__: part for part in (families, rivals, rates, speed)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--worlds", type=int, default=50)
    options = parser.parse_args()
    for name in options.parts:
        PARTS[name](range(FIRST_SEED, FIRST_SEED + options.worlds))
