import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

from tcbba_env import FIRST_TRAINING_SEED, run

SMALL = "deadlines:teams=1,tasks=20"


@pytest.fixture
def vec_env():
    pytest.importorskip("sb3_contrib")
    from tcbba_env.adapters.sb3 import DispatchVecEnv

    return DispatchVecEnv


def test_importing_the_environments_loads_no_torch():
    script = (
        "import sys, tcbba_env.adapters, tcbba_env.dispatch_v1; sys.exit('torch' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("limit", [None, 7])
def test_the_adapter_equals_the_librarys_own_vector(vec_env, limit):
    from stable_baselines3.common.vec_env import DummyVecEnv

    options = {"scenario": SMALL, "max_episode_steps": limit}
    ours = vec_env(3, **options)
    theirs = DummyVecEnv([lambda: gymnasium.make("tcbba_env/Dispatch-v1", **options)] * 3)
    ours.seed(5)
    first = ours.reset()
    theirs._seeds = ours.get_attr("world_seed")
    assert np.array_equal(first, theirs.reset()["observation"])
    endings = 0
    for actions in np.random.default_rng(0).choice([0, 1, 16], (100, 3)):
        seen, rewards, ended, infos = theirs.step(actions)
        for info in infos:
            if "terminal_observation" in info:
                info["terminal_observation"] = info["terminal_observation"]["observation"]
            else:
                del info["TimeLimit.truncated"]
        assert data_equivalence(ours.step(actions), (seen["observation"], rewards, ended, infos))
        assert data_equivalence(ours.env_method("action_masks"), theirs.env_method("action_masks"))
        endings += ended.sum()
    assert endings >= 3 and ours.get_attr("world_seed", 1) == theirs.get_attr("world_seed", 1)


def test_seeds_share_no_world(vec_env):
    env = vec_env(4, SMALL)
    worlds = []
    for seed in (0, 1, FIRST_TRAINING_SEED, FIRST_TRAINING_SEED + 1, 0):
        env.seed(seed)
        for _ in range(2):
            env.reset()
            worlds += env.get_attr("world_seed")
    assert len(set(worlds)) == 32 and worlds[32:] == worlds[:8]
    assert min(worlds) >= FIRST_TRAINING_SEED


def test_maskable_ppo_trains_on_the_whole_score(vec_env):
    from sb3_contrib import MaskablePPO
    from stable_baselines3.common.callbacks import BaseCallback

    rewards, ends, scores = [], [], []

    class Watcher(BaseCallback):
        def _on_step(self):
            assert not any(info["illegal"] for info in self.locals["infos"])
            ends.append(self.locals["dones"].copy())
            scores.append([info["score"] for info in self.locals["infos"]])
            return True

        def _on_rollout_end(self):
            rewards.extend(self.model.rollout_buffer.rewards.copy())

    model = MaskablePPO(
        "MlpPolicy", vec_env(4, SMALL), n_steps=32, batch_size=64, n_epochs=1, seed=0
    )
    before = model.policy.parameters_to_vector()
    model.learn(3 * 4 * 32, callback=Watcher())
    assert not np.array_equal(model.policy.parameters_to_vector(), before)
    ends = np.array(ends)
    assert ends.any(axis=0).all()
    paid, scored = np.cumsum(rewards, axis=0), np.cumsum(ends * scores, axis=0)
    assert paid[ends] == pytest.approx(scored[ends], rel=1e-5) and scored[ends].min() > 0


def test_an_evaluation_plays_each_given_world_once(vec_env):
    from sb3_contrib.common.maskable.evaluation import evaluate_policy

    class Nearest:
        def predict(self, observations, **_):
            return np.zeros(len(observations), int), None

    env, expected = (
        vec_env(2, SMALL, worlds=range(200)),
        [run(SMALL, "nearest", seed=s).score for s in range(6)],
    )
    for _ in range(2):
        scores, _ = evaluate_policy(Nearest(), env, 6, return_episode_rewards=True, warn=False)
        assert sorted(scores) == pytest.approx(sorted(expected), rel=1e-5)
