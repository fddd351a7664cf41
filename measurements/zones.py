"""What zones cost: a mission with 20 of them beside the same without, in turns."""

import argparse
import math
import statistics
import time

import numpy as np

from tcbba_env import FIRST_TRAINING_SEED, Scenario, load_scenario, run

MISSIONS = (
    ("deadlines", "cbba"),
    ("deadlines", "tcbba-v2"),
    ("deadlines", "search"),
    ("narrowband", "cbba"),
    ("narrowband", "hungarian"),
    ("narrowband", "shared-plan"),
)
RADII = (20, 60)


def with_zones(scenario: Scenario, count: int, seed: int) -> Scenario:
    """Uneven hexagons, which may overlap, and keep clear of the agents."""
    random = np.random.default_rng(seed)
    starts = [(agent.x, agent.y) for agent in scenario.agents]
    zones = []
    while len(zones) < count:
        centre = random.random(2) * scenario.world
        angles = 2 * math.pi * (np.arange(6) + random.uniform(0, 0.8, 6)) / 6
        spokes = random.uniform(*RADII, 6) * np.array([np.cos(angles), np.sin(angles)])
        if all(math.dist(centre, start) > RADII[1] for start in starts):
            zones.append({"polygon": (centre + spokes.T).tolist()})
    return scenario.replace(zones=zones)


def seconds(scenario: Scenario, allocator: str, seed: int) -> float:
    """Of the whole run, which also works out the zones' corners and the ways between them."""
    began = time.process_time()
    run(scenario, allocator, seed=seed)
    return time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--zones", type=int, default=20)
    parser.add_argument("--worlds", type=int, default=9)
    parser.add_argument("--only", help="an allocator")
    options = parser.parse_args()
    print("| Mission | Allocator | Without zones | With them | Ratio |\n|---|---|--:|--:|--:|")
    for family, allocator in MISSIONS:
        if options.only not in (None, allocator):
            continue
        pairs = []
        for seed in range(FIRST_TRAINING_SEED, FIRST_TRAINING_SEED + options.worlds + 1):
            plain = load_scenario(family, seed)
            zoned = with_zones(plain, options.zones, seed)
            pairs.append((seconds(plain, allocator, seed), seconds(zoned, allocator, seed)))
        without, among = (statistics.median(each) for each in zip(*pairs[1:], strict=True))
        print(
            f"| `{family}` | `{allocator}` | {1000 * without:.1f} ms | {1000 * among:.1f} ms "
            f"| {among / without:.2f} |"
        )


if __name__ == "__main__":
    main()
