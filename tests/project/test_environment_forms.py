"""Each form of each environment has the members that docs/api.md gives it."""

import pickle
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

from tcbba_env import InputError, auction_v0, dispatch_v0, dispatch_v1, load_scenario, mission_v0

DISPATCH = "tcbba_env/Dispatch-v0"
SMALL = "narrowband:tasks=5"


@pytest.mark.parametrize("form", ["parallel_env", "env"])
@pytest.mark.parametrize("module", [mission_v0, dispatch_v0, dispatch_v1])
def test_pettingzoo_forms_tell_of_the_present_episode(module, form):
    env, seeds = getattr(module, form)("deadlines"), set()
    assert env.scenario == load_scenario("deadlines")
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.briefing("agent_0")
    for seed in (3, 4):
        env.reset(seed=seed)
        assert env.scenario == load_scenario("deadlines", seed)
        assert env.briefing("agent_5").agent == 5
        seeds.add(env.briefing("agent_5").seed)
    assert len(seeds) == 2
    with pytest.raises(InputError, match="unknown agent"):
        env.briefing("nobody")


@pytest.mark.parametrize("module", [mission_v0, auction_v0, dispatch_v0, dispatch_v1])
def test_an_observation_is_the_callers_own(module):
    env = module.env(SMALL)
    env.reset(seed=0)
    seen = env.observe("agent_0")
    before = pickle.loads(pickle.dumps(seen))
    for array in seen.values() if isinstance(seen, dict) else [seen]:
        if array.ndim:
            array += 1
    assert data_equivalence(env.observe("agent_0"), before, exact=True)


@pytest.mark.parametrize("seed", [1.5, -1, "12", 2**63, [0, 1.5]])
@pytest.mark.parametrize(
    "make",
    [
        mission_v0.parallel_env,
        auction_v0.env,
        lambda scenario: dispatch_v1.env(scenario, worlds=[1]),
        lambda scenario: auction_v0.batched_env(2, scenario),
        lambda scenario: gymnasium.make("tcbba_env/Dispatch-v1", scenario=scenario),
        lambda scenario: gymnasium.make_vec("tcbba_env/Dispatch-v1", 2, scenario=scenario),
    ],
)
def test_a_bad_seed_is_named(make, seed):
    with pytest.raises(InputError, match="seed: must be a whole number"):
        make(SMALL).reset(seed=seed)


def test_a_copy_of_a_turn_based_environment_has_them_too():
    env = dispatch_v0.env()
    env.reset(seed=3)
    copy = pickle.loads(pickle.dumps(env))
    assert (copy.scenario, copy.briefing("agent_1")) == (env.scenario, env.briefing("agent_1"))


def test_gymnasium_reaches_them_through_its_wrappers():
    env, twin = gymnasium.make(DISPATCH), dispatch_v0.parallel_env()
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.unwrapped.action_masks()
    for seed in (3, 4):
        observation, _ = env.reset(seed=seed)
        twin.reset(seed=seed)
        assert env.unwrapped.scenario == env.get_wrapper_attr("scenario") == twin.scenario
        assert env.get_wrapper_attr("briefing")("agent_2") == twin.briefing("agent_2")
        assert np.array_equal(env.get_wrapper_attr("action_masks")(), observation["action_mask"])


def test_a_synchronous_vector_reaches_them_in_each_world():
    envs = gymnasium.make_vec(DISPATCH, 2, vectorization_mode="sync", render_mode="rgb_array")
    observations, _ = envs.reset(seed=3)
    assert envs.call("scenario") == tuple(load_scenario("deadlines", seed) for seed in (3, 4))
    assert [briefing.agent for briefing in envs.call("briefing", "agent_2")] == [2, 2]
    assert np.array_equal(envs.call("action_masks"), observations["action_mask"])
    assert [frame.shape for frame in envs.render()] == [(400, 1200, 3)] * 2


def test_the_package_needs_no_registry_in_pettingzoo():
    script = """
import pettingzoo
vars(pettingzoo).pop("register", None)
from tcbba_env import mission_v0
assert mission_v0.env().possible_agents
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
