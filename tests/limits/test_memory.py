"""Estimates of memory are held to what a mission really takes."""

import subprocess
import sys
import tracemalloc

import gymnasium
import numpy as np
import pytest

from tcbba_env import (
    MissionAllocator,
    Planner,
    auction_v0,
    dispatch_v0,
    load_scenario,
    mission_v0,
    run,
)
from tcbba_env.running import engines
from tcbba_env.support import memory
from tcbba_env.support.errors import MachineError

WORLD = "deadlines:teams=10,tasks=60"


class Hoarder(MissionAllocator):
    """Somebody else's allocator, with no formula for its needs."""

    def __init__(self, size=2**20):
        self.size, self.made = size, 0

    def policy(self, briefing):
        self.made += 1
        hoard = np.empty(self.size, np.uint8)
        return lambda observation: {"ready": 3, "digest": len(hoard)}


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def leave_room(monkeypatch, size):
    monkeypatch.setattr(memory, "_uses_and_limits", lambda: [(0, memory.SPARE + size)])


@pytest.mark.parametrize(
    ("options", "allocator"),
    [
        ("", "cbba"),
        (",delay=50", "tcbba-v2"),
        ("", "learned-bids"),
        (",delay=9", "nearest"),
        ("", Hoarder()),
        ("", Hoarder(size=1)),
    ],
)
def test_the_estimate_is_near_the_real_size(monkeypatch, options, allocator):
    scenario, estimates = load_scenario(WORLD + options).replace(horizon=3), []
    monkeypatch.setattr(engines, "LARGE", 0)
    monkeypatch.setattr(engines, "require_memory", lambda size, *_: estimates.append(size))
    run(scenario, allocator, max_rounds=2)
    real = peak_of(lambda: run(scenario, allocator, max_rounds=2))
    assert 0.85 * real < estimates[-1] < 1.25 * real


def test_a_fleet_that_would_not_fit_is_refused_before_it_is_made(monkeypatch):
    leave_room(monkeypatch, 10**9)
    allocator = Hoarder(size=10**7)
    with pytest.raises(MachineError, match=r"Hoarder with 400 agents .* about 6\.\d GB"):
        run("deadlines:teams=100,tasks=0", allocator)
    assert allocator.made == 2


@pytest.mark.parametrize(
    "make",
    [
        mission_v0.parallel_env,
        dispatch_v0.parallel_env,
        lambda scenario: gymnasium.make_vec("tcbba_env/Dispatch-v0", 64, scenario=scenario),
    ],
)
def test_an_environment_that_would_not_fit_is_refused(monkeypatch, make):
    leave_room(monkeypatch, 10**8)
    with pytest.raises(MachineError, match=r"400 agents and 4,000 tasks would need about"):
        make("deadlines:teams=100,tasks=40")


@pytest.mark.parametrize("order", [1, -1])
def test_a_batch_weighs_each_of_its_scenarios(monkeypatch, order):
    leave_room(monkeypatch, 10**9)
    auction_v0.batched_env(200, "narrowband:tasks=1")
    with pytest.raises(MachineError, match="200 worlds of auction_v0 would need about"):
        auction_v0.batched_env(200, ["narrowband:tasks=1", "trunks:teams=8"][::order])


def test_an_unforeseen_lack_of_memory_is_named():
    class Glutton(Planner):
        def plan(self, situation):
            return np.empty(2**60, np.uint8)

    with pytest.raises(MachineError, match=r"Glutton ran out of memory.*1\.00 EiB"):
        run("deadlines", Glutton())


LARGE_FLEET = """
import resource
import numpy as np
from tcbba_env import Agent, Scenario, Task, run

resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30))
places = np.random.default_rng(0).uniform(0, (1200, 400), (3000, 2))
rows = [{"id": str(i), "x": x, "y": y, "type": str(i % 5)} for i, (x, y) in enumerate(places)]
agents = [Agent(**row) for row in rows[:500]]
tasks = [Task(**row, duration=10, discount=0.01) for row in rows[500:]]
print(run(Scenario(agents=agents, tasks=tasks), "cbba:messages=compact").served)
"""


@pytest.mark.slow
def test_500_agents_without_max_tasks_fit_in_four_gigabytes():
    done = subprocess.run([sys.executable, "-c", LARGE_FLEET], capture_output=True, text=True)
    assert done.stdout.strip() == "2500", done.stderr
