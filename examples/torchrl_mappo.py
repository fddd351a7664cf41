"""Trains TorchRL's multi-agent PPO on `dispatch_v0`. Then compare it:

python examples/torchrl_mappo.py
tcbba compare deadlines --allocator tcbba-v2 --seeds 50 --out results/mappo \
    --allocator examples/torchrl_mappo.py:Trained:weights=torchrl_mappo.safetensors

All agents share one actor, which sees only the agent's own observation. The critic reads `state()`.
"""

import argparse

import safetensors.torch
import torch
from tensordict.nn import TensorDictModule
from torch import nn
from torchrl.envs import PettingZooWrapper
from torchrl.modules import MLP, MaskedCategorical, ProbabilisticActor
from torchrl.objectives import ClipPPOLoss, ValueEstimators

import tcbba_env
from tcbba_env import dispatch_v0, mission_v0

WEIGHTS = "torchrl_mappo.safetensors"
AGENTS, TASKS, HORIZON, FLYING = 12, 300, 500, 1  # As in `deadlines`.
OWN, PER_TASK = len(dispatch_v0.AGENT_FEATURES), len(dispatch_v0.TASK_FEATURES)
OBSERVATION, MASK = ("agent", "observation", "observation"), ("agent", "action_mask")


class Actor(nn.Module):
    """One small network rates each task on offer, and a constant rates waiting."""

    def __init__(self):
        super().__init__()
        self.rate = MLP(OWN + PER_TASK, 1, num_cells=[32])
        self.wait = nn.Parameter(torch.tensor(-3.0))

    def forward(self, observation):
        tasks = observation[..., OWN:].unflatten(-1, (-1, PER_TASK))
        own = observation[..., None, :OWN].expand(*tasks.shape[:-1], OWN)
        logits = self.rate(5 * torch.cat((own, tasks), -1) - 1).squeeze(-1)
        return torch.cat((logits, self.wait.expand(*logits.shape[:-1], 1)), -1)


class Critic(nn.Module):
    """An agent will earn about the task that it flies to, and more the sooner it is free again."""

    def __init__(self):
        super().__init__()
        self.later = MLP(2, 1, num_cells=[16])

    def forward(self, state):
        def table(first, rows, columns):
            values = (
                state[..., first : first + rows * len(columns)].float().unflatten(-1, (rows, -1))
            )
            return dict(zip(columns, values.unbind(-1), strict=True))

        agents = table(2, AGENTS, mission_v0.AGENT_COLUMNS)
        tasks = table(2 + AGENTS * len(agents), TASKS, mission_v0.TASK_COLUMNS)
        target, flying = agents["task"].long().clamp(min=0), agents["activity"] == FLYING
        finish = agents["start"] + tasks["duration"].gather(-1, target)
        time_left = 1 - torch.where(flying, finish, agents["free_at"]) / HORIZON
        pending = flying * tasks["value"].gather(-1, target) / 100
        pace = self.later(torch.stack((time_left, agents["room"] / 20), -1))
        return pending[..., None] + 15 * time_left[..., None] * (1 + pace)


class Trained(tcbba_env.DispatchAllocator):
    """The trained actor, without its dice."""

    def __init__(self, weights: str):
        self.actor = Actor().requires_grad_(False)
        self.actor.load_state_dict(safetensors.torch.load_file(weights))

    def policy(self, briefing):
        def pick(observation):
            logits = self.actor(torch.from_numpy(observation["observation"]))
            return int(
                logits.masked_fill(torch.from_numpy(observation["action_mask"] == 0), -1e9).argmax()
            )

        return pick


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--updates", type=int, default=40, help="of three missions each")
    parser.add_argument("--out", default=WEIGHTS)
    arguments = parser.parse_args()

    torch.set_num_threads(1)
    torch.manual_seed(0)
    missions = dispatch_v0.parallel_env("deadlines")
    # Seeds below FIRST_TRAINING_SEED are the evaluation's worlds.
    env = PettingZooWrapper(missions, return_state=True, seed=tcbba_env.FIRST_TRAINING_SEED)
    actor = Actor()
    policy = ProbabilisticActor(
        TensorDictModule(actor, [OBSERVATION], [("agent", "logits")]),
        in_keys={"logits": ("agent", "logits"), "mask": MASK},
        out_keys=[env.action_key],
        distribution_class=MaskedCategorical,
        return_log_prob=True,
    )
    critic = TensorDictModule(Critic(), ["state"], [("agent", "state_value")])
    loss = ClipPPOLoss(policy, critic, entropy_coeff=0.0)
    loss.set_keys(
        action=env.action_key,
        reward=env.reward_key,
        value=("agent", "state_value"),
        done=("agent", "done"),
        terminated=("agent", "terminated"),
    )
    loss.make_value_estimator(ValueEstimators.GAE, gamma=1.0, lmbda=0.8)
    optimiser = torch.optim.Adam(loss.parameters(), lr=0.01)
    # At a constant rate, the score swings widely in late updates.
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0, arguments.updates)

    for update in range(arguments.updates):
        with torch.no_grad():
            batch = torch.cat([env.rollout(10_000, policy) for _ in range(3)])
            print(f"update {update}: mean score {batch['next', env.reward_key].sum() / 3:.0f}")
            batch["next", env.reward_key] /= 100
            loss.value_estimator(batch)
        for _ in range(8):
            terms = loss(batch)
            optimiser.zero_grad()
            (terms["loss_objective"] + terms["loss_critic"]).backward()
            optimiser.step()
        schedule.step()
    safetensors.torch.save_file(actor.state_dict(), arguments.out)


if __name__ == "__main__":
    main()
