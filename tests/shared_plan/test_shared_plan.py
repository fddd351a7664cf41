"""`shared-plan` picks its tactics by the briefing, and stays sound on any link."""

import pickle

import numpy as np
import pytest

from missions import Mission, run_on_both_engines
from tcbba_env import FIRST_TRAINING_SEED, InputError, load_allocator, load_scenario, run
from worlds import agent, handmade, stormy_world, task, with_network

QUICK = "shared-plan:effort=0.1"
THIN_LINKS = [
    "narrowband:tasks=30",
    "narrowband:tasks=30,bitrate=20",
    "narrowband:tasks=30,loss=0.2,burst=0.5",
    "narrowband:tasks=30,loss=0.2,bitrate=20",
    "narrowband:tasks=30,delay=1,jitter=2",
    "trunks:teams=3,tasks=30",
    "trunks:teams=3,tasks=30,loss=0.2",
    "scouting:tasks=30",
    "attrition:tasks=10",
]


def family(name):
    return load_scenario(name, seed=FIRST_TRAINING_SEED)


def with_news(scenario, random, kinds):
    """Any mix of who knows what, on any kind of channel."""
    manned = {each.team for each in scenario.agents}
    tasks = [
        each.replace(known_to=str(random.choice(kinds))) if each.team in manned else each
        for each in scenario.tasks
    ]
    fleet = [each.replace(sensor_range=random.uniform(0, 60)) for each in scenario.agents]
    return with_network(
        scenario.replace(tasks=tasks, agents=fleet),
        channels=str(random.choice(["team", "fleet"])),
        bitrate=float(random.choice([8, 100, 1e5])),
    )


@pytest.mark.parametrize("name", THIN_LINKS)
@pytest.mark.sample(every=3)
def test_agents_that_share_nothing_fly_alike(name):
    result = run_on_both_engines(family(name).replace(step_seconds=5), QUICK)
    assert result.sent_bytes > 0
    assert result.illegal == 0


def test_agents_in_processes_of_their_own_fly_alike():
    scenario = family("narrowband:teams=1,tasks=20").replace(step_seconds=10)
    assert run(scenario, QUICK, engine="isolated").starts == run(scenario, QUICK).starts


@pytest.mark.filterwarnings("ignore::tcbba_env.InputWarning")
@pytest.mark.parametrize("seed", range(25))
def test_storms_of_news_are_flown_alike_and_legally(seed):
    kinds = ["team", "everybody", "sensors"][: 1 + seed % 3]
    scenario = with_news(stormy_world(seed), np.random.default_rng(seed), kinds)
    assert run_on_both_engines(scenario, QUICK).illegal == 0


@pytest.mark.filterwarnings("ignore::tcbba_env.InputWarning")
@pytest.mark.parametrize("seed", range(25))
def test_on_a_sure_link_no_two_agents_go_to_one_task(seed):
    scenario = with_news(stormy_world(seed), np.random.default_rng(seed), ["team", "everybody"])
    scenario = scenario.replace(agents=[each.replace(fails_at=None) for each in scenario.agents])
    sure = with_network(scenario, agents="full", loss=0, delay=0, jitter=0)
    result = run(sure, QUICK)
    assert (result.duplicates, result.illegal) == (0, 0)


@pytest.mark.parametrize(
    ("name", "factor"),
    [("narrowband", 1.1), ("narrowband:loss=0.2,burst=0.5", 1.08), ("scouting", 1.03)],
)
def test_it_beats_cbba_on_thin_links(name, factor):
    assert run(family(name), QUICK).score > factor * run(family(name), "cbba").score


def test_on_a_sure_channel_each_task_is_told_at_most_once():
    result = run(family("narrowband"), QUICK)
    assert result.sent_bytes <= 300 * (8 + 1 + 24)


@pytest.mark.parametrize(
    "name",
    [
        "scouting:tasks=10,bitrate=5e-324",
        "scouting:tasks=10,loss=1",
        "narrowband:bitrate=10",
        "pop-up:tasks=10",
    ],
)
def test_where_talk_cannot_pay_it_is_silent(name):
    ours, floor = (run(family(name), each) for each in (QUICK, "silent:effort=0.1"))
    assert (ours.starts, ours.sent_bytes) == (floor.starts, 0)


def test_a_team_hands_over_what_it_cannot_serve():
    fleet = [agent("finder", team="P", type="A"), agent("taker", 5, team="Q", type="B")]
    tasks = [task("t", 9, team="P", type="B", known_to="team")]
    scenario = handmade(fleet, tasks, channels="team", team_bitrate=80)
    assert run(scenario, "silent").served == 0
    assert run(scenario, "shared-plan").routes["taker"] == ["t"]


def test_a_failed_members_task_is_taken_over():
    fleet = [agent("doomed", 0, fails_at=2), agent("mate", 30)]
    assert (
        run(
            handmade(fleet, [task("t", 25), task("u", 5, earliest=70)], horizon=120), "shared-plan"
        ).served
        == 2
    )


def test_any_bytes_may_be_heard():
    mission = Mission(family("scouting:tasks=30").replace(step_seconds=10), QUICK)
    random = np.random.default_rng(0)
    while mission.env.agents:
        for name, seen in mission.observations.items():
            noise = random.choice([0, 1, 9, 89, 127, 255], seen["inbox"].shape).astype(np.uint8)
            sizes = random.integers(0, 30, seen["inbox_bytes"].shape)
            mission.observations[name] = seen | {"inbox": noise, "inbox_bytes": sizes}
        mission.step()
    assert mission.infos["agent_0"]["illegal"] == 0


def test_a_policy_explains_itself_and_can_be_copied_in_flight():
    mission = Mission(family("narrowband:tasks=30").replace(step_seconds=10), QUICK)
    for _ in range(10):
        mission.step()
    insight = mission.policies["agent_0"].explain()
    assert insight.stage == "in step with its crew"
    assert set(insight.bundle) == set(np.flatnonzero(insight.winners == 0))
    assert (insight.winners != -1).any()
    assert pickle.loads(pickle.dumps(mission)).finish() == mission.finish()


def test_a_bad_effort_is_refused():
    with pytest.raises(InputError, match="effort"):
        load_allocator("shared-plan:effort=0")
