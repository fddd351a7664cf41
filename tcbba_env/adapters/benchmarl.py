"""`auction_v0` as a task of BenchMARL."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from benchmarl.environments.common import TaskClass
from torchrl.data import Composite
from torchrl.envs import EnvBase

from tcbba_env.adapters.torchrl import AuctionEnv
from tcbba_env.envs.auction.batch import AuctionBatch
from tcbba_env.scenario.seeds import FIRST_TRAINING_SEED

__all__ = ["AuctionTask"]


class AuctionTask(TaskClass):  # type: ignore[misc]
    """Takes the arguments of `auction_v0.batched_env` but the first, and a `name` for the logs."""

    def __init__(self, scenario: Any = "narrowband", *, name: str = "auction", **options: Any):
        super().__init__(name, {"scenario": scenario, **options})

    @staticmethod
    def env_name() -> str:
        return "tcbba_env"

    def get_env_fun(
        self, num_envs: int, continuous_actions: bool, seed: int | None, device: Any
    ) -> Callable[[], EnvBase]:
        return partial(AuctionEnv, num_envs, seed=seed, device=device, **self.config)

    def max_steps(self, env: EnvBase) -> int:
        """For evaluation: twice what the auction itself takes, as a policy may plan for longer."""
        worlds = AuctionBatch(env.batch_size[0], **self.config)
        worlds.reset(FIRST_TRAINING_SEED)
        zeros = np.zeros(env.full_action_spec["agents", "action"].shape)
        ended = np.zeros(worlds.num_envs, bool)
        steps = 0
        while not ended.all():
            _, _, ended, _ = worlds.step(zeros)
            steps += 1
        worlds.close()
        return 2 * steps

    def supports_continuous_actions(self) -> bool:
        return True

    def supports_discrete_actions(self) -> bool:
        return False

    def has_render(self, env: EnvBase) -> bool:
        return False

    def group_map(self, env: EnvBase) -> dict[str, list[str]]:
        return dict(env.group_map)

    def observation_spec(self, env: EnvBase) -> Composite:
        return Composite(agents=env.full_observation_spec_unbatched["agents"])

    def state_spec(self, env: EnvBase) -> Composite:
        return Composite(state=env.full_observation_spec_unbatched["state"])

    def action_spec(self, env: EnvBase) -> Composite:
        return env.full_action_spec_unbatched

    def info_spec(self, env: EnvBase) -> None:
        return None

    def action_mask_spec(self, env: EnvBase) -> None:
        return None

    @staticmethod
    def log_info(batch: Any) -> dict[str, float]:
        """The score of the missions that have ended."""
        scores = batch["next", "info", "score"][batch["next", "done"]]
        return {"collection/score": scores.mean().item()} if len(scores) else {}
