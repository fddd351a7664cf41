"""An agent without a task looks for one."""

import pickle
from dataclasses import replace

import pytest

from tcbba_env import FIRST_TRAINING_SEED, Scenario, load_allocator, mission_v0, run

pytestmark = pytest.mark.slow
SMALL = "patrol:teams=1,tasks=30"


def hidden(tasks, **keys):
    return Scenario(
        agents=[{"id": "a", "x": 0, "y": 0, "speed": 10, "sensor_range": 20, "end": (0, 0)}],
        tasks=[{"id": f"t{x}", "x": x, "y": y, "known_to": "sensors"} for x, y in tasks],
        **{"world": (100, 100), "horizon": 150, "free_flight": True} | keys,
    )


@pytest.mark.parametrize("allocator", ["silent", "shared-plan", "cbba:patrol=true"])
def test_a_patrol_finds_what_is_out_of_sight_and_keeps_out_of_zones(allocator):
    wall = {"polygon": [(30, 30), (70, 30), (70, 70), (30, 70)]}
    scenario = hidden([(95, 5), (5, 95), (90, 90)], zones=[wall])
    places = []
    result = run(scenario, allocator, observer=lambda it: places.append(it.agents[0].item()[:2]))
    assert (result.served, result.illegal, places[-1]) == (3, 0, (0, 0))
    assert not any(30.001 < x < 69.999 and 30.001 < y < 69.999 for x, y in places)
    assert replace(run(scenario, allocator), seconds=0) == replace(result, seconds=0)
    assert run(scenario.replace(free_flight=False), allocator).served == 0


def test_an_auction_patrols_only_if_told_to():
    assert run(hidden([(95, 5)]), "cbba").served == 0


def test_a_patrol_needs_no_size_of_the_world():
    assert run(hidden([(-35, 30)], world=None), "cbba:patrol=true").served == 1


def test_patrolling_pays_on_its_family():
    def total(allocator):
        return sum(run(SMALL, allocator, seed=FIRST_TRAINING_SEED + it).score for it in range(3))

    assert total("shared-plan") > 1.1 * total("shared-plan:patrol=false")


def test_a_patrolling_policy_can_be_pickled():
    env = mission_v0.parallel_env(hidden([(95, 5)]), hears="merged")
    seen, _ = env.reset(seed=0)
    policy = load_allocator("cbba:patrol=true").policy(env.briefing("agent_0"))
    while env.agents:
        policy = pickle.loads(pickle.dumps(policy))
        seen, *_, infos = env.step({"agent_0": policy(seen["agent_0"])})
    assert infos["agent_0"]["served"] == 1
