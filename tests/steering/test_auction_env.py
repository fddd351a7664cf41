import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test

from steering_support import action
from tcbba_env import InputError, auction_v0, load_scenario, run
from tcbba_env.scenario.families import SOLO_FAMILIES

SMALL = "narrowband:tasks=20"
SIZE = len(auction_v0.ACTIONS)
COUNTS = ("score", "served", "duplicates", "rounds", "messages", "bytes")


def play(env, seed, policy):
    """The observations before each step, the rewards of each, and the last info."""
    observations, _ = env.reset(seed=seed)
    seen, paid = [], []
    while env.agents:
        seen.append(observations)
        actions = {agent: policy(observations[agent]) for agent in env.agents}
        observations, rewards, _, _, infos = env.step(actions)
        paid.append(list(rewards.values()))
    return seen, np.array(paid), infos["agent_0"]


def wiggle(observation):
    """Any policy that depends on all that it sees."""
    parts = observation.values() if isinstance(observation, dict) else [observation]
    total = sum(float(part.sum(dtype=float)) for part in parts)
    return 0.7 * np.sin(total * np.arange(1, 1 + len(auction_v0.ACTIONS)))


@pytest.mark.parametrize("auction", ["cbba", "tcbba-v2", "tcbba-warm"])
@pytest.mark.parametrize("family", ["pop-up", "lossy", "narrowband", "trunks:teams=4", "scouting"])
def test_zeros_are_the_auction_itself(family, auction):
    family += ",tasks=30" if ":" in family else ":tasks=30"
    *_, info = play(auction_v0.parallel_env(family, auction=auction, hold=7), 3, lambda _: action())
    result = run(family, auction, seed=3)
    assert [info[name] for name in COUNTS] == [getattr(result, name) for name in COUNTS]


@pytest.mark.parametrize("family", SOLO_FAMILIES)
def test_pettingzoo_accepts_every_family(family):
    def make():
        return auction_v0.parallel_env(f"{family}:teams=2,tasks=8", hold=60)

    parallel_api_test(make(), 50)
    parallel_seed_test(make, 50)
    api_test(auction_v0.env(f"{family}:teams=2,tasks=8", hold=60, entities=True), 50)


@pytest.mark.parametrize("engine", ["fused", "stepped"])
@pytest.mark.parametrize(("hold", "entities"), [(1, False), (9, True)])
def test_a_policy_scores_the_same_as_an_allocator(engine, hold, entities):
    """The stepped engine shows each policy only its observation of mission_v0."""
    family, options = "scouting:teams=2,tasks=30", {"hold": hold, "entities": entities}
    *_, info = play(auction_v0.parallel_env(family, **options), 5, wiggle)
    result = run(family, auction_v0.Steered(wiggle, **options), seed=5, engine=engine)
    assert [info[name] for name in COUNTS] == [getattr(result, name) for name in COUNTS]
    assert result.score != run(family, seed=5).score


@pytest.mark.parametrize("reward", ["shared", "individual"])
def test_rewards_add_up_to_the_score_and_early_ones_come_sooner(reward):
    unit = np.mean([task.value for task in load_scenario(SMALL, 1).tasks])
    totals = {}
    for early in (True, False):
        env = auction_v0.parallel_env(SMALL, reward=reward, early=early, hold=5)
        _, paid, info = play(env, 1, wiggle)
        assert paid.sum() * unit == pytest.approx(info["score"], rel=1e-5)
        assert (np.ptp(paid, axis=1).max() == 0) == (reward == "shared")
        totals[early] = paid.cumsum(axis=0)
    assert totals[True][-1] == pytest.approx(totals[False][-1], abs=1e-4)
    assert totals[True].sum() > 1.1 * totals[False].sum()


def test_an_agreed_plan_is_paid_in_full_before_the_flight():
    env = auction_v0.parallel_env("deadlines:tasks=20", auction="cbba")
    seen, paid, _ = play(env, 2, lambda _: action())
    flying = [each["agent_0"][auction_v0.FEATURES.index("flying")] for each in seen]
    assert paid[: flying.index(1)].sum() == pytest.approx(paid.sum(), rel=1e-4)


def test_noise_in_every_round_does_not_keep_the_auction_from_settling():
    random, env = np.random.default_rng(0), auction_v0.parallel_env("deadlines:tasks=30")
    for seed in range(3):
        *_, info = play(env, seed, lambda _: random.normal(0, 0.3, SIZE))
        assert info["converged"] == 1
        assert info["rounds"] < 4 * run("deadlines:tasks=30", seed=seed).rounds


def test_what_an_agent_cannot_know_does_not_change_its_observation():
    """No link joins the teams, and only the second knows the tasks that are changed."""
    scenario = load_scenario("trunks:teams=2,tasks=25", 4)
    scenario = scenario.replace(network=scenario.network.replace(teams=()))
    theirs = scenario.tasks[-1].team
    changed = [
        task.replace(value=3 * task.value, y=0) if task.team == theirs else task
        for task in scenario.tasks
    ]
    one, other = (
        play(auction_v0.parallel_env(each, entities=True, hold=3), 0, wiggle)[0]
        for each in (scenario, scenario.replace(tasks=changed))
    )

    def is_same(agent):
        return all(
            np.array_equal(first[agent][key], second[agent][key])
            for first, second in zip(one, other, strict=True)
            for key in first[agent]
        )

    assert [is_same(f"agent_{index}") for index in range(8)] == [True] * 4 + [False] * 4


@pytest.mark.parametrize("family", ["attrition:tasks=20", "scouting:tasks=40"])
def test_observations_stay_in_their_spaces_and_the_failed_see_zeros(family):
    env = auction_v0.parallel_env(family, auction="cbba", entities=True, hold=10)
    seen, *_ = play(env, 0, wiggle)
    space = env.observation_space("agent_0")
    assert all(space.contains(each) for step in seen for each in step.values())
    assert env.state_space.contains(env.state())
    assert sum(not any(map(np.any, each.values())) for each in seen[-1].values()) == 4
    assert any(each["bids"].any() for step in seen for each in step.values())


@pytest.mark.parametrize("threads", [1, 3])
def test_a_batch_of_mixed_worlds_equals_single_ones_step_for_step(threads):
    families = ["narrowband:teams=1,tasks=9", "lossy:tasks=9", "scouting:teams=2,tasks=20"]
    options = {"hold": 90, "reward": "individual"}
    batch = auction_v0.batched_env(4, families, threads=threads, **options)
    singles = [auction_v0.parallel_env(families, **options) for _ in range(4)]
    observations, _ = batch.reset(seed=10)
    expected = [env.reset(seed=10 + row)[0] for row, env in enumerate(singles)]
    random, endings = np.random.default_rng(0), 0
    for _ in range(15):
        assert np.array_equal(observations, [list(each.values()) for each in expected])
        assert np.array_equal(batch.state(), [env.state() for env in singles])
        actions = random.uniform(-0.5, 1, (4, 12, SIZE))
        observations, rewards, ended, infos = batch.step(actions)
        for row, env in enumerate(singles):
            expected[row], paid, _, _, info = env.step(
                dict(zip(env.agents, actions[row], strict=True))
            )
            assert list(paid.values()) == rewards[row].tolist()
            assert (not env.agents, info["agent_0"]["score"]) == (ended[row], infos["score"][row])
            if not env.agents:
                expected[row], _ = env.reset()
        observations, _ = batch.reset(mask=ended)
        endings += ended.sum()
    assert endings >= 8


def test_a_batch_is_truncated_and_renders_as_single_worlds_do():
    options = {"hold": 20, "max_cycles": 3, "render_mode": "rgb_array"}
    batch = auction_v0.batched_env(2, SMALL, **options)
    single = auction_v0.parallel_env(SMALL, **options)
    batch.reset(seed=0)
    single.reset(seed=1)
    zeros = np.zeros((2, 12, SIZE))
    while single.agents:
        *_, truncated, _ = single.step({})
        _, _, ended, infos = batch.step(zeros)
        assert ended.tolist() == infos["truncated"].tolist() == [truncated["agent_0"]] * 2
    assert np.array_equal(batch.render()[1], single.render())
    batch.reset(mask=[True, False])
    _, rewards, ended, _ = batch.step(zeros)
    assert ended.tolist() == [False, True] and not rewards[1].any()
    assert np.array_equal(batch.state()[1], single.state())


def test_a_mission_that_ends_in_its_last_cycle_is_not_truncated():
    batch = auction_v0.batched_env(1, SMALL, hold=10_000, max_cycles=1)
    batch.reset()
    _, _, ended, infos = batch.step(np.zeros((1, 12, SIZE)))
    assert ended.all() and not infos["truncated"].any()


def test_a_batch_shares_out_given_worlds():
    batch = auction_v0.batched_env(2, SMALL, hold=10_000, worlds=range(4))
    scores = []
    for _ in range(3):
        batch.reset()
        scores += batch.step(np.zeros((2, 12, SIZE)))[-1]["score"].tolist()
    assert scores == [run(SMALL, seed=seed).score for seed in (0, 1, 2, 3, 0, 1)]


def test_what_a_batch_hands_out_is_the_callers_own():
    answers = []
    for scribbles in (False, True):
        batch = auction_v0.batched_env(2, SMALL, hold=30, entities=True, max_cycles=1)
        batch.reset(seed=0)
        observations, rewards, ended, infos = batch.step(np.zeros((2, 12, SIZE)))
        if scribbles:
            for array in (*observations.values(), rewards, ended, *infos.values(), batch.state()):
                array[:] = array == 0
        answers.append((batch.reset(seed=5, mask=[True, False]), batch.state()))
    assert data_equivalence(*answers, exact=True)


def test_a_copy_goes_on_by_itself():
    env = auction_v0.parallel_env(SMALL, hold=100)
    env.reset(seed=0)
    env.step({"agent_0": action(detour=-1)})
    scores = []
    for each in (pickle.loads(pickle.dumps(env)), env):
        while each.agents:
            infos = each.step({"agent_1": action(wait=1)})[-1]
        scores.append(infos["agent_0"]["score"])
    assert scores[0] == scores[1] > 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"auction": "nearest"}, "is not CBBA"),
        ({"reward": "own"}, "reward: must be"),
        ({"hold": 0}, "hold: must be"),
        ({"entities": "yes"}, "entities: must be"),
        ({"max_agents": 3}, "max_agents: must be"),
        ({"scenario": []}, "the list is empty"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        auction_v0.parallel_env(**{"scenario": SMALL} | options)


def test_bad_actions_are_refused_and_change_nothing():
    env = auction_v0.parallel_env(SMALL)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step({})
    env.reset(seed=0)
    for bad in ({"agent_0": [1]}, {"agent_0": "a"}, {"agent_0": action(wait=np.nan)}, {"x": 0}, 3):
        with pytest.raises(InputError, match="action"):
            env.step(bad)
    assert env.state()[0] == 0
    env.step({"agent_0": action(wait=np.inf)})
    with pytest.raises(InputError, match=f"must return {SIZE} numbers"):
        run(SMALL, auction_v0.Steered(lambda _: [0]))


def test_a_generator_may_vary_its_fleet_up_to_max_agents():
    def growing(seed):
        return load_scenario(f"narrowband:teams={1 + seed % 3},tasks=4", seed)

    env = auction_v0.parallel_env(growing, max_agents=8)
    assert [sum(map(np.any, env.reset(seed=seed)[0].values())) for seed in (0, 1)] == [4, 8]
    with pytest.raises(InputError, match="raise max_agents"):
        env.reset(seed=2)
