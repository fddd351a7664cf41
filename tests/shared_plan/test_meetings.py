"""`silent` and `shared-plan` where agents must meet."""

import pickle

import pytest

from meeting_worlds import meeting_world
from missions import Mission, run_on_both_engines
from tcbba_env import FIRST_TRAINING_SEED, Agent, Network, Scenario, Task, load_scenario, run

SILENT = "silent:effort=0.2"
SHARED = "shared-plan:effort=0.2"
LINKS = [
    {"agents": "full", "loss": 0.3},
    {"agents": "line", "loss": 0.2, "delay": 1, "jitter": 1},
    {"channels": "team", "bitrate": 2000, "team_bitrate": 1000, "loss": 0.1},
    {"channels": "fleet", "bitrate": 1000, "loss": 0.2, "free_planning": False},
]


def as_news(scenario):
    return scenario.replace(tasks=[task.replace(known_to="team") for task in scenario.tasks])


@pytest.mark.sample(every=5)
@pytest.mark.parametrize("seed", range(40))
def test_a_silent_fleet_that_knows_the_same_meets_as_planned(seed):
    keys = {"distance_decimals": [None, 0][seed % 2]}
    scenario = meeting_world(seed, agents=8, tasks=12, pop_ups=True, **keys)
    result = run(as_news(scenario) if seed % 3 == 0 else scenario, SILENT)
    assert result.served > 0
    assert (result.stranded, result.duplicates, result.illegal, result.sent_bytes) == (0, 0, 0, 0)


@pytest.mark.sample(every=5)
@pytest.mark.parametrize("seed", range(40))
def test_with_news_on_lossy_links_nobody_waits_in_vain(seed):
    network = Network(**LINKS[seed % len(LINKS)])
    scenario = as_news(meeting_world(seed, agents=8, tasks=12, pop_ups=True, network=network))
    result = run(scenario, SHARED, seed=seed)
    assert result.served > 0 and result.sent_bytes > 0
    assert result.stranded == 0 and not result.deadlock


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", [SILENT, SHARED])
def test_agents_that_share_nothing_fly_alike(name, seed):
    keys = {"network": Network(**LINKS[seed]), "uncertainty": 0.3}
    scenario = meeting_world(seed, agents=8, tasks=10, failures=True, pop_ups=True, **keys)
    assert run_on_both_engines(as_news(scenario), name).served > 0


def lift(fails_at, **keys):
    """The two near agents would lift, and then one of them would look. The third is far away."""
    fleet = [
        Agent(id=name, x=x, y=0, speed=1, fails_at=fails_at.get(name))
        for name, x in (("first", 0), ("second", -1), ("far", -60))
    ]
    tasks = [
        Task(id="lift", x=10, y=0, needs=2, duration=10, value=100, discount=0.01),
        Task(id="look", x=12, y=0, earliest=30, value=10),
    ]
    return Scenario(horizon=200, agents=fleet, tasks=tasks, **keys)


@pytest.mark.parametrize("when", [5, 15])
@pytest.mark.parametrize("who", ["first", "second"])
def test_another_agent_stands_in_for_a_failed_partner_or_leader(who, when):
    result = run(lift({who: when}, network=Network(loss=0.2)), SHARED)
    assert "lift" in result.routes["far"]
    assert (result.served, result.stranded) == (2, 0)


@pytest.mark.parametrize("when", [5, 15])
def test_a_silent_agent_gives_up_on_a_failed_partner(when):
    scenario = lift({"second": when})
    fleet = [each.replace(max_tasks=1) if each.id == "second" else each for each in scenario.agents]
    result = run(scenario.replace(agents=fleet[:2]), SILENT)
    assert (list(result.routes["first"]), result.stranded) == (["look"], 0)


def test_parts_that_never_hear_each_other_each_find_a_leader():
    spots = list(enumerate((0, 1000), start=1))
    scenario = Scenario(
        horizon=200,
        network=Network(channels="team", teams=[]),
        agents=[Agent(id=f"{team}{it}", team=team, x=x, y=0) for team, x in spots for it in "ab"],
        tasks=[Task(id=team, team=team, x=x, y=9, needs=2, known_to="team") for team, x in spots],
    )
    assert run(scenario, SHARED).served == 2


def test_scouts_that_cannot_agree_serve_what_needs_nobody_else():
    scenario = lift({})
    fleet = [each.replace(sensor_range=30) for each in scenario.agents]
    tasks = [each.replace(known_to="sensors") for each in scenario.tasks]
    scenario = scenario.replace(agents=fleet, tasks=tasks)
    alone = run(scenario, SILENT)
    assert (list(alone.starts), alone.stranded) == (["look"], 0)
    assert run(scenario, SHARED).served == 2


@pytest.mark.slow
def test_talk_pays_on_rescue():
    scenario = load_scenario("rescue", seed=FIRST_TRAINING_SEED)
    assert run(scenario, SHARED).score > 1.05 * run(scenario, SILENT).score


@pytest.mark.parametrize("name", [SILENT, SHARED])
def test_a_policy_can_be_copied_in_flight(name):
    mission = Mission(meeting_world(1, tasks=8, pop_ups=True, uncertainty=0.2), name)
    for _ in range(10):
        mission.step()
    assert mission.policies["agent_0"].explain().bundle
    twin = pickle.loads(pickle.dumps(mission))
    assert twin.finish() == mission.finish()
