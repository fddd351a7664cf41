"""The simulator's rules for coalitions, an order and the makespan."""

import json
import os
import random
import warnings
from collections import Counter
from csv import DictReader
from pathlib import Path

import pytest
from pytest import approx

from coalition_replay import Replay, Routes
from tcbba_env import InputWarning, Planner, Scenario, load_scenario, mission_v0, run

PUBLIC = Path(os.environ.get("TCBBA_INSTANCES", ""))
needs_instances = pytest.mark.skipif(not PUBLIC.name, reason="set TCBBA_INSTANCES")


class Plan(Planner):
    def __init__(self, routes):
        self.routes = routes

    def plan(self, situation):
        return self.routes


def mission(tasks, agents=None, **keys):
    agents = agents or [{}, {}]
    return Scenario(
        agents=[{"id": f"a{i}", "x": 0, "y": 0, "speed": 1} | it for i, it in enumerate(agents)],
        tasks=[{"id": f"t{i}", "x": 0, "y": 0} | it for i, it in enumerate(tasks)],
        **{"horizon": 100} | keys,
    )


def fly(scenario, **routes):
    return run(scenario, Routes(scenario, routes))


def random_mission(dice):
    def place():
        return {"x": dice.uniform(0, 10), "y": dice.uniform(0, 10)}

    types = ["A", "B", ("A", "B"), ("B", "C"), "C", None, None]
    agents = [
        place()
        | {"type": kind, "speed": dice.uniform(0.7, 2)}
        | {"end": dice.choice([None, (5, 5)]), "max_tasks": dice.choice([None, None, 2])}
        | {"fails_at": dice.choice([None, None, dice.uniform(5, 50)])}
        for kind in dice.sample(types, len(types))
    ]
    needs = [2, 3, {"A": 1, "B": 1}, {"A": 2, "C": 1}, {"A": 1, "B": 1, "C": 1}, 1]
    tasks = []
    for index in range(dice.randint(2, 7)):
        opens = dice.choice([0, dice.uniform(0, 30)])
        tasks.append(
            place()
            | {"needs": dice.choice(needs) if index else 2, "duration": dice.uniform(0.1, 9)}
            | {"earliest": opens, "latest": dice.choice([None, opens + dice.uniform(5, 40)])}
            | {"value": dice.uniform(1, 9), "discount": dice.choice([0, 0.02])}
            | {"after": [f"t{i}" for i in range(index) if dice.random() < 0.2]}
        )
    objective = dice.choice(["reward", "makespan"])
    scenario = mission(tasks, agents, horizon=90, step_seconds=9, objective=objective)
    routes = {}
    for agent in scenario.agents:
        routes[agent.id] = [task.id for task in scenario.tasks if dice.random() < 0.7]
        if dice.random() < 0.2:
            dice.shuffle(routes[agent.id])
    return scenario, routes


@pytest.mark.filterwarnings("ignore:.*deadlock")
def test_random_missions_agree_with_an_independent_replay():
    met = Counter()
    for seed in range(300):
        scenario, routes = random_mission(random.Random(seed))
        result, replay = fly(scenario, **routes), Replay(scenario, routes)
        assert result.routes == replay.routes, seed
        assert result.starts == approx(replay.starts, abs=1e-6), seed
        assert (result.score, result.finish) == approx((replay.score, replay.finish)), seed
        assert (result.stranded, result.duplicates) == (replay.stranded, replay.duplicates), seed
        assert result.served == len(replay.ends)
        met.update(broken_off=replay.broken_off, stranded=replay.stranded)
        met.update(duplicates=replay.duplicates, deadlocks=bool(result.deadlock))
    assert len(met) == 4 and min(met.values()) >= 10, met


def test_the_members_are_paid_equal_shares_at_the_end():
    scenario = mission([{"x": 3, "needs": 2, "duration": 4}], [{}, {"x": -2}, {"x": -9}])
    env = mission_v0.parallel_env(scenario)
    seen, _ = env.reset(seed=0)
    paid, company = {}, {}
    while env.agents:
        seen, rewards, *_, infos = env.step({it: {"route": [0], "ready": 3} for it in seen})
        now = seen["agent_0"]["time"][0]
        company[now] = [each["waiting"].tolist() for each in seen.values()]
        if any(rewards.values()):
            paid[now] = list(rewards.values())
    assert paid == {9: [50, 50, 0]}
    assert company[4] == [[1, 0, 0], [0, 0, 0], [0, 0, 0]]
    assert company[2] == company[5] == [[0, 0, 0]] * 3
    assert infos["agent_0"]["finish"] == 12


def test_an_agent_that_waits_may_leave():
    scenario = mission([{"x": 1, "needs": 2}, {"x": 2}], [{}, {"x": -20}])
    env = mission_v0.parallel_env(scenario)
    seen, _ = env.reset(seed=0)
    while env.agents:
        first = [0] if seen["agent_0"]["time"][0] < 5 else [1]
        actions = {"agent_0": {"route": first, "ready": 3}, "agent_1": {"route": [0], "ready": 3}}
        seen, *_, infos = env.step(actions)
    assert (seen["agent_0"]["visited"].tolist(), infos["agent_0"]["served"]) == ([0, 1], 1)


@pytest.mark.parametrize(("fails_at", "served"), [(4.9, []), (5, ["t0", "t1"])])
def test_unfinished_work_earns_nothing_and_frees_no_successor(fails_at, served):
    scenario = mission([{"duration": 5}, {"after": ["t0"]}], [{"fails_at": fails_at}, {}])
    result = fly(scenario, a0=["t0"], a1=["t1"])
    assert (list(result.starts), result.score) == (served, 100 * len(served))


def test_routes_in_a_circle_end_at_the_horizon_with_a_word():
    scenario = mission([{"x": 1, "needs": 2}, {"x": 2, "needs": 2}, {"x": 3}])
    with pytest.warns(InputWarning, match="deadlock"):
        result = run(scenario, Plan([[2, 0, 1], [1, 0]]))
    assert (result.score, result.deadlock, result.stranded) == (100, ["t0", "t1"], 2)
    assert result.finish == 100


def test_a_route_against_the_order_is_a_deadlock_and_a_missing_partner_is_none():
    scenario = mission([{}, {"after": "t0", "latest": 10}, {"needs": 2}])
    with pytest.warns(InputWarning, match="deadlock"):
        assert fly(scenario, a0=["t1", "t0"]).deadlock == ["t1"]
    with warnings.catch_warnings(action="error"):
        result = fly(scenario, a0=["t2", "t0"])
    assert (result.deadlock, result.stranded) == ([], 1)


def test_a_task_that_was_passed_over_is_no_part_of_a_circle():
    """Only a1 could not be home after t0, so it waits at t1 while a0 waits at t0."""
    scenario = mission([{"needs": 2, "duration": 95}, {"needs": 2}], [{}, {"end": (6, 0)}])
    result = fly(scenario, a0=["t0", "t1"], a1=["t0", "t1"])
    assert (result.deadlock, result.stranded, result.served) == ([], 1, 1)


def test_finish_has_the_way_home_and_makespan_has_not():
    scenario = mission([{"x": 3, "duration": 1}], [{"end": (0, 4)}])
    for objective in ("reward", "makespan"):
        result = fly(scenario.replace(objective=objective), a0=["t0"])
        assert (result.makespan, result.finish, result.distance) == (4, 9, 8)


@needs_instances
@pytest.mark.parametrize("family", ["dcmrta", "heteromrta"])
def test_the_first_fifty_seeds_are_the_public_instances(family):
    for seed in range(50):
        public = json.loads((PUBLIC / f"coalitions/{family}/{seed:02}.json").read_text())
        scenario = load_scenario(family, seed)
        for ours, theirs in zip(scenario.fleet, public["agents"], strict=True):
            assert (ours.x, ours.y) == ours.end == (theirs["x"], theirs["y"])
            assert ours.speed == public["speed"]
            assert ([kind == ours.type for kind in scenario.types] or [1]) == theirs["skills"]
        for ours, theirs in zip(scenario.tasks, public["tasks"], strict=True):
            needs = [ours.needs.get(kind, 0) for kind in scenario.types] or [ours.needs]
            assert {"x": ours.x, "y": ours.y, "duration": ours.duration, "needs": needs} == theirs


@needs_instances
def test_the_authors_plans_give_their_published_figures():
    plans = json.loads((PUBLIC / "coalitions/published_plans.json").read_text())
    with open(PUBLIC / "coalitions/published.csv") as table:
        rows = [row for row in DictReader(table) if row["method"] in plans[row["instance"]]]
    assert len(rows) >= 100
    for row in rows:
        family, seed = row["instance"].split("-")
        result = run(family, Plan(plans[row["instance"]][row["method"]]), seed=int(seed))
        assert result.finish == approx(float(row["makespan"]), abs=1e-6), row
