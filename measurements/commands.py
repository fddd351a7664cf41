"""Times commands and missions, in turns with another installation, and gives the medians.

python measurements/commands.py [--beside PYTHON] [--turns 3] [--only cold|warm|paper|missions]
"""

import argparse
import statistics
import subprocess
import tempfile
from contextlib import ExitStack
from typing import Any

from side_by_side import pythons, timed_command

COMMANDS = {
    "cold": ("run paper-overlap-50", "run narrowband", "run narrowband --allocator hungarian"),
    "warm": ("--help", "run paper-overlap-50", "run narrowband"),
    "paper": ("paper --jobs=2 --out=paper --runs=500",),
}
MISSIONS = {
    "paper-overlap-100": ("cbba", "tcbba-v2", "greedy"),
    "pop-up": ("cbba", "tcbba-v2", "nearest", "learned-bids"),
    "narrowband": ("cbba", "tcbba-v2", "acbba", "hipc", "pi", "cbaa", "hungarian"),
    "scouting": ("cbba", "tcbba-v2", "learned-auction"),
}
SEEDS = 15
FLIER = """
import sys, time, tcbba_env
for family, seed, allocator in map(str.split, sys.stdin):
    world = tcbba_env.load_scenario(family, int(seed))
    began = time.process_time()
    tcbba_env.run(world, allocator)
    print(time.process_time() - began)
"""


def seconds_of(command: str, python: str, **environment: str) -> tuple[float, float]:
    return timed_command(python, *command.split(), **environment)


def on_an_empty_cache(command: str, python: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache:
        return seconds_of(command, python, NUMBA_CACHE_DIR=cache)


def show(name: str, turns: list[list[float]]) -> None:
    """Each turn has a time for each installation."""
    medians = [statistics.median(side) for side in zip(*turns, strict=True)]
    line = " beside ".join(f"{each:.3g} s" for each in medians)
    if len(medians) == 2:
        line += f" ({statistics.median(ours / other for ours, other in turns):.0%})"
    print(f"{name}: {line}", flush=True)


def time_missions(interpreters: list[str], turns: int) -> None:
    """Turns are single missions, since a machine's speed can change within a second."""
    with ExitStack() as stack:
        fliers = [stack.enter_context(start_flier(python)) for python in interpreters]
        for family, allocators in MISSIONS.items():
            for allocator in allocators:
                missions = [(family, seed, allocator) for seed in [*range(SEEDS)] * turns]
                times = [[fly(flier, mission) for flier in fliers] for mission in missions]
                show(f"{allocator} on {family}", times)


def start_flier(python: str) -> subprocess.Popen[str]:
    command = [python, "-P", "-u", "-c", FLIER]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def fly(flier: Any, mission: tuple[str, int, str]) -> float:
    print(*mission, file=flier.stdin, flush=True)
    return float(flier.stdout.readline())


def time_commands(group: str, interpreters: list[str], turns: int) -> None:
    for command in COMMANDS[group]:
        if group != "cold":
            for python in interpreters:
                seconds_of(command.replace("--runs=500", "--runs=1"), python)  # Fills the caches.
        measure = on_an_empty_cache if group == "cold" else seconds_of
        times = [[measure(command, python) for python in interpreters] for _ in range(turns)]
        for place, clock in enumerate(("on the clock", "CPU")):
            name = f"tcbba {command}, {group}, {clock}"
            show(name, [[both[place] for both in turn] for turn in times])


def main() -> None:
    groups = [*COMMANDS, "missions"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--only", choices=groups)
    options, interpreters = pythons(parser)
    for group in [options.only] if options.only else groups:
        if group == "missions":
            time_missions(interpreters, options.turns)
        else:
            time_commands(group, interpreters, options.turns)


if __name__ == "__main__":
    main()
