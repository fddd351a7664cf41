"""Zones, tables, endurance and waypoints, as the simulator flies them."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest
import shapely
from pydantic import ValidationError
from pytest import approx

from coalition_replay import Routes
from grounds import point, with_table, with_zones
from tcbba_env import InputError, Scenario, dispatch_v1, mission_v0, run
from tcbba_env.kit import FLYING, ROAMING, SERVING, AllocatorError
from tcbba_env.scenario.conversion import to_world
from tcbba_env.simulator.travel import way_between

ACTIVITY, FREE_AT, START = map(mission_v0.AGENT_COLUMNS.index, ("activity", "free_at", "start"))
SQUARE = [(4, -3), (6, -3), (6, 4), (4, 4)]


def mission(agent=(), tasks=({"x": 10},), **keys):
    return Scenario(
        agents=[{"id": "a", "x": 0, "y": 0, "speed": 1} | dict(agent)],
        tasks=[{"id": f"t{i}", "x": 0, "y": 0} | task for i, task in enumerate(tasks)],
        **{"horizon": 50} | keys,
    )


def steer(scenario, decide):
    """The one agent's rows, step by step, and the last info."""
    env = mission_v0.parallel_env(scenario)
    seen, _ = env.reset(seed=0)
    rows = []
    while env.agents:
        seen, *_, infos = env.step({"agent_0": decide(seen["agent_0"]) | {"ready": 3}})
        rows.append(seen["agent_0"]["self"])
    return np.array(rows), infos["agent_0"]


@pytest.mark.parametrize("on_grid", [False, True])
def test_ways_are_as_short_as_by_brute_force_and_enter_no_zone(on_grid):
    bent = barred = 0
    for seed in range(25):
        scenario, obstacles = with_zones(random.Random(seed), on_grid=on_grid)
        world = to_world(scenario)
        origin = scenario.agents[0].x, scenario.agents[0].y
        for task, can_serve in zip(scenario.tasks, world.can_serve[0], strict=True):
            goal = task.x, task.y
            shortest = obstacles.shortest(origin, goal)
            assert can_serve == (shortest < math.inf), seed
            barred += not can_serve
            if can_serve and goal != origin:
                bends = way_between(world.rules, world.agents[0], origin, goal)
                line = shapely.LineString([origin, *bends, goal])
                assert line.length == approx(shortest, abs=1e-6), seed
                assert not obstacles.inside.intersects(line), seed
                bent += len(bends) > 1
                origin = goal
    assert min(bent, barred) > 5


@pytest.mark.parametrize("on_grid", [False, True])
def test_an_agent_that_turns_in_flight_takes_the_shortest_way_from_there(on_grid):
    turns = 0
    for seed in range(8):
        dice = random.Random(seed)
        scenario, obstacles = with_zones(dice, on_grid=on_grid, step_seconds=0.5, free_flight=True)
        speed = scenario.agents[0].speed
        wish = {}

        def decide(_, dice=dice, wish=wish):
            if dice.random() < 0.15:
                wish.update(route=dice.sample(range(8), dice.choice([0, 2])), waypoint=point(dice))
            return dict(wish)

        rows, _ = steer(scenario, decide)
        for before, after in pairwise(rows):
            here, there = tuple(before[:2]), tuple(after[:2])
            assert obstacles.shortest(here, there) <= 0.5 * speed + 1e-6, seed
            if after[ACTIVITY] == FLYING and before[START] != after[START]:
                task = scenario.tasks[int(after[-2])]
                rest = obstacles.shortest(there, (task.x, task.y)) / speed
                assert after[START] == approx(after[FREE_AT] + rest, abs=1e-6), seed
                turns += before[ACTIVITY] in (FLYING, ROAMING)
        if end := scenario.agents[0].end:
            due = min(scenario.agents[0].endurance or 70, 70)
            assert rows[int(due / 0.5) :, :2] == approx(
                np.tile(end, (len(rows) - int(due / 0.5), 1))
            )
    assert turns > 20


def test_a_zone_bars_only_its_types():
    zones = [{"polygon": SQUARE, "types": ["air"]}]
    tasks = [{"x": 10}, {"x": 5, "type": "air"}, {"x": 5}]
    for kind, starts in (("air", {"t0": 12}), ("ground", {"t0": 10, "t2": 15})):
        scenario = mission({"type": kind}, tasks, zones=zones)
        result = run(scenario, Routes(scenario, {"a": ["t0", "t2"]}))
        assert (result.starts, result.distance) == (starts, max(starts.values()))


def test_an_agent_is_home_within_its_endurance():
    scenario = mission({"endurance": 15, "end": (0, 0)}, [{"x": 8}, {"x": 7, "duration": 1}])
    rows, info = steer(scenario, lambda _: {"route": [0, 1]})
    assert (info["served"], info["illegal"]) == (1, 1)
    assert rows[13:17, 0].tolist() == [2, 1, 0, 0]


def test_a_table_gives_the_times_of_a_route():
    for seed in range(10):
        scenario = with_table(random.Random(seed), agents=1, tasks=3, horizon=200)
        scenario = scenario.replace(
            agents=[scenario.agents[0].replace(endurance=None)],
            tasks=[task.replace(latest=None, duration=0.0) for task in scenario.tasks],
        )
        seconds = scenario.travel_times[0].seconds
        result = run(scenario, Routes(scenario, {"a0": ["t2", "t0", "t1"]}))
        expected = np.cumsum([seconds[0][3], seconds[3][1], seconds[1][2]])
        assert list(result.starts.values()) == approx(expected)


def test_on_a_table_an_agent_finishes_its_leg_before_it_turns():
    table = {"places": ["a", "t0", "t1"], "seconds": [[0, 8, 1], [9, 0, 3], [1, 20, 0]]}
    scenario = mission(tasks=[{"x": 10}, {"y": 1, "duration": 2}], travel_times=[table])
    rows, info = steer(scenario, lambda seen: {"route": [0] if seen["time"][0] < 2 else [1]})
    assert rows[4, [0, FREE_AT, ACTIVITY]].tolist() == [10, 8, ROAMING]
    assert rows[11, [1, START, ACTIVITY]].tolist() == [1, 11, SERVING]
    assert info["served"] == 1


def test_an_agent_flies_to_its_waypoint_while_it_has_no_task():
    scenario = mission({"end": (0, 0)}, [{"y": 3, "duration": 1}], free_flight=True, horizon=20)
    rows, info = steer(scenario, lambda _: {"route": [0], "waypoint": (4, 3)})
    assert rows[[3, 6, 8, 15, 20], :2].tolist() == [[0, 3], [2, 3], [4, 3], [4, 3], [0, 0]]
    assert info["illegal"] == 0
    rows, info = steer(scenario, lambda _: {"waypoint": (11, 0)})  # Too far to be back in time.
    assert (rows[:, 0].max(), info["illegal"]) == (0, 1)


def test_bad_waypoints_are_refused():
    for waypoint in ((1,), (math.nan, 0), "ab", (1e10, 0)):
        with pytest.raises(AllocatorError, match="waypoint must be x and y"):
            steer(mission(free_flight=True), lambda _, given=waypoint: {"waypoint": given})
    with pytest.raises(AllocatorError, match="needs a scenario with free_flight"):
        steer(mission(), lambda _: {"waypoint": (1, 1)})


def table(places, seconds=None):
    return {"travel_times": [{"places": places, "seconds": seconds or np.ones([len(places)] * 2)}]}


RING = [[(-2, -2), (2, -2), (2, -1), (-2, -1)], [(-2, 1), (2, 1), (2, 2), (-2, 2)]]
RING += [[(y, x) for x, y in polygon] for polygon in RING]
CIRCLE = [(9 + math.cos(step / 200), math.sin(step / 200)) for step in range(1100)]
MISTAKES = [
    ({"zones": [{"polygon": [(4, 4), (6, 6), (6, 4), (4, 6)]}]}, r"crosses itself at \(5, 5\)"),
    ({"zones": [{"polygon": [(4, 4), (5, 5), (6, 6)]}]}, "lie on one line"),
    ({"zones": [{"polygon": [(4, 4), (5, 5), (4, 4)]}]}, "at least 3 different corners"),
    (
        {"zones": [{"polygon": SQUARE}], "agent": {"x": 5}},
        r"'a'\): the agent starts inside zones\[0",
    ),
    ({"zones": [{"polygon": SQUARE}], "agent": {"end": (5, 0)}}, "ends inside"),
    ({"zones": [{"polygon": SQUARE, "types": "ari"}], "agent": {"type": "air"}}, "mean 'air'"),
    ({"zones": [{"polygon": CIRCLE}] * 2}, "2,200 corners are more than the limit of 2,000"),
    (table(["a", "t0"], [[0, None], [1, 0]]), "the time from 'a' to 't0' is missing"),
    (table(["a", "t0"], [[0, 1], [-1, 0]]), "from 't0' to 'a' must be from 0"),
    (table(["a", "t0"], [[0, 1], [1]]), "the row of 't0' must have 2 times"),
    (table(["a", "t00"]), "unknown place 't00'"),
    (table(["a"]), "lacks task 't0'"),
    (table(["t0"]), "lacks the start of agent 'a'"),
    (table(["a", "t0", (10, 0)], [[0, 1, 2], [1, 0, 0], [1, 0, 0]]), "at one point, but their"),
    (table([(x, 0) for x in range(1001)]), "1,001 is more than the limit of 1,000"),
]


@pytest.mark.parametrize(("keys", "message"), MISTAKES, ids=[it[1] for it in MISTAKES])
def test_a_mistake_is_named(keys, message):
    with pytest.raises(ValidationError, match=message):
        mission(**keys)


def test_an_agent_that_is_walled_in_stays_inside():
    scenario = mission({"end": (9, 9)}, zones=[{"polygon": polygon} for polygon in RING])
    with pytest.raises(InputError, match="no way to its end point"):
        run(scenario, Routes(scenario, {}))
    agents = [scenario.agents[0].replace(end=None), {"id": "b", "x": 9, "y": 9}]
    scenario = scenario.replace(
        agents=agents, tasks=mission(tasks=[{}, {"x": 1.5}, {"x": 3}]).tasks
    )
    assert to_world(scenario).can_serve.tolist() == [[True, False, False], [False, False, True]]


def test_older_environments_refuse_the_ground_by_name():
    with pytest.raises(InputError, match="with endurance, zones"):
        dispatch_v1.parallel_env(mission({"endurance": 9}, zones=[{"polygon": SQUARE}]))
