import math

import numpy as np
import pytest

from tcbba_env import Agent, Network, Scenario, Task, dispatch_v0, load_scenario, run

WAIT = 16


def nearest_by_hand(scenario):
    """Whoever is free first takes the free task that it can start soonest."""
    free = {agent.id: (0.0, agent.x, agent.y) for agent in scenario.fleet}
    routes, left = {name: [] for name in free}, list(scenario.tasks)
    while free:
        agent = min((a for a in scenario.fleet if a.id in free), key=lambda a: free[a.id][0])
        time, x, y = free.pop(agent.id)
        starts = [
            (max(task.earliest, time + math.hypot(task.x - x, task.y - y) / agent.speed), task)
            for task in left
            if task.type in agent.types and len(routes[agent.id]) < agent.max_tasks
        ]
        starts = [(s, t) for s, t in starts if s <= min(t.latest, scenario.horizon - t.duration)]
        if starts:
            start, task = min(starts, key=lambda option: option[0])
            left.remove(task)
            routes[agent.id].append(task.id)
            free[agent.id] = (start + task.duration, task.x, task.y)
    return routes


@pytest.mark.parametrize("family", ["paper-separate-100", "deadlines"])
@pytest.mark.parametrize("seed", range(3))
def test_nearest_equals_the_rule_written_by_hand(family, seed):
    scenario = load_scenario(family, seed)
    assert run(scenario, "nearest:hears=everything").routes == nearest_by_hand(scenario)


def test_the_observation_holds_what_the_docs_say():
    tasks = [
        Task(id="far", x=400, y=0, value=100, duration=10, latest=135),
        Task(id="later", x=0, y=0, value=50, duration=30, earliest=40, team="other"),
        Task(id="too late", x=4000, y=0, latest=20),
    ]
    tasks[0] = tasks[0].replace(team="1")
    scenario = Scenario(agents=[Agent(id="a", x=0, y=0, max_tasks=16)], tasks=tasks)
    seen = dispatch_v0.parallel_env(scenario, choices=3).reset()[0]["agent_0"]
    assert seen["action_mask"].tolist() == [1, 1, 0, 1]
    own, far, later, absent = np.split(seen["observation"], [4, 12, 20])
    assert own == pytest.approx([0, 16 / 20, 2 / 3, 20 / 32])
    assert far == pytest.approx([0.1, 0.1, 0.1, 1, math.sqrt(125 / 500), 1 / 3, 0.05, 1])
    assert later == pytest.approx([0.4, 0, 0.3, 0.5, math.sqrt(430 / 500), 0.5 / 8, 0.05, 0])
    assert not absent.any()


def pair(network):
    agents = [Agent(id="far", x=0, y=0, speed=10), Agent(id="near", x=900, y=0, speed=10)]
    return Scenario(agents=agents, tasks=[Task(id="t", x=800, y=0)], network=network)


def test_a_claim_that_is_heard_takes_the_task_off_the_offer():
    result = run(pair(Network()), "nearest")
    assert result.routes == {"far": ["t"], "near": []}
    assert (result.rounds, result.messages, result.duplicates) == (1, 1, 0)


@pytest.mark.parametrize("network", [Network(loss=1), Network(agents=[]), Network(agents=50)])
def test_a_claim_that_is_not_heard_costs_a_duplicate_trip(network):
    result = run(pair(network), "nearest")
    assert result.routes == {"far": [], "near": ["t"]}
    assert result.duplicates == 1


def test_of_two_picks_in_one_step_the_later_start_gives_way():
    scenario = pair(Network()).replace(tasks=[Task(id="t", x=800, y=0, release=10.25)])
    result = run(scenario, "nearest")
    assert result.routes == {"far": [], "near": ["t"]}
    assert result.duplicates == 0
    assert result.distance == pytest.approx(100 + 10 * 0.75)  # It hears at the end of the step.


def test_claims_are_passed_on_along_a_line():
    agents = [Agent(id=f"a{index}", x=0, y=0, type="AB"[0 < index < 4]) for index in range(5)]
    tasks = [Task(id="t", x=100, y=0, type="A")]
    result = run(Scenario(agents=agents, tasks=tasks, network=Network(agents="line")), "nearest")
    assert (result.duplicates, result.distance, result.rounds) == (0, 100, 5)


def test_waiting_lets_time_pass_and_an_illegal_pick_is_counted_as_one_too():
    env = dispatch_v0.parallel_env(
        Scenario(agents=pair(Network()).agents[:1], tasks=pair(Network()).tasks)
    )
    env.reset()
    for action, time, illegal in [(WAIT, 5, 0), (7, 10, 1), (-3, 15, 2), (10**30, 20, 3)]:
        *_, infos = env.step({"agent_0": action})
        assert (env.state()[0], infos["agent_0"]["illegal"]) == (time, illegal)


def test_random_is_repeatable_and_varies_with_the_seed():
    scenario = load_scenario("deadlines")
    first, again, other = (run(scenario, "random", seed=seed) for seed in (0, 0, 1))
    assert first.routes == again.routes != other.routes
    assert first.illegal == 0
