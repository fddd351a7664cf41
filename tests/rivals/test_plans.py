"""What each rival ends in, held to oracles that share no code with it."""

import math
from random import Random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import oracles
from missions import Mission, as_list
from tcbba_env import run
from worlds import agent, handmade, rough_world, task, with_network, world, world_of_detours

IDLING, URGENCY = 3, 0.5
WEIGHTS = f"idling={IDLING},urgency={URGENCY}"


def assert_flies_the_greedy_plan(scenario, allocator, seed, max_rounds=20_000):
    result = run(scenario, allocator, seed=seed, max_rounds=max_rounds)
    assert result.routes == oracles.routes(oracles.greedy(scenario)), seed
    assert (result.duplicates, result.illegal) == (0, 0), seed
    return result


def test_acbba_ends_in_the_greedy_plan_with_loss_and_jitter():
    for seed in range(150):
        plain = world(seed, agents=(2, 10), tasks=(0, 20)) if seed % 10 else world_of_detours(seed)
        scenario = with_network(plain, loss=0.3, jitter=1 + seed % 3, delay=seed % 2)
        assert assert_flies_the_greedy_plan(scenario, "acbba", seed).converged, seed


@pytest.mark.parametrize("allocator", ["acbba", "hipc", "hipc:neighbours=0", "hipc:neighbours=2"])
def test_the_greedy_plan_is_reached_over_trunks_and_under_bursts_and_rates(allocator):
    for seed in range(80):
        assert assert_flies_the_greedy_plan(rough_world(seed), allocator, seed).converged, seed


def test_hipc_that_knows_everyone_needs_no_message_for_the_greedy_plan():
    for seed in range(80):
        scenario = with_network(world(seed), agents="full", teams="full")
        assert assert_flies_the_greedy_plan(scenario, "hipc", seed).rounds <= 1, seed
        assert_flies_the_greedy_plan(with_network(scenario, loss=1), "hipc", seed, max_rounds=3)


def test_hipc_takes_a_task_that_a_neighbour_was_expected_to_take_and_does_not():
    """The nearer agent has found a better task, which is of no use to the other and not told."""
    fleet = [agent("far", team="P"), agent("near", 9, team="Q", max_tasks=1)]
    tasks = [task("shared", 10, value=10), task("secret", 12, team="Q", known_to="sensors")]
    fleet[1] = fleet[1].replace(sensor_range=3, type=("A", "B"))
    fleet[0], tasks[1] = fleet[0].replace(type="A"), tasks[1].replace(type="B")
    scenario = handmade(fleet, tasks, channels="fleet", free_planning=False)
    assert run(scenario, "hipc").routes == {"far": ["shared"], "near": ["secret"]}


@pytest.mark.parametrize("allocator", ["pi", "pi:drops=1"])
def test_pi_always_ends_without_conflict(allocator):
    for seed in range(200):
        scenario = rough_world(seed) if seed % 4 else world_of_detours(seed)
        result = run(scenario, allocator, seed=seed, max_rounds=20_000)
        assert (result.converged, result.duplicates, result.illegal) == (True, 0, 0), seed


def test_in_the_plan_of_pi_no_task_would_gain_more_elsewhere_than_its_holder_would_lose():
    moves = 0
    for seed in range(60):
        scenario = world(seed, agents=(2, 5))
        named = {each.id: each for each in scenario.tasks}
        routes = run(scenario, "pi:drops=20", seed=seed).routes
        paths = {each: [named[name] for name in routes[each.id]] for each in scenario.fleet}
        losses = dict.fromkeys(scenario.tasks, 0.0)
        for holder, path in paths.items():
            for held in path:
                rest = oracles.worth(scenario, holder, [each for each in path if each is not held])
                losses[held] = oracles.worth(scenario, holder, path) - (rest or 0)
        for other, path in paths.items():
            for wanted in set(scenario.tasks) - set(path):
                for _, gain in oracles.shifting(scenario, other, path, wanted):
                    assert gain <= losses[wanted] + 1e-5, seed
                    moves += 1
    assert moves > 500


def is_over_at(job):
    closes = math.inf if job.latest is None else job.latest
    fades = job.earliest + 3 / job.discount if job.discount else math.inf
    return min(closes, fades) + job.duration


def utilities(scenario):
    """The formula of docs/how-to/allocators.md, in millionths, for each agent and task."""
    table, horizon = np.zeros((len(scenario.fleet), len(scenario.tasks)), int), scenario.horizon
    over = min(horizon, max((is_over_at(job) for job in scenario.tasks), default=0))
    unit = horizon / 500
    for row, each in enumerate(scenario.fleet):
        for column, job in enumerate(scenario.tasks):
            for start in oracles.schedule(scenario, each, [job]) or ():
                way_home = each.end and oracles.distance(scenario, oracles.spot(job), each.end)
                last = horizon - job.duration - (way_home or 0) / each.speed
                slack = min(last, horizon if job.latest is None else job.latest) + 1e-9 - start
                time = job.duration + IDLING * start + URGENCY * min(slack, max(over - start, 0))
                time = max(time, over / (each.max_tasks or 20_000))
                rate = oracles.pay(job, start) * unit / (min(unit, scenario.step_seconds) + time)
                table[row, column] = round(1e6 * rate)
    return table


def first_tasks(scenario, allocator, seed):
    """Each agent's task at the take-off, for those that have one."""
    mission = Mission(scenario, allocator, seed, max_rounds=20_000)
    while not mission.observations["agent_0"]["phase"]:
        routes = [as_list(action["route"]) for action in mission.step().values()]
    assert mission.infos["agent_0"]["converged"] and max(map(len, routes)) <= 1
    return {row: route[0] for row, route in enumerate(routes) if route}


@pytest.mark.slow
def test_hungarian_finds_as_good_an_assignment_as_scipy():
    beats_greed = 0
    for seed in range(120):
        scenario = rough_world(seed) if seed % 4 == 0 else world(seed, (1, 12), (0, 14))
        table, chosen = utilities(scenario), first_tasks(scenario, f"hungarian:{WEIGHTS}", seed)
        best = table[linear_sum_assignment(table, maximize=True)].sum()
        assert len(set(chosen.values())) == len(chosen), seed
        assert sum(table[pair] for pair in chosen.items()) == best, seed
        beats_greed += best > sum(table[pair] for pair in greedy_matching(table).items())
    assert beats_greed > 20


def greedy_matching(table):
    table, chosen = table.copy(), {}
    while table.any():
        row, column = np.unravel_index(table.argmax(), table.shape)
        chosen[row], table[row], table[:, column] = column, 0, 0
    return chosen


def test_cbaa_ends_in_the_greedy_matching():
    for seed in range(60):
        scenario = rough_world(seed) if Random(seed).random() < 0.3 else world(seed)
        expected = greedy_matching(utilities(scenario))
        assert first_tasks(scenario, f"cbaa:{WEIGHTS}", seed) == expected, seed
