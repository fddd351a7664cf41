"""What the tests of sweeps share."""

import csv
import time
from pathlib import Path

import psutil

from tcbba_env import Agent, Scenario, Task
from tcbba_env.benchmark import Run
from tcbba_env.benchmark.results import MEASURES


def tiny(seed):
    """The first task is worth 50 on seed 1, where `Faulty` goes wrong, and else 100 + seed."""
    values = [50 if seed == 1 else 100 + seed, 1, 2, 4, 8]
    tasks = [Task(id=f"t{at}", x=10 * at, y=5, value=value) for at, value in enumerate(values)]
    return Scenario(agents=[Agent(id="a", x=0, y=0)], tasks=tasks)


def rows(folder):
    """`runs.csv` without the one column that may differ."""
    with Path(folder, "runs.csv").open(newline="", encoding="utf-8") as file:
        return [row | {"seconds": None} for row in csv.DictReader(file)]


def made_up(scenario, allocator, scores, hears="teams", **measured):
    """Runs on seeds 0, 1, ..., failed where the score is None."""
    measured = (
        dict.fromkeys(MEASURES, 0)
        | {"distance": 1.0, "converged": True, "seconds": 0.01, "penalised_finish": None}
        | measured
    )
    return [
        Run(scenario, seed, allocator, hears, "failed", error=f"{allocator} broke")
        if score is None
        else Run(scenario, seed, allocator, hears, "ok", float(score), **measured)
        for seed, score in enumerate(scores)
    ]


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
