"""The built-in allocators on zones and tables."""

import math
import os
import random
from functools import cache
from pathlib import Path

import pytest
from pytest import approx

from grounds import leg_times, with_table, with_zones
from tcbba_env import load_allocator, run
from tcbba_env.allocators.registry import installed

QUICK = ("cbba",)
ALLOCATORS = [
    pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in installed()
]


@cache
def world(kind, seed):
    dice = random.Random(seed)
    scenario = with_table(dice) if kind == "table" else with_zones(dice, agents=3, tasks=10)[0]
    return scenario, cache(leg_times(scenario))


def worth(scenario, leg_time, agent, route):
    """The score of a route, or None if it is not legal."""
    now, place, score = 0.0, (agent.x, agent.y), 0.0
    for task in route:
        start = now + leg_time(agent, place, (task.x, task.y))
        now, place = start + task.duration, (task.x, task.y)
        home = leg_time(agent, place, agent.end) if agent.end else 0
        if start > (task.latest or math.inf) or now + home > (agent.endurance or scenario.horizon):
            return None
        score += task.value * math.exp(-task.discount * start)
    return score


def greedy(scenario, leg_time):
    """Again and again, the best insertion of all. A bid is never above the agent's last."""
    routes = {agent: [] for agent in scenario.agents}
    caps = dict.fromkeys(routes, math.inf)
    left = list(scenario.tasks)
    while True:
        offers = []
        for agent, route in routes.items():
            before = worth(scenario, leg_time, agent, route)
            gains = [
                (after - before, task, longer)
                for task in left
                for place in range(len(route) + 1)
                for longer in [[*route[:place], task, *route[place:]]]
                if (after := worth(scenario, leg_time, agent, longer)) and after > before + 1e-6
            ]
            if gains:
                gain, task, longer = max(gains, key=lambda it: it[0])
                offers.append((min(gain, caps[agent]), agent, task, longer))
        if not offers:
            return {agent.id: [task.id for task in route] for agent, route in routes.items()}
        bid, agent, task, longer = max(offers, key=lambda it: it[0])
        routes[agent], caps[agent] = longer, bid
        left.remove(task)


@pytest.mark.parametrize("kind", ["table", "zones"])
def test_cbba_equals_a_brute_force_greedy(kind):
    for seed in range(40 if kind == "table" else 6):
        scenario, leg_time = world(kind, seed)
        assert run(scenario, "cbba").routes == greedy(scenario, leg_time), seed


@pytest.mark.parametrize("name", ALLOCATORS)
@pytest.mark.parametrize("kind", ["table", "zones"])
def test_every_allocator_plans_by_the_ground(kind, name):
    """One that planned by straight lines would choose tasks that it cannot reach in time."""
    scores = []
    for seed in range(6):
        scenario, leg_time = world(kind, seed)
        result = run(scenario, load_allocator(name))
        tasks = {task.id: task for task in scenario.tasks}
        assert result.illegal == 0, seed
        for agent in scenario.agents:
            assert (
                worth(scenario, leg_time, agent, map(tasks.get, result.routes[agent.id]))
                is not None
            )
        scores.append((result.score, run(scenario, "cbba").score))
    own, cbba = map(sum, zip(*scores, strict=True))
    assert own == approx(cbba, rel=0.4 if name in ("random", "cbba-local") else 0.25)


@pytest.mark.skipif(not os.environ.get("TCBBA_INSTANCES"), reason="set TCBBA_INSTANCES")
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*depot")
@pytest.mark.parametrize(("name", "published"), [("att48", 1717), ("gr48", 1749), ("gr96", 3394)])
def test_search_is_within_one_per_cent_of_oplibs_published_scores(name, published):
    path = Path(os.environ["TCBBA_INSTANCES"], "oplib", f"{name}-gen2-50.oplib")
    depot_score = float(path.read_text().split("NODE_SCORE_SECTION")[1].split()[1])
    assert run(path, "search").score + depot_score == approx(published, rel=0.01)
