"""`silent` sends nothing, acts on what it knows, and earns more than simpler conventions."""

import pickle

import pytest

from missions import Mission, run_on_both_engines
from tcbba_env import FIRST_TRAINING_SEED, InputError, load_allocator, load_scenario, run
from worlds import agent, handmade, stormy_world, task, world

QUICK = "silent:effort=0.1"


def family(name, seed=0):
    return load_scenario(name, seed=FIRST_TRAINING_SEED + seed)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("make", [world, stormy_world])
def test_agents_that_know_the_same_never_clash(make, seed):
    scenario = make(seed)
    result = run_on_both_engines(scenario, QUICK)
    assert (result.messages, result.sent_bytes, result.rounds, result.illegal) == (0, 0, 0, 0)
    assert result.duplicates == 0


@pytest.mark.parametrize("name", ["attrition", "narrowband", "trunks", "scouting"])
def test_each_family_is_flown_alike_by_agents_that_share_nothing(name):
    scenario = family(f"{name}:teams=3,tasks=20").replace(step_seconds=5)
    result = run_on_both_engines(scenario, QUICK)
    assert result.served > 0
    assert (result.sent_bytes, result.illegal) == (0, 0)


def test_tasks_that_only_others_know_change_nothing():
    scenario = family("narrowband:tasks=30")
    first = scenario.teams[0]
    moved = [each if each.team == first else each.replace(x=0, value=1) for each in scenario.tasks]
    one, other = (
        [*run(it, QUICK).routes.values()] for it in (scenario, scenario.replace(tasks=moved))
    )
    assert one[:4] == other[:4]
    assert one[4:] != other[4:]


def test_it_earns_more_than_strips_and_than_cbba_where_all_know_all():
    scenario = family("deadlines")
    strips = 0
    for kind in scenario.types:
        crew = sorted((each for each in scenario.agents if kind in each.type), key=lambda it: it.x)
        for place, member in enumerate(crew):
            own = [each for each in scenario.tasks if each.type == kind and each.x // 400 == place]
            own = [each.replace(team=None) for each in own]
            strips += run(
                scenario.replace(agents=[member], tasks=own), "search:iterations=1000"
            ).score
    assert run(scenario, "silent").score > 1.02 * max(strips, run(scenario, "cbba").score)


def test_scouts_that_see_the_same_keep_to_their_strips():
    fleet = [agent(name, x, sensor_range=100) for name, x in (("west", 19), ("east", 21))]
    tasks = [task(f"t{x}", x, known_to="sensors", duration=10) for x in (5, 35)]
    result = run(handmade(fleet, tasks).replace(world=(40, 40)), "silent")
    assert (result.served, result.duplicates) == (2, 0)


def test_a_scout_that_must_wait_looks_around_first():
    tasks = [
        task("late", -1, earliest=40, latest=41),
        task("beacon", 9, earliest=40, latest=41, value=1),
        task("hidden", 17, earliest=50),
    ]
    tasks = [each.replace(known_to="sensors") for each in tasks]
    result = run(handmade([agent("scout", sensor_range=10)], tasks, horizon=80), "silent")
    assert list(result.routes["scout"]) == ["late", "hidden"]


def test_a_policy_can_be_copied_in_flight_and_explains_itself():
    mission = Mission(family("attrition:tasks=10").replace(step_seconds=10), QUICK)
    for _ in range(10):
        mission.step()
    insight = mission.policies["agent_0"].explain()
    assert insight.stage == "flying its part of the common plan"
    assert len(set(insight.winners.tolist())) > 2
    twin = pickle.loads(pickle.dumps(mission))
    assert twin.finish() == mission.finish()


@pytest.mark.parametrize("effort", ["0", "-1", "nan", "true", "much", "1e9"])
def test_a_bad_effort_is_refused(effort):
    with pytest.raises(InputError, match="effort"):
        load_allocator(f"silent:effort={effort}")
