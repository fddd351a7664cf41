"""Flights and services take their planned time times a random factor."""

import math

import numpy as np
from pytest import approx
from scipy import stats

from coalition_replay import Routes
from tcbba_env import Planner, Scenario, mission_v0, run

SPREAD = 0.3


def mission(agents, tasks, horizon=1000, **keys):
    return Scenario(
        agents=[{"id": f"a{i}", "x": 0, "y": 0, "speed": 1} | it for i, it in enumerate(agents)],
        tasks=[{"id": f"t{i}", "x": 0, "y": 0} | it for i, it in enumerate(tasks)],
        **{"uncertainty": SPREAD, "horizon": horizon} | keys,
    )


class Plan(Planner):
    foresees = True  # So it is asked once.

    def __init__(self, routes):
        self.routes = routes

    def plan(self, situation):
        self.luck = situation.luck
        return self.routes


def test_delays_have_the_stated_distribution():
    """Each agent flies 10 s to a service of 10 s, and then serves a task at the same place."""
    count = 100
    scenario = mission([{}] * count, [{"x": 10, "duration": 10}] * count + [{"x": 10}] * count)
    flights, services = [], []
    for seed in range(20):
        result = run(scenario, Plan([[i, count + i] for i in range(count)]), seed=seed)
        starts = np.array([result.starts[task.id] for task in scenario.tasks])
        flights += list(starts[:count] / 10)
        services += list((starts[count:] - starts[:count]) / 10)
    sigma = math.sqrt(math.log(1 + SPREAD**2))
    for factors in (flights, services):
        assert (np.mean(factors), np.std(factors)) == approx((1, SPREAD), abs=0.02)
        assert stats.kstest(factors, "lognorm", (sigma, 0, math.exp(-(sigma**2) / 2))).pvalue > 0.01
    assert abs(np.corrcoef(flights, services)[0, 1]) < 0.07


def test_two_allocators_meet_the_same_luck_and_hindsight_is_shown_it():
    scenario = mission([{}], [{"x": 10, "duration": 5}, {"x": 30}])
    plan = Plan([[0, 1]])
    both = run(scenario, plan, seed=4).starts
    direct = run(scenario, Routes(scenario, {"a0": ["t1"]}), seed=4).starts
    assert direct["t1"] == approx(30 * plan.luck.flights[0, 1])
    assert both["t1"] == approx(both["t0"] + 5 * plan.luck.services[0] + direct["t1"] * 20 / 30)
    assert run(scenario, plan, seed=5).starts != both


def observations(scenario, seed):
    env = mission_v0.parallel_env(scenario)
    seen = [env.reset(seed=seed)[0]]
    while env.agents:
        actions = {"agent_0": {"route": [0, 1], "ready": 3}, "agent_1": {"route": [2], "ready": 3}}
        seen.append(env.step(actions)[0])
    return [{key: np.ravel(value).tolist() for key, value in it["agent_0"].items()} for it in seen]


def test_no_observation_shows_luck_that_the_agent_has_not_met():
    """It serves where it stands, so it meets no luck until the service ends. Its peer does."""
    scenario = mission([{}, {}], [{"duration": 20}, {"x": 9}, {"x": 5}], horizon=80)
    runs = [observations(scenario, seed) for seed in range(12)]
    ends = [run(scenario, Routes(scenario, {"a0": ["t0"]}), seed=it).makespan for it in range(12)]
    assert min(ends) < 20 < max(ends)
    for seen, end in zip(runs, ends, strict=True):
        slowest = runs[np.argmax(ends)]
        same = [mine == other for mine, other in zip(seen, slowest, strict=True)]
        assert all(same[: math.ceil(end) + 1])
        assert all(same) == (end == max(ends))


def test_an_agent_in_flight_expects_the_rest_to_go_as_planned():
    x, start = map(mission_v0.AGENT_COLUMNS.index, ("x", "start"))
    seen = observations(mission([{}, {}], [{"x": 40}, {}, {}], horizon=60), seed=1)[5]
    assert seen["self"][x] != approx(seen["time"][0])
    assert seen["self"][start] == approx(seen["time"][0] + 40 - seen["self"][x])


def test_who_comes_too_late_or_ends_after_the_horizon_earns_nothing():
    for task, horizon in (({"x": 10, "latest": 10}, 99), ({"duration": 10}, 10)):
        scenario = mission([{}], [task], horizon)
        for seed in range(12):
            plan = Plan([[0]])
            served = run(scenario, plan, seed=seed).served
            factor = plan.luck.flights[0, 0] if "latest" in task else plan.luck.services[0]
            assert served == (factor <= 1)
