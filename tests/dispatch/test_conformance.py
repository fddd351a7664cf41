import copy
import pickle

import gymnasium
import numpy as np
import pettingzoo.test as official
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence

from tcbba_env import Agent, InputError, Network, Scenario, dispatch_v0, load_scenario, run
from tcbba_env.scenario.families import SOLO_FAMILIES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NO_TASKS = Scenario(agents=[Agent(id="alone", x=0, y=0)])


@pytest.mark.parametrize("scenario", [*SOLO_FAMILIES, NO_TASKS], ids=[*SOLO_FAMILIES, "no-tasks"])
@pytest.mark.sample(every=4)
def test_the_official_checks_pass(scenario):
    official.parallel_api_test(dispatch_v0.parallel_env(scenario), 300)
    official.api_test(dispatch_v0.env(scenario), 30)
    official.parallel_seed_test(lambda: dispatch_v0.parallel_env(scenario), 50)
    official.seed_test(lambda: dispatch_v0.env(scenario), 20)
    official.state_test(dispatch_v0.env(scenario), dispatch_v0.parallel_env(scenario), 3)
    check_env(gymnasium.make("tcbba_env/Dispatch-v0", scenario=scenario).unwrapped)


def test_the_official_checks_of_truncation_and_rendering_pass():
    official.max_cycles_test(dispatch_v0)
    official.render_test(dispatch_v0.env)


@pytest.mark.parametrize("family", SOLO_FAMILIES)
@pytest.mark.parametrize("reward", ["individual", "team"])
def test_rewards_add_up_to_the_score_of_run(family, reward):
    env = dispatch_v0.parallel_env(family, reward=reward)
    env.reset(seed=3)
    earned = np.zeros(len(env.agents))
    while env.agents:
        _, rewards, terminations, truncations, infos = env.step(dict.fromkeys(env.agents, 0))
        earned += list(rewards.values())
    result = run(family, "nearest", seed=3)
    assert earned.sum() == pytest.approx(result.score)
    assert infos["agent_0"]["messages"] == result.messages
    assert (len(set(earned)) == 1) == (reward == "team")
    assert all(terminations.values()) and not any(truncations.values())


def test_the_operator_earns_the_whole_score():
    env = gymnasium.make("tcbba_env/Dispatch-v0", scenario="pop-up")
    observation, _ = env.reset(seed=1)
    total, over = 0.0, False
    while not over:
        assert (env.unwrapped.action_masks() == observation["action_mask"]).all()
        assert observation["action_mask"][0] and observation in env.observation_space
        observation, reward, over, _, _ = env.step(0)
        total += reward
    assert total == pytest.approx(run("pop-up", "nearest", seed=1).score)


def changing_network(seed):
    return load_scenario("pop-up", seed).replace(network=Network(agents=("line", "star")[seed % 2]))


def changing_types(seed):
    world = load_scenario("scouting:tasks=40", seed)
    return world.replace(agents=[a.replace(type=None) if seed % 2 else a for a in world.agents])


@pytest.mark.parametrize(
    ("scenario", "hears"),
    [
        ("deadlines", "merged"),
        ("pop-up", "everything"),
        ("lossy", "teams"),
        ("attrition", "merged"),
        (changing_network, "merged"),
        (NO_TASKS, "merged"),
        ("narrowband:tasks=40", "merged"),
        ("scouting:tasks=40", "everything"),
        (changing_types, "teams"),
    ],
)
@pytest.mark.sample(every=3)
def test_the_vector_environment_equals_single_ones_across_resets(scenario, hears):
    compiled, singles = (
        gymnasium.make_vec("tcbba_env/Dispatch-v0", 3, mode, scenario=scenario, hears=hears)
        for mode in ("vector_entry_point", "sync")
    )
    assert data_equivalence(compiled.reset(seed=5), singles.reset(seed=5), exact=True)
    random, endings = np.random.default_rng(0), 0
    for _ in range(600):
        actions = random.choice([0, 1, 2, 3, 15, 16], 3)  # Waits and illegal picks among them.
        ours, theirs = compiled.step(actions), singles.step(actions)
        assert data_equivalence(ours, theirs, exact=True)
        endings += ours[2].sum()
    assert endings >= 6


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_copies_in_mid_episode_go_on_identically(clone):
    fleet = dispatch_v0.parallel_env("lossy")
    vector = gymnasium.make_vec("tcbba_env/Dispatch-v0", 2, scenario="lossy")
    for env, action in (
        (fleet, dict.fromkeys(fleet.possible_agents, 1)),
        (vector, np.array([0, 1])),
    ):
        env.reset(seed=2)
        for _ in range(40):
            env.step(action)
        twin = clone(env)
        for _ in range(100):
            assert data_equivalence(env.step(action), twin.step(action), exact=True)


def test_resets_without_a_seed_never_draw_an_evaluation_world():
    seeds = []
    env = dispatch_v0.parallel_env(lambda seed: seeds.append(seed) or NO_TASKS)
    env.reset(seed=7)
    for _ in range(50):
        env.reset()
    assert seeds[-51] == 7 and min(seeds[-50:]) >= 10**9 and len(set(seeds[-50:])) == 50


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"reward": "teams"}, "did you mean 'team'"),
        ({"choices": 0}, "choices"),
        ({"max_cycles": -1}, "max_cycles"),
        ({"hears": "merge"}, "did you mean 'merged'"),
    ],
)
def test_a_wrong_argument_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        dispatch_v0.parallel_env(**arguments)


@pytest.mark.parametrize("action", [None, 0.5, "0", [0, 1], float("nan")])
def test_an_action_that_is_no_whole_number_is_an_error(action):
    env = dispatch_v0.parallel_env()
    env.reset(seed=0)
    with pytest.raises(InputError, match="agent_0"):
        env.step({"agent_0": action})
