"""`search` as a planner: its options, its replans, and odd worlds."""

import math
import random

import numpy as np
import pytest

from tcbba_baselines.search import budget, tournament
from tcbba_baselines.search.allocator import Search
from tcbba_env import Agent, InputError, Scenario, Situation, Task, load_scenario, run
from tcbba_env.scenario.conversion import to_world
from tcbba_env.scenario.families import SOLO_FAMILIES

QUICK = Search(iterations=2000)


@pytest.mark.parametrize("family", SOLO_FAMILIES)
@pytest.mark.sample(every=4)
def test_it_beats_the_greedy_with_legal_routes(family):
    result = run(family, "search")
    assert result.illegal == result.duplicates == 0
    assert result.score > run(family, "greedy").score


def test_the_seed_decides_the_plan():
    scenario = load_scenario("pop-up")
    first, again, other = (run(scenario, QUICK, seed=seed).starts for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("family", ["pop-up", "attrition"])
def test_a_change_to_the_future_does_not_change_the_past(family):
    scenario, moment = load_scenario(family), 200
    changed = scenario.replace(
        tasks=[
            task.replace(x=task.y, value=999) if task.release > moment else task
            for task in scenario.tasks
        ],
        agents=[
            agent.replace(fails_at=min(agent.fails_at or math.inf, moment + 20))
            for agent in scenario.agents
        ],
    )
    one, other = (run(each, QUICK).starts.items() for each in (scenario, changed))
    past = {(task, start) for task, start in one if start <= moment}
    assert len(past) > 50
    assert past == {(task, start) for task, start in other if start <= moment}
    assert one != other


def test_a_failed_agents_task_is_taken_over():
    scenario = Scenario(
        agents=[
            Agent(id="near", x=0, y=0, speed=1, fails_at=5),
            Agent(id="far", x=50, y=0, speed=1),
        ],
        tasks=[Task(id="t", x=10, y=0, discount=0.01)],
    )
    assert run(scenario, "search").starts == {"t": 45}  # It leaves only after the failure.


def test_an_agent_turns_round_for_a_richer_task_that_appears():
    scenario = Scenario(
        agents=[Agent(id="a", x=0, y=0, speed=1, max_tasks=1)],
        tasks=[Task(id="old", x=50, y=0, value=1), Task(id="new", x=0, y=0, release=10)],
    )
    assert run(scenario, "search").starts == {"new": 20}


def test_a_replan_with_no_budget_to_speak_of_keeps_a_good_plan():
    scenario = load_scenario("deadlines")
    good = run(scenario, "search")
    index = {task.id: place for place, task in enumerate(scenario.tasks)}
    routes = [[index[task] for task in good.routes[agent.id]] for agent in scenario.fleet]

    class Resumed(Search):
        def plan(self, situation):
            return super().plan(Situation(0.0, situation.world, routes, situation.random))

    assert run(scenario, Resumed(iterations=1)).score >= good.score - 1e-6
    assert run(scenario, Search(iterations=1)).score < 0.99 * good.score


@pytest.mark.parametrize("seed", range(40))
def test_replans_stay_legal_when_distances_are_rounded_coarsely(seed):
    """Rounding breaks the triangle inequality, and flatters an agent in the middle of a leg."""
    dice = random.Random(seed)

    def place():
        return {"x": dice.uniform(0, 8), "y": dice.uniform(0, 8)}

    agents = [
        Agent(id=index, **place(), speed=0.5, end=(4, 4), fails_at=dice.uniform(10, 80))
        for index in range(3)
    ]
    tasks = []
    for index in range(40):
        release = dice.choice([0, dice.uniform(0, 30)])
        latest = release + dice.uniform(2, 20)
        duration = dice.choice([0, 1.5])
        tasks.append(Task(id=index, **place(), release=release, latest=latest, duration=duration))
    scenario = Scenario(horizon=40, distance_decimals=0, agents=agents, tasks=tasks)
    result = run(scenario, QUICK, seed=seed)
    assert result.served > 0
    assert result.illegal == result.duplicates == 0


def three(**fields):
    return [Task(id=index, **{"x": 10 * index, "y": 5, **fields}) for index in range(3)]


@pytest.mark.parametrize("allocator", ["search", "search:iterations=1", "search:seconds=1e-9"])
@pytest.mark.parametrize(
    ("agent", "tasks", "score"),
    [
        pytest.param({}, [], 0, id="no tasks"),
        pytest.param({}, three(), 300, id="one agent"),
        pytest.param({"end": (0, 0)}, three(x=0, y=0), 300, id="all at one point"),
        pytest.param({"max_tasks": 0}, three(), 0, id="no room"),
        pytest.param({}, three(value=0), 0, id="no value"),
        pytest.param({"end": (1e6, 0)}, three(), 0, id="end out of reach"),
        pytest.param({"type": "A"}, three(type="B"), 0, id="a type that nobody serves"),
        pytest.param({"fails_at": 0}, three(), 0, id="fails at once"),
        pytest.param({}, three(release=100), 300, id="nothing at first"),
        pytest.param({}, three(discount=1e9), 0, id="rewards that vanish"),
        pytest.param({"speed": 1e9}, three(value=1e9, x=1e9), 3e9, id="huge numbers"),
    ],
)
def test_odd_worlds(agent, tasks, score, allocator):
    result = run(Scenario(agents=[Agent(id="a", x=0, y=0, **agent)], tasks=tasks), allocator)
    assert (result.score, result.illegal) == (score, 0)


@pytest.fixture
def iterations_run(monkeypatch):
    """The iterations of each call of the kernel."""
    counts, anneal = [], tournament.anneal

    def counted(annealer, iterations, *rest):
        counts.append(iterations)
        anneal(annealer, iterations, *rest)

    monkeypatch.setattr(tournament, "anneal", counted)
    return counts


def plan_at(time, search, release=0):
    world = to_world(Scenario(agents=[Agent(id="a", x=0, y=0)], tasks=three(release=release)))
    new = (0, 1, 2) if release else ()
    return search.plan(Situation(time, world, [[]], np.random.default_rng(0), new))


@pytest.mark.parametrize(
    ("time", "release", "iterations"),
    [(0, 0, 40_000), (10, 0, 10_000), (10, 9.5, 1_000)],
    ids=["first plan", "failure", "pop-up"],
)
def test_each_plan_spends_its_share_of_the_iterations(iterations_run, time, release, iterations):
    plan_at(time, Search(iterations=40_000), release)
    assert sum(iterations_run) == pytest.approx(iterations, abs=5)


def test_seconds_are_spent_and_not_overspent(iterations_run, monkeypatch):
    monkeypatch.setattr(budget, "stopwatch", lambda: sum(iterations_run) / 10_000)
    plan_at(0, Search(seconds=2))
    assert sum(iterations_run) == pytest.approx(20_000, abs=5)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("iterations=10,seconds=1", "not both"),
        ("iterations=0", "iterations must be a whole number from 1"),
        ("iterations=1.5", "option iterations: must be a valid integer"),
        ("iterations=" + "9" * 400, "iterations must be a whole number from 1"),
        ("seconds=0", "seconds must be a finite number above 0"),
        ("seconds=nan", "seconds must be a finite number above 0"),
        ("seconds=inf", "seconds must be a finite number above 0"),
        ("second=4", "did you mean 'seconds'"),
    ],
)
def test_a_bad_option_names_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        run("deadlines", f"search:{options}")


@pytest.mark.parametrize(
    "options", [{"iterations": True}, {"iterations": 2.5}, {"seconds": "4"}, {"seconds": -math.inf}]
)
def test_bad_options_are_refused_in_python_too(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        Search(**options)
