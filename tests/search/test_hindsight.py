"""`hindsight` uses what is to come, and still obeys the rules of flight."""

import pytest

from tcbba_env import Agent, Scenario, Task, load_scenario, run


def test_it_leaves_for_a_task_before_its_release_but_does_not_start_it_early():
    far = Task(id="far", x=1000, y=0, release=50, latest=55)
    scenario = Scenario(horizon=200, agents=[Agent(id="a", x=0, y=0, speed=40)], tasks=[far])
    assert run(scenario, "search").served == 0
    assert run(scenario, "hindsight").starts == {"far": 50}


@pytest.mark.parametrize(("fails_at", "server"), [(10, "far"), (10.001, "near")])
def test_it_gives_an_agent_only_what_it_starts_before_it_fails(fails_at, server):
    agents = [
        Agent(id="near", x=0, y=0, speed=10, fails_at=fails_at),
        Agent(id="far", x=300, y=0, speed=10),
    ]
    tasks = [Task(id="task", x=100, y=0, latest=21, discount=0.01)]
    result = run(Scenario(horizon=100, agents=agents, tasks=tasks), "hindsight")
    assert result.routes[server] == ["task"]


@pytest.mark.parametrize("family", ["narrowband", "scouting", "attrition"])
def test_it_beats_search_with_legal_routes(family):
    result = run(family, "hindsight:iterations=10000")
    assert result.illegal == result.duplicates == 0
    assert result.score > run(family, "search:iterations=5000").score
    assert all(
        result.starts.get(task.id, task.release) >= task.release
        for task in load_scenario(family).tasks
    )


def test_an_observer_changes_nothing():
    scenario, allocator = "scouting:tasks=10", "hindsight:iterations=500"
    assert (
        run(scenario, allocator, observer=lambda _: None).starts == run(scenario, allocator).starts
    )
