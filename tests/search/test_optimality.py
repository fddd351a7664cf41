"""On tiny worlds `search` finds the optimum. The oracle shares no code with the product."""

import itertools
import math
import random

import pytest

from tcbba_env import Agent, Scenario, Task, run


def tiny_world(seed):
    dice = random.Random(seed)

    def point():
        return dice.uniform(0, 30), dice.uniform(0, 30)

    agents = []
    for index in range(dice.randint(1, 3)):
        x, y = point()
        agents.append(
            Agent(
                id=f"a{index}",
                x=x,
                y=y,
                speed=dice.uniform(0.7, 3),
                type=dice.choice([None, "A", ("A", "B"), ("B", "C")]),
                max_tasks=dice.choice([None, None, 1, 2, 3]),
                end=dice.choice([None, (x, y), point()]),
            )
        )
    tasks = []
    for index in range(dice.randint(4, 7)):
        x, y = point()
        earliest = dice.choice([0, dice.uniform(0, 40)])
        tasks.append(
            Task(
                id=f"t{index}",
                x=x,
                y=y,
                type=dice.choice([None, "A", "B", "C"]),
                value=dice.uniform(1, 100),
                duration=dice.choice([0, dice.uniform(0, 15)]),
                discount=dice.choice([0, 0.001, 0.02, 0.3]),
                earliest=earliest,
                latest=dice.choice([None, earliest + dice.uniform(0, 25)]),
            )
        )
    decimals = dice.choice([None, None, 0, 1])
    return Scenario(horizon=60, distance_decimals=decimals, agents=agents, tasks=tasks)


def best_pay_of_each_set(scenario, agent):
    """Walks every legal route of one agent."""

    def flight(origin, goal):
        length = math.dist(origin, goal)
        if scenario.distance_decimals is not None:
            scale = 10**scenario.distance_decimals
            length = math.floor(length * scale) / scale
        return length / agent.speed

    best = {}

    def extend(served, here, time, pay):
        best[served] = max(pay, best.get(served, 0))
        if len(served) == agent.max_tasks:
            return
        for task in scenario.tasks:
            if task.id in served or (task.type and agent.types and task.type not in agent.types):
                continue
            there = (task.x, task.y)
            start = max(time + flight(here, there), task.earliest)
            home = start + task.duration + (flight(there, agent.end) if agent.end else 0)
            if home <= scenario.horizon and (task.latest is None or start <= task.latest):
                earned = task.value * math.exp(-task.discount * (start - task.earliest))
                extend(served | {task.id}, there, start + task.duration, pay + earned)

    extend(frozenset(), (agent.x, agent.y), 0, 0)
    return best


def optimum(scenario):
    best = {frozenset(): 0}
    for agent in scenario.agents:
        pairs = itertools.product(best.items(), best_pay_of_each_set(scenario, agent).items())
        best = {}
        for (taken, pay), (served, more) in pairs:
            if not taken & served:
                best[taken | served] = max(pay + more, best.get(taken | served, 0))
    return max(best.values())


@pytest.mark.parametrize("seed", range(150))
@pytest.mark.sample(every=3)
def test_search_equals_exhaustive_enumeration(seed):
    scenario = tiny_world(seed)
    result = run(scenario, "search", seed=seed)
    assert result.score == pytest.approx(optimum(scenario), rel=1e-9)
    assert result.illegal == result.duplicates == 0


def test_the_tiny_worlds_are_too_hard_for_the_greedy():
    worlds = map(tiny_world, range(50))
    assert sum(run(world, "greedy").score < optimum(world) - 1e-6 for world in worlds) >= 10


def test_of_routes_that_pay_the_same_the_shortest_is_flown():
    dice = random.Random(0)
    points = [(dice.uniform(0, 100), dice.uniform(0, 100)) for _ in range(7)]
    scenario = Scenario(
        agents=[Agent(id="a", x=0, y=0)],
        tasks=[Task(id=index, x=x, y=y) for index, (x, y) in enumerate(points)],
    )
    shortest = min(
        sum(itertools.starmap(math.dist, itertools.pairwise([(0, 0), *order])))
        for order in itertools.permutations(points)
    )
    result = run(scenario, "search")
    assert (result.served, result.distance) == (7, pytest.approx(shortest))


def test_a_far_cluster_wins_over_a_near_task_that_pays_more_than_any_of_its_own():
    cluster = [Task(id=f"far{index}", x=45, y=index / 10, value=10) for index in range(20)]
    scenario = Scenario(
        horizon=100,
        agents=[Agent(id="a", x=0, y=0, speed=1, end=(0, 0))],
        tasks=[Task(id="near", x=-10, y=0, value=150), *cluster],
    )
    assert run(scenario, "search").score == 200
