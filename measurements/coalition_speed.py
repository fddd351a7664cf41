"""The CPU time of the coalition planners, beside that of `cbba` on `deadlines`.

python measurements/coalition_speed.py [--seeds 30]
"""

import argparse
import statistics

import tcbba_env
from rivals import cpu_seconds

YARDSTICK = ("deadlines", "cbba")
CASES = [YARDSTICK, *((f, a) for f in ("dcmrta", "rescue") for a in ("cbta", "cbga", "tcbba-v2"))]
LARGE = ("dcmrta:agents=150,tasks=500", "cbta")


def main(seeds: int) -> None:
    times = {case: [] for case in [*CASES, LARGE]}
    for seed in range(seeds):  # In turns, so that all meet the same load.
        for family, name in times if seed < 3 else CASES:
            scenario = tcbba_env.load_scenario(family, seed)
            if not seed and (family, name) != LARGE:
                cpu_seconds(scenario, name, seed)  # It may have to compile.
            times[family, name].append(cpu_seconds(scenario, name, seed))
    yardstick = statistics.median(times[YARDSTICK])
    print("| Family | Allocator | CPU time | Times the first row |")
    print("|---|---|--:|--:|")
    for (family, name), seconds in times.items():
        median = statistics.median(seconds)
        print(f"| `{family}` | `{name}` | {median * 1e3:,.1f} ms | {median / yardstick:,.1f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30)
    main(**vars(parser.parse_args()))
