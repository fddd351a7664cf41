"""Times commands and missions, in turns with another installation, and gives the medians.

python measurements/commands.py [--beside PYTHON] [--turns 3] [--only cold|warm|paper|missions]
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial

from side_by_side import answer_of, pythons, timed_command

COLD = ("run paper-overlap-50", "run narrowband", "run narrowband --allocator hungarian")
WARM = ("--help", "run paper-overlap-50", "run narrowband")
PAPER = "paper --jobs=2 --out=paper --runs="
MISSIONS = {
    "paper-overlap-100": ("cbba", "tcbba-v2", "greedy"),
    "pop-up": ("cbba", "tcbba-v2", "nearest", "learned-bids"),
    "narrowband": ("cbba", "tcbba-v2", "acbba", "hipc", "pi", "cbaa", "hungarian"),
    "scouting": ("cbba", "tcbba-v2", "learned-auction"),
}


def seconds_of(command: str, python: str, **environment: str) -> dict[str, float]:
    return {f"tcbba {command}": timed_command(python, *command.split(), **environment)[0]}


def on_an_empty_cache(command: str, python: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as cache:
        ((name, seconds),) = seconds_of(command, python, NUMBA_CACHE_DIR=cache).items()
    return {f"{name}, on an empty cache": seconds}


def fly_missions() -> dict[str, float]:
    import tcbba_env

    medians = {}
    for family, allocators in MISSIONS.items():
        worlds = [tcbba_env.load_scenario(family, seed) for seed in range(15)]
        for allocator in allocators:
            times = []
            for world in worlds:
                began = time.process_time()
                tcbba_env.run(world, allocator)
                times.append(time.process_time() - began)
            medians[f"{allocator} on {family}"] = statistics.median(times)
    return medians


def report(measure: Callable[[str], dict[str, float]], interpreters: list[str], turns: int) -> None:
    rounds = [[measure(python) for python in interpreters] for _ in range(turns)]
    for name in rounds[0][0]:
        medians = [
            statistics.median(each[name] for each in side) for side in zip(*rounds, strict=True)
        ]
        share = f" ({medians[0] / medians[1]:.0%})" if len(medians) == 2 else ""
        print(f"{name}:", " beside ".join(f"{each:.3g} s" for each in medians) + share, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--only", choices=("cold", "warm", "paper", "missions"))
    options, interpreters = pythons(parser)
    for command in (*WARM, f"{PAPER}1"):  # Fills the caches.
        for python in interpreters:
            seconds_of(command, python)
    groups = {
        "cold": [partial(on_an_empty_cache, command) for command in COLD],
        "warm": [partial(seconds_of, command) for command in WARM],
        "paper": [partial(seconds_of, f"{PAPER}500")],
        "missions": [lambda python: answer_of(python, __file__, fly_missions)],
    }
    for group in [options.only] if options.only else groups:
        for measure in groups[group]:
            report(measure, interpreters, options.turns)


if __name__ == "__main__":
    main()
