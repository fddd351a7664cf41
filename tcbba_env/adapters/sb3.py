"""Our vector environments as those of Stable-Baselines3."""

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from tcbba_env.envs.auction.batch import AuctionBatch, Observations
from tcbba_env.envs.dispatch.vector import Infos, VectorOperatorEnvV1
from tcbba_env.envs.episodes import training_seeds
from tcbba_env.jit import Array

__all__ = ["AuctionVecEnv", "DispatchVecEnv"]


class DispatchVecEnv(VecEnv):
    """`tcbba_env/Dispatch-v1`, with the arguments of its vector form.

    An observation is the flat `observation` alone. MaskablePPO finds the masks by itself.
    """

    def __init__(self, num_envs: int, scenario: Any = "deadlines", **options: Any) -> None:
        self._worlds = worlds = VectorOperatorEnvV1(
            num_envs, scenario, autoreset_mode=AutoresetMode.SAME_STEP, **options
        )
        self._walks = options.get("worlds") is not None
        features = worlds.single_observation_space["observation"]  # type: ignore[index]
        super().__init__(num_envs, features, worlds.single_action_space)
        self.metadata["render_fps"] = worlds.metadata["render_fps"]

    def reset(self) -> Array:
        observations, infos = self._worlds.reset(
            seed=_first_seeds(self._seeds[0], self.num_envs, self._walks)
        )
        self._reset_seeds()
        self.reset_infos = self._by_world(infos)
        return np.asarray(observations["observation"])

    def step_async(self, actions: Array) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, terminated, truncated, columns = self._worlds.step(self._actions)
        ended = terminated | truncated
        infos = self._by_world(columns)
        finals = self._by_world(columns["final_info"]) if ended.any() else []
        for row in ended.nonzero()[0]:
            self.reset_infos[row] = infos[row]
            infos[row] = finals[row] | {
                "terminal_observation": columns["final_obs"][row]["observation"],
                "TimeLimit.truncated": not terminated[row],
            }
        return observations["observation"], rewards.astype(np.float32), ended, infos

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        if method_name == "action_masks":
            return list(self._worlds.action_masks()[list(self._get_indices(indices))])
        return [method(*args, **kwargs) for method in self.get_attr(method_name, indices)]

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self._worlds.envs[row], attr_name) for row in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        for row in self._get_indices(indices):
            setattr(self._worlds.envs[row], attr_name, value)

    def env_is_wrapped(
        self,
        wrapper_class: type[gymnasium.Wrapper[Any, Any, Any, Any]],
        indices: VecEnvIndices = None,
    ) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> Sequence[Array | None]:
        return self._worlds.render()

    def close(self) -> None:
        self._worlds.close()

    def _by_world(self, infos: Infos) -> list[dict[str, Any]]:
        keys = self._worlds.single_env.info_keys
        columns = (infos[key].tolist() if infos[key].ndim == 1 else infos[key] for key in keys)
        return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]


class AuctionVecEnv(VecEnv):
    """`auction_v0.batched_env`, with its arguments. Each agent of each world is a row.

    So one model drives all agents. The rows of a world are adjacent, and end together.

    Args:
        evaluation: For `evaluate_policy` and `EvalCallback`. Rewards, endings and infos have a row
            for each world, so an episode is a mission, and its return is the score.
    """

    def __init__(
        self,
        num_worlds: int,
        scenario: Any = "narrowband",
        *,
        evaluation: bool = False,
        **options: Any,
    ) -> None:
        self._worlds = worlds = AuctionBatch(num_worlds, scenario, **options)
        self._walks = options.get("worlds") is not None
        self._evaluation = evaluation
        self._scores = np.zeros(num_worlds)
        self.render_mode = worlds.render_mode
        rows = num_worlds if evaluation else num_worlds * worlds.num_agents
        super().__init__(rows, worlds.observation_space, worlds.action_space)

    def reset(self) -> Any:
        seeds = _first_seeds(self._seeds[0], self._worlds.num_envs, self._walks)
        observations, _ = self._worlds.reset(seeds)
        self._reset_seeds()
        self._scores[:] = 0
        return _rows(observations)

    def step_async(self, actions: Array) -> None:
        self._actions = np.reshape(actions, (self._worlds.num_envs, self._worlds.num_agents, -1))

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, counts = self._worlds.step(self._actions)
        rows_of_world = self.num_envs // len(ended)
        dones = ended.repeat(rows_of_world)
        last = observations if self._evaluation else _rows(observations)
        infos: list[dict[str, Any]] = [{} for _ in dones]
        for row in dones.nonzero()[0]:
            info = {name: column[row // rows_of_world].item() for name, column in counts.items()}
            info["TimeLimit.truncated"] = info.pop("truncated", False)
            info["terminal_observation"] = _each(last, itemgetter(row))
            infos[row] = info
        if self._evaluation:
            rewards = counts["score"] - self._scores
            self._scores = np.where(ended, 0, counts["score"])
        if ended.any():
            observations, _ = self._worlds.reset(mask=ended)
        return _rows(observations), rewards.ravel(), dones, infos

    def get_images(self) -> Sequence[Array | None]:
        return self._worlds.render()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise NotImplementedError("a row is an agent, and has no environment of its own")

    def env_method(self, method_name: str, *args: Any, **kwargs: Any) -> list[Any]:
        raise NotImplementedError("a row is an agent, and has no environment of its own")

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def close(self) -> None:
        self._worlds.close()


def _first_seeds(seed: int | None, count: int, walks: bool) -> list[int | None]:
    """A model's own seed picks training worlds. Given worlds begin with the first at each reset."""
    return training_seeds(0 if walks and seed is None else seed, count)


def _rows(observations: Observations) -> Any:
    return _each(observations, lambda table: table.reshape(-1, *table.shape[2:]))


def _each(observations: Observations, change: Callable[[Array], Array]) -> Observations:
    if isinstance(observations, dict):
        return {key: change(table) for key, table in observations.items()}
    return change(observations)
