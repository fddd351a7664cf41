"""Trains MaskablePPO from sb3-contrib on `tcbba_env/Dispatch-v0`. Then compare it:

python examples/maskable_ppo.py
tcbba compare deadlines --allocator tcbba-v2 --seeds 50 --out results/maskable-ppo \
    --allocator examples/maskable_ppo.py:Trained:weights=maskable_ppo.safetensors
"""

import argparse

import gymnasium
import safetensors.torch
import torch
from gymnasium.wrappers import TransformObservation, TransformReward
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.vec_env import DummyVecEnv, VecMonitor

import tcbba_env

WEIGHTS = "maskable_ppo.safetensors"


def make_env():
    env = gymnasium.make("tcbba_env/Dispatch-v0", scenario="deadlines")
    # MaskablePPO asks `action_masks()` for the mask. It learns best from centred inputs.
    space = gymnasium.spaces.Box(-1, 4, env.observation_space["observation"].shape)
    return TransformReward(TransformObservation(env, inputs, space), lambda reward: reward / 1000)


def inputs(observation):
    return 5 * observation["observation"] - 1


class Trained(tcbba_env.DispatchAllocator):
    """The trained policy. Every agent runs it on its own observation."""

    def __init__(self, weights: str):
        env = make_env()
        self.network = MaskableActorCriticPolicy(
            env.observation_space, env.action_space, lambda _: 0
        )
        self.network.load_state_dict(safetensors.torch.load_file(weights))

    def policy(self, briefing):
        def pick(observation):
            mask = observation["action_mask"].astype(bool)
            return self.network.predict(inputs(observation), action_masks=mask, deterministic=True)[
                0
            ]

        return pick


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--updates", type=int, default=200, help="of 2,048 decisions each")
    parser.add_argument("--out", default=WEIGHTS)
    arguments = parser.parse_args()

    torch.set_num_threads(1)
    model = MaskablePPO(
        "MlpPolicy",
        VecMonitor(DummyVecEnv([make_env] * 16)),
        n_steps=128,
        batch_size=512,
        n_epochs=4,
        learning_rate=1e-3,
        gamma=1.0,
        seed=tcbba_env.FIRST_TRAINING_SEED,  # Smaller seeds are the evaluation's worlds.
        verbose=1,
    )
    model.learn(2048 * arguments.updates, log_interval=10)
    # Not `model.save`, whose files are pickles.
    safetensors.torch.save_file(model.policy.state_dict(), arguments.out)


if __name__ == "__main__":
    main()
