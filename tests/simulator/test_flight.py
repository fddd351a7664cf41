"""Flying and paying, checked by hand and against the replay."""

import math
from random import Random

import pytest

from replay import replay
from tcbba_env import mission_v0
from tcbba_env.mission_v0 import AGENT_COLUMNS, LAUNCH
from worlds import agent, handmade, stormy_world, task


def fly(scenario, *routes, changes=None):
    """Returns the rewards that were not zero, as (time, agent, reward), the counts, and the
    first agent at the end.

    `changes` maps a time to a new route for the first agent.
    """
    env = mission_v0.parallel_env(scenario)
    env.reset(seed=0)
    actions = {a: {"route": r, "ready": LAUNCH} for a, r in zip(env.agents, routes, strict=True)}
    payments = []
    while env.agents:
        observations, rewards, _, _, infos = env.step(actions)
        now = observations["agent_0"]["time"][0]
        payments += [(now, name, reward) for name, reward in rewards.items() if reward]
        actions = {"agent_0": {"route": changes[now]}} if now in (changes or {}) else {}
    own = dict(zip(AGENT_COLUMNS, observations["agent_0"]["self"], strict=True))
    return payments, infos["agent_0"], own


def test_the_reward_is_equation_12_at_the_exact_start():
    tasks = [task("s", 2.5, duration=3, value=80), task("t", 6, earliest=4, discount=0.1)]
    payments, counts, _ = fly(handmade([agent("a")], tasks), [0, 1])
    first, second = 80 * math.exp(-0.01 * 2.5), 100 * math.exp(-0.1 * (9 - 4))
    assert payments == [(3, "agent_0", pytest.approx(first)), (9, "agent_0", pytest.approx(second))]
    assert counts["score"] == pytest.approx(first + second)


def test_an_early_agent_waits_and_is_paid_in_full():
    payments, _, _ = fly(handmade([agent("a")], [task("t", 2, earliest=7)]), [0])
    assert payments == [(7, "agent_0", 100)]


@pytest.mark.parametrize(("second_at", "winner"), [(-5, "agent_0"), (-4.999, "agent_1")])
def test_a_task_pays_once_to_the_first_and_at_the_same_instant_to_the_lower_index(
    second_at, winner
):
    scenario = handmade([agent("a", 5), agent("b", second_at)], [task("t", discount=0)])
    payments, counts, _ = fly(scenario, [0], [0])
    assert payments == [(5, winner, 100)]
    assert (counts["served"], counts["duplicates"]) == (1, 1)


def test_a_duplicate_trip_wastes_the_flight_but_no_service_and_no_capacity():
    fleet = [agent("late", 5, max_tasks=1), agent("first")]
    tasks = [task("s", duration=20, discount=0), task("t", 2, discount=0)]
    payments, _, _ = fly(handmade(fleet, tasks), [0, 1], [0])
    assert payments[-1] == (7, "agent_0", 100)


@pytest.mark.parametrize(
    "illegal",
    [
        task("wrong type", 1, type="B"),
        task("closed", 5, latest=4.9),
        task("past the horizon", 1, duration=59.1),
        task("no way home", 31),
        task("unreleased", 1, release=99),
    ],
    ids=lambda each: each.id,
)
def test_an_illegal_choice_is_skipped_and_counted_once(illegal):
    scenario = handmade([agent("a", type="A", end=(0, 0))], [illegal, task("t", 3, discount=0)])
    payments, counts, _ = fly(scenario, [0, 1])
    assert (payments, counts["illegal"]) == ([(3, "agent_0", 100)], 1)


def test_a_task_beyond_the_capacity_is_illegal():
    _, counts, _ = fly(handmade([agent("a", max_tasks=1)], [task("s"), task("t")]), [0, 1])
    assert (counts["served"], counts["illegal"]) == (1, 1)


def test_a_task_that_does_not_exist_is_illegal_and_a_repeated_one_is_passed_over():
    _, counts, _ = fly(handmade([agent("a")], [task("s", 1), task("t", 2)]), [7, 0, 0])
    assert (counts["served"], counts["illegal"], counts["duplicates"]) == (1, 1, 0)


def test_a_route_ends_at_the_first_negative_number():
    _, counts, _ = fly(handmade([agent("a")], [task(name) for name in "stu"]), [0, -1, 2])
    assert (counts["served"], counts["illegal"]) == (1, 0)


def test_a_task_on_the_route_is_flown_to_once_it_is_released():
    payments, _, _ = fly(handmade([agent("a")], [task("t", 3, release=9.5)]), [0])
    assert payments == [(13, "agent_0", pytest.approx(100 * math.exp(-0.01 * 3.5)))]


def test_a_new_route_turns_an_agent_where_it_is():
    tasks = [task("s", 10, discount=0), task("t", -3, discount=0)]
    payments, _, _ = fly(handmade([agent("a")], tasks), [0], changes={4: [1]})
    assert payments == [(11, "agent_0", 100)]


def test_a_service_is_never_broken_off():
    tasks = [task("s", duration=9, value=0), task("t", 1, discount=0)]
    payments, _, _ = fly(handmade([agent("a")], tasks), [0], changes={4: [1]})
    assert payments == [(10, "agent_0", 100)]


@pytest.mark.parametrize(("fails_at", "served", "x"), [(3.5, 0, 3.5), (5, 0, 5), (5.1, 1, 5)])
def test_a_failed_agent_stops_and_keeps_what_it_has_started(fails_at, served, x):
    scenario = handmade([agent("a", fails_at=fails_at)], [task("s", 5, duration=2), task("t", 6)])
    _, counts, own = fly(scenario, [0, 1])
    assert (counts["served"], own["x"]) == (served, x)


def test_an_agent_is_at_its_end_point_at_the_horizon():
    _, _, own = fly(handmade([agent("a", end=(3, 4))], [task("t", 9)]), [0])
    assert (own["x"], own["y"]) == pytest.approx((3, 4))


@pytest.mark.parametrize(("decimals", "served"), [(None, 0), (2, 0), (1, 1)])
def test_distances_are_rounded_down(decimals, served):
    scenario = handmade([agent("a")], [task("t", 1, y=1, latest=1.4)])
    assert fly(scenario.replace(distance_decimals=decimals), [0])[1]["served"] == served


def test_erratic_routes_earn_what_the_replay_says():
    for seed in range(100):
        random, scenario = Random(seed), stormy_world(seed)
        env = mission_v0.parallel_env(scenario)
        env.reset(seed=seed)
        env.step({name: {"ready": LAUNCH} for name in env.agents})
        routes, steps = [[] for _ in env.agents], []
        while env.agents:
            routes = [
                random.sample(range(len(scenario.tasks)), 3) if random.random() < 0.2 else route
                for route in routes
            ]
            steps.append(routes)
            *_, infos = env.step({a: {"route": r} for a, r in zip(env.agents, routes, strict=True)})
        payments, wasted = replay(scenario, 0.0, steps)
        score = sum(reward for paid in payments.values() for _, reward in paid)
        assert infos["agent_0"]["score"] == pytest.approx(score), seed
        assert infos["agent_0"]["duplicates"] == wasted, seed
