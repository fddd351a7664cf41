"""The first of an allocator's three choices."""

import numpy as np
import pytest

from missions import run_on_both_engines
from tcbba_baselines import ACBBA, CBAA, CBBA, HIPC, PI, Hungarian, TCBBAv2
from tcbba_env import InputError, load_allocator, load_scenario, run
from worlds import agent, handmade, task

PLANNERS = [CBBA, TCBBAv2, ACBBA, HIPC, PI, CBAA, Hungarian]
THIN = "narrowband:tasks=20"


def gain(offers):
    return offers["gain"]


def rate_by_hand(offers):
    """The manual's formula, for a mission of 500 s whose tasks last until the horizon."""
    idle = offers["detour"] + offers["wait"]
    time = offers["duration"] + 4 * idle + 0.25 * offers["slack"]
    share = (500 - (offers["start"] - offers["lead"])) / (offers["room"] + offers["planned"])
    return offers["gain"] / (1 + np.maximum(time, share))


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize(("name", "function"), [("gain", gain), ("rate", rate_by_hand)])
def test_a_named_utility_is_its_formula(planner, name, function):
    if (planner, name) == (HIPC, "gain"):
        pytest.skip("it expects no claim on a task that it knows to be too dear for any gain")
    world = load_scenario(THIN, 0)
    world = world.replace(tasks=[*world.tasks, task("last", 1e6, earliest=500, discount=0)])
    named, by_hand = (run(world, planner(utility=each)) for each in (name, function))
    assert named.routes == by_hand.routes
    assert named.served > 10


@pytest.mark.parametrize("planner", PLANNERS)
def test_every_planner_follows_a_users_utility(planner):
    tasks = [task("rich", 5, value=100), task("poor", -5, value=10)]
    world = handmade([agent("a", max_tasks=1)], tasks)
    contrary = planner(utility=lambda offers: 100 / offers["gain"])
    assert run(world, planner(utility="gain")).routes == {"a": ["rich"]}
    assert run(world, contrary).routes == {"a": ["poor"]}


@pytest.mark.parametrize("seed", range(3))
def test_with_the_rate_cbba_still_ends_in_the_greedy_plan(seed):
    world = load_scenario("deadlines:teams=2,tasks=30", seed)
    plan = run(world, "greedy:utility=rate").routes
    assert run(world, "cbba:utility=rate").routes == plan != run(world, "greedy").routes


@pytest.mark.parametrize("planner", ["cbba", "hipc", "pi", "hungarian"])
def test_both_engines_agree_on_other_choices(planner):
    world = load_scenario(THIN, 1).replace(horizon=80)
    run_on_both_engines(world, f"{planner}:utility=rate,talk=tuned")


def test_the_rate_pays_on_a_thin_link():
    def total(name):
        return sum(run("narrowband", name, seed=seed).score for seed in range(8))

    assert total("cbba:utility=rate") > 1.03 * total("cbba")


@pytest.mark.parametrize("name", ["cbba", "greedy", "pi", "cbaa", "tcbba-warm"])
def test_an_unknown_utility_is_refused(name):
    with pytest.raises(InputError, match="utility must be 'gain', 'rate' or a function"):
        load_allocator(f"{name}:utility=rates")


def test_a_bid_function_and_a_utility_exclude_each_other():
    with pytest.raises(ValueError, match="either utility or bid"):
        CBBA(utility="rate", bid=gain)
