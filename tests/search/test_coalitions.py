"""The joint search against enumeration, which shares no code with the product."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

from coalition_replay import covers, places
from meeting_worlds import meeting_world
from tcbba_env import Agent, Planner, Scenario, Task, load_allocator, load_scenario, run

QUICK = "search:iterations=2000"


def outcomes(scenario):
    """The reward, the tasks served and the finish of every order, with every choice of members."""
    fleet = scenario.fleet

    def way_home(agent, place):
        return math.dist(place, agent.end or place) / agent.speed

    def extend(states, ends, pay):
        homes = [
            time + way_home(agent, place)
            for agent, (place, time, _) in zip(fleet, states, strict=True)
            if agent.fails_at is None
        ]
        yield pay, len(ends), max(homes + list(ends.values()))
        for task in scenario.tasks:
            if task.id in ends or not all(name in ends for name in task.after):
                continue
            there = (task.x, task.y)
            for team in itertools.combinations(range(len(fleet)), len(places(task))):
                arrivals = [
                    states[i][1] + math.dist(states[i][0], there) / fleet[i].speed for i in team
                ]
                start = max(task.earliest, *arrivals, *(ends[name] for name in task.after))
                end = start + task.duration
                can_all = all(
                    states[i][2] != fleet[i].max_tasks
                    and end + way_home(fleet[i], there) <= scenario.horizon
                    and end < (fleet[i].fails_at or math.inf)
                    for i in team
                )
                in_time = task.latest is None or start <= task.latest
                if can_all and in_time and covers([fleet[i] for i in team], task):
                    moved = [
                        (there, end, state[2] + 1) if i in team else state
                        for i, state in enumerate(states)
                    ]
                    earned = task.value * math.exp(-task.discount * (start - task.earliest))
                    yield from extend(moved, ends | {task.id: end}, pay + earned)

    return extend([((agent.x, agent.y), 0, 0) for agent in fleet], {}, 0)


def assert_best(scenario, result):
    if scenario.objective == "reward":
        assert result.score == pytest.approx(max(outcomes(scenario))[0])
    else:
        best = min((-served, finish) for _, served, finish in outcomes(scenario))
        assert (-result.served, result.finish) == pytest.approx(best)
    assert_sound(result)


def assert_sound(result):
    assert (result.stranded, result.duplicates, result.illegal) == (0, 0, 0)
    assert not result.deadlock


def merit(scenario, result):
    if scenario.objective == "reward":
        return round(result.score, 6)
    return result.served, -round(result.finish, 6)


def errand(seed, agents, tasks):
    """Visit all points, and be home soonest."""
    dice = random.Random(seed)
    return Scenario(
        objective="makespan",
        horizon=5000,
        step_seconds=100,
        agents=[Agent(id=index, x=50, y=50, speed=1, end=(50, 50)) for index in range(agents)],
        tasks=[Task(id=i, x=dice.uniform(0, 100), y=dice.uniform(0, 100)) for i in range(tasks)],
    )


@pytest.mark.sample(every=5)
@pytest.mark.parametrize("seed", range(60))
def test_search_equals_enumeration(seed):
    scenario = meeting_world(seed)
    assert_best(scenario, run(scenario, "search", seed=seed))


@pytest.mark.sample(every=5)
@pytest.mark.parametrize("seed", range(30))
def test_hindsight_equals_enumeration_with_failures_and_pop_ups(seed):
    scenario = meeting_world(seed, failures=True, pop_ups=True)
    assert_best(scenario, run(scenario, "hindsight:iterations=2000", seed=seed))


@pytest.mark.sample(every=5)
@pytest.mark.parametrize("seed", range(10))
def test_a_small_errand_equals_enumeration(seed):
    scenario = errand(seed, agents=2, tasks=5)
    assert_best(scenario, run(scenario, QUICK))


def test_a_large_errand_uses_the_whole_fleet_and_is_near_a_bound():
    scenario = errand(0, agents=4, tasks=100)
    points = np.array([(50, 50), *((task.x, task.y) for task in scenario.tasks)])
    tree = minimum_spanning_tree(np.linalg.norm(points[:, None] - points, axis=2)).sum()
    result = run(scenario, "search:iterations=5000")
    assert result.served == 100
    assert all(result.routes.values())
    assert tree / 4 < result.finish < 1.4 * tree / 4


@pytest.mark.sample(every=5)
@pytest.mark.parametrize("seed", range(30))
def test_replans_leave_nobody_waiting(seed):
    keys = {"distance_decimals": [None, 0][seed % 2]}
    scenario = meeting_world(seed, agents=8, tasks=12, failures=True, pop_ups=True, **keys)
    result = run(scenario, QUICK, seed=seed)
    assert result.served > 0
    assert (result.stranded, result.duplicates) == (0, 0) and not result.deadlock


@pytest.mark.sample(every=5)
@pytest.mark.parametrize("seed", range(15))
def test_hindsight_knows_the_dice_and_no_row_is_above_it(seed):
    scenario = meeting_world(seed, tasks=6, failures=True, pop_ups=True, uncertainty=0.4)
    best = run(scenario, "hindsight:iterations=3000", seed=seed)
    assert_sound(best)
    for name in (QUICK, "silent", "shared-plan"):
        assert merit(scenario, run(scenario, name, seed=seed)) <= merit(scenario, best)


class Once(Planner):
    """Keeps to the first plan of `search`."""

    def plan(self, situation):
        return situation.routes if situation.time else load_allocator(QUICK).plan(situation)


@pytest.mark.slow
def test_under_uncertainty_planning_again_pays():
    worlds = [load_scenario("heteromrta", seed=1000 + seed) for seed in range(6)]
    worlds = [each.replace(uncertainty=0.6) for each in worlds]
    again, once = (sum(run(each, it).finish for each in worlds) for it in (QUICK, Once()))
    assert again < 0.97 * once


def test_the_same_seed_gives_the_same_plan():
    scenario = load_scenario("heteromrta", seed=1000)
    one, same, other = (run(scenario, "search:iterations=50", seed=it).starts for it in (1, 1, 2))
    assert one == same != other


def test_a_large_fleet_is_all_put_to_work():
    result = run(load_scenario("dcmrta:agents=80,tasks=250", seed=1000), "search:iterations=10")
    assert result.served == 250
    assert all(result.routes.values())
