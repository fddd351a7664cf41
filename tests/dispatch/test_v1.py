"""What `dispatch_v1` adds: turns, rewards at the pick, places, claims, sizes and walks."""

import copy
import pickle
from random import Random

import gymnasium
import numpy as np
import pettingzoo.test as official
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence

from tcbba_env import (
    Agent,
    DispatchV1Allocator,
    InputError,
    Network,
    Scenario,
    Task,
    dispatch_v0,
    dispatch_v1,
    load_scenario,
    run,
)
from tcbba_env.scenario.families import SOLO_FAMILIES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NO_TASKS = Scenario(agents=[Agent(id="alone", x=0, y=0)])
SMALL = [f"{family}:teams=2,tasks=12" for family in SOLO_FAMILIES]
MIXED = ["deadlines:teams=1,tasks=20", "scouting:teams=2,tasks=20", "lossy:teams=3,tasks=9"]
WAIT = 16


@pytest.mark.parametrize(
    "scenario", [*SMALL, MIXED, NO_TASKS], ids=[*SOLO_FAMILIES, "mixed", "empty"]
)
@pytest.mark.sample(every=3)
def test_the_official_checks_pass(scenario):
    turns, parallel = lambda: dispatch_v1.env(scenario), lambda: dispatch_v1.parallel_env(scenario)
    official.parallel_api_test(parallel(), 100)
    official.api_test(turns(), 30)
    official.parallel_seed_test(parallel, 20)
    official.seed_test(turns, 10)
    official.state_test(turns(), parallel(), 3)
    check_env(
        gymnasium.make("tcbba_env/Dispatch-v1", scenario=scenario).unwrapped, skip_render_check=True
    )


def test_it_renders_and_truncates():
    official.render_test(dispatch_v1.env)
    env = dispatch_v1.env(max_cycles=30)
    env.reset(seed=0)
    picks = 0
    for _ in env.agent_iter():
        _, _, terminated, truncated, _ = env.last()
        assert not terminated
        picks += not truncated
        env.step(None if truncated else 0)
    assert picks == 30


def play(env, seed, choose):
    """Every step of the turn-based form: who acted, what it saw, and everybody's reward."""
    env.reset(seed=seed)
    steps, handed = [], dict.fromkeys(env.possible_agents, 0.0)
    for agent in env.agent_iter():
        observation, reward, terminated, _, info = env.last()
        handed[agent] += reward
        assert env.state() in env.state_space and observation in env.observation_space(agent)
        assert np.array_equal(info["action_mask"], observation["action_mask"])
        env.step(None if terminated else choose(observation))
        if not terminated:
            steps.append((agent, observation, dict(env.rewards), env.infos[agent]))
    return steps, handed


class Curious(DispatchV1Allocator):
    """Its picks depend on every number that it sees."""

    choices, claims = 5, 3

    def policy(self, briefing):
        return lambda seen: Random(seen["observation"].tobytes()).randrange(
            seen["action_mask"][:-1].sum()
        )


@pytest.mark.parametrize("reward_at", ["pick", "service"])
@pytest.mark.parametrize("family", ["deadlines", "lossy", "attrition", "narrowband", "scouting"])
def test_each_agent_is_paid_what_it_serves_in_a_run_of_the_same_policy(family, reward_at):
    scenario = load_scenario(f"{family}:tasks=30", 3)
    env = dispatch_v1.env(scenario, choices=5, claims=3, reward_at=reward_at)
    steps, handed = play(env, 3, Curious().policy(None))
    result, tasks = run(scenario, Curious(), seed=3), {task.id: task for task in scenario.tasks}

    def pay(task):
        late = result.starts[task.id] - max(task.earliest, task.release)
        return task.value * np.exp(-task.discount * late)

    served = [sum(pay(tasks[name]) for name in result.routes[a.id]) for a in scenario.fleet]
    assert list(handed.values()) == pytest.approx(served) and result.score > 0
    assert all(observation["action_mask"][0] for _, observation, _, _ in steps)
    if reward_at == "pick":
        for agent, _, rewards, _ in steps[:-1]:
            assert not any(reward for other, reward in rewards.items() if other != agent)


def rivals(network):
    agents = [
        Agent(id="far", x=0, y=0, speed=10),
        Agent(id="near", x=900, y=0, speed=10, max_tasks=1),
    ]
    tasks = [
        Task(id="t", x=800, y=0, value=70, discount=0),
        Task(id="u", x=0, y=3000, value=5, discount=0),
    ]
    return Scenario(agents=agents, tasks=tasks, network=network)


def test_a_pick_that_earned_nothing_is_paid_back_at_the_next():
    steps, _ = play(dispatch_v1.env(rivals(Network(loss=1))), 0, lambda _: 0)
    paid = [
        (agent, rewards[agent], info["time"], info["elapsed"]) for agent, _, rewards, info in steps
    ]
    assert paid == [("agent_0", 70, 0, 0), ("agent_1", 70, 80, 80), ("agent_0", 5 - 70, 500, 420)]


@pytest.mark.parametrize(
    ("network", "hears"),
    [(Network(), "merged"), (Network(loss=1), "everything"), (Network(bitrate=8000), "merged")],
    ids=["claims", "at once", "board"],
)
def test_places_and_claims_are_what_the_docs_say(network, hears):
    agents = [
        Agent(id="a", x=0, y=400, type="A", team="red"),
        Agent(id="b", x=800, y=0, type="B", team="blue"),
        Agent(id="c", x=400, y=0, type="A", team="blue"),
    ]
    tasks = [
        Task(id="far", x=-400, y=400, duration=20, type="A"),
        Task(id="near", x=800, y=400, duration=10, type="B"),
        Task(id="left", x=400, y=-1200, duration=30, type="A"),
        Task(id="last", x=800, y=-1200, earliest=300, type="A", team="blue"),
    ]
    network = network.replace(channels="fleet") if network.bitrate else network
    env = dispatch_v1.env(Scenario(agents=agents, tasks=tasks, network=network), hears=hears)
    steps, _ = play(env, 0, lambda _: 0)
    agent, seen, _, _ = steps[2]
    own, offers, claims = dispatch_v1.split(seen["observation"])
    assert agent == "agent_2" and own[-2:].tolist() == [0, 0]
    assert offers[:3, -2:] == pytest.approx(np.array([[0, -0.3], [0.1, -0.3], [0, 0]]))
    near, far = [1, 0.2, 0, 1, 0, 0.1, 0.1], [1, 0.3, 0, 0, 1, -0.2, 0.1]
    assert claims == pytest.approx(np.array([near, far, *[[0] * 7] * 6]), abs=1e-5)

    agent, seen, _, _ = steps[3]  # At 30 s, when the agent at "near" has been free for 10 s.
    own, _, claims = dispatch_v1.split(seen["observation"])
    assert agent == "agent_0" and own[-2:] == pytest.approx([-0.1, 0])
    near, left = [1, 0, 0.1, 0, 0, 0.3, 0], [1, 0.3, 0, 0, 1, 0.2, -0.4]
    assert claims[:2] == pytest.approx(np.array([near, left]), abs=1e-5)


def test_without_its_additions_it_is_dispatch_v0():
    old, new = (
        dispatch_v0.parallel_env("lossy"),
        dispatch_v1.parallel_env("lossy", reward_at="service"),
    )
    before, after = old.reset(seed=1)[0], new.reset(seed=1)[0]
    while old.agents:
        for agent, seen in after.items():
            own, offers, _ = dispatch_v1.split(seen["observation"])
            assert np.array_equal(
                np.r_[own[:4], offers[:, :8].ravel()], before[agent]["observation"]
            )
        actions = dict.fromkeys(old.agents, 1)
        (before, *expected, _), (after, *outcome, _) = old.step(actions), new.step(actions)
        assert outcome == expected


def test_the_state_holds_what_the_docs_say():
    env = dispatch_v1.parallel_env(rivals(Network()), max_agents=3)
    env.reset(seed=0)
    env.step({"agent_0": 0})
    mission, grid, deadlines, agents = np.split(env.state(), [4, 20, 28])
    assert not mission.any() and env.state().dtype == np.float32
    assert grid**2 == pytest.approx(np.bincount([3, 12], [70 / 75, 5 / 75], 16))
    assert deadlines == pytest.approx([0] * 7 + [1])
    busy = min((80 + env.scenario.tasks[0].duration) / 100, 1)
    expected = [[1, 0, 1, 0, 0, 8 / 9, 0, 1, busy], [1, 1, 0.05, 1, 0, 1, 0, 0, 0], [0] * 9]
    assert agents.reshape(3, 9) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("seed", range(3))
def test_absent_agents_stay_but_never_act_or_earn(seed):
    env = dispatch_v1.env(MIXED, reward="team")
    steps, handed = play(env, seed, lambda _: 0)
    present, score = 4 * (seed + 1), run(MIXED[seed], "nearest", seed=seed).score
    assert env.scenario == load_scenario(MIXED[seed], seed)
    assert list(handed.values()) == pytest.approx(
        [score / present] * present + [0] * (12 - present)
    )
    assert {agent for agent, *_ in steps} <= set(env.possible_agents[:present])
    env.reset(seed=seed)
    assert [info["present"] for info in env.infos.values()] == [1] * present + [0] * (12 - present)


def test_a_fleet_that_is_too_large_or_absent_is_named():
    def growing(seed):
        return load_scenario(f"deadlines:teams={seed + 1},tasks=4")

    env = dispatch_v1.parallel_env(growing, max_agents=8)
    with pytest.raises(InputError, match="raise max_agents"):
        env.reset(seed=2)
    env.reset(seed=0)
    with pytest.raises(InputError, match="agent_4 is absent"):
        env.briefing("agent_4")


def test_resets_walk_through_the_given_worlds_and_a_seed_starts_again():
    env, walked = dispatch_v1.env("deadlines:tasks=4", worlds=range(5, 8)), []
    for seed in (None, None, 42, None, None, None):
        env.reset(seed=seed)
        walked.append(env.world_seed)
        assert env.scenario == load_scenario("deadlines:tasks=4", env.world_seed)
    assert walked == [5, 6, 5, 6, 7, 5]


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_copies_go_on_identically(clone):
    env = dispatch_v1.env("lossy:tasks=20")
    env.reset(seed=2)
    env.step(0)
    twin = clone(env)
    assert np.array_equal(twin.last()[4]["action_mask"], env.last()[4]["action_mask"])
    for each in (env, twin):
        each.reset()
        each.step(1)
    assert data_equivalence(env.last(), twin.last(), exact=True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"reward_at": "picks"}, "did you mean 'pick'"),
        ({"claims": None}, "claims"),
        ({"scenario": []}, "the list is empty"),
        ({"max_agents": 11}, "max_agents"),
        *(
            ({"worlds": wrong}, "such as range")
            for wrong in (200, [], [-1], "012", [[0], 1], [0.5])
        ),
    ],
)
def test_a_wrong_argument_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        dispatch_v1.env(**arguments)
