"""The batch of `auction_v0` as an environment of TorchRL."""

from typing import Any

import numpy as np
import torch
from gymnasium.spaces import Dict
from tensordict import TensorDict, TensorDictBase
from torchrl.data import Bounded, Categorical, Composite, Unbounded
from torchrl.envs import EnvBase

from tcbba_env.envs.auction.batch import AuctionBatch, Infos, Observations
from tcbba_env.envs.episodes import training_seeds
from tcbba_env.jit import Array
from tcbba_env.simulator.state import Tally
from tcbba_env.support.errors import InputError

__all__ = ["AuctionEnv"]


class AuctionEnv(EnvBase):  # type: ignore[misc]
    """`num_envs` worlds, with the arguments of `auction_v0.batched_env`.

    The one group, `agents`, has `observation`, `action` and `reward`. Each world has `state`,
    `info`, `done`, `terminated`, and with `max_cycles` also `truncated`. Without `worlds`, every
    world is a training world, whatever the seed.
    """

    def __init__(
        self,
        num_envs: int,
        scenario: Any = "narrowband",
        *,
        seed: int | None = None,
        device: Any = "cpu",
        **options: Any,
    ) -> None:
        worlds = AuctionBatch(num_envs, scenario, **options)
        super().__init__(device=device, batch_size=[num_envs])
        self._worlds = worlds
        self.n_agents = worlds.num_agents
        self.group_map = {"agents": [f"agent_{index}" for index in range(self.n_agents)]}
        self._ended = np.zeros(num_envs, bool)
        self._set_seed(seed)

        each_world, each_agent = (num_envs,), (num_envs, self.n_agents)

        def grouped(**specs: Any) -> Composite:
            return Composite(agents=Composite(specs, shape=each_agent), shape=each_world)

        self.observation_spec = grouped(observation=_spec(worlds.observation_space, each_agent))
        counts = {name: Unbounded((num_envs, 1)) for name in Tally.columns}
        self.observation_spec["info"] = Composite(counts, shape=each_world)
        self.observation_spec["state"] = _spec(worlds.state_space, each_world)
        self.action_spec = grouped(action=_spec(worlds.action_space, each_agent))
        self.reward_spec = grouped(reward=Unbounded((*each_agent, 1)))
        endings = ["done", "terminated"]
        if options.get("max_cycles") is not None:
            endings.append("truncated")
        flag = Categorical(2, (num_envs, 1), dtype=torch.bool)
        self.done_spec = Composite({name: flag.clone() for name in endings}, shape=each_world)

    def _set_seed(self, seed: int | None) -> None:
        """Each row's next world gets a seed, from which the batch draws all later ones."""
        self._seeds = training_seeds(seed, len(self._ended))

    def _reset(
        self, tensordict: TensorDictBase | None, seed: int | None = None, **_: Any
    ) -> TensorDictBase:
        if seed is not None:
            self._set_seed(seed)
        chosen = _mask(tensordict, "_reset", len(self._ended))
        observations, infos = self._worlds.reset(self._seeds, chosen)
        for row in chosen.nonzero()[0]:
            self._seeds[row] = None
        self._ended = self._ended & ~chosen
        return self._packed(observations, infos)

    def _step(self, tensordict: TensorDictBase) -> TensorDictBase:
        if not (_mask(tensordict, "_step", len(self._ended)) | self._ended).all():
            raise InputError("_step: only a world that has ended can stand still")
        actions = tensordict["agents", "action"].numpy(force=True)
        observations, rewards, self._ended, infos = self._worlds.step(actions)
        return self._packed(observations, infos, reward=rewards[..., None])

    def render(self) -> tuple[Array | None, ...]:
        return self._worlds.render()

    def close(self, *, raise_if_closed: bool = True) -> None:
        self._worlds.close()
        super().close(raise_if_closed=raise_if_closed)

    def _packed(self, observations: Observations, infos: Infos, **more: Array) -> TensorDict:
        each_agent = (*self.batch_size, self.n_agents)
        ended = self._ended[:, None]
        fields = {
            "agents": TensorDict({"observation": observations, **more}, each_agent),
            "info": {name: infos[name][:, None].astype(np.float32) for name in Tally.columns},
            "state": self._worlds.state(),
            "done": ended.copy(),
            "terminated": ended.copy(),
        }
        if "truncated" in infos:
            fields["truncated"] = infos["truncated"][:, None]
            fields["terminated"] = ended & ~infos["truncated"][:, None]
        return TensorDict(fields, self.batch_size, device=self.device)


def _spec(space: Any, leading: tuple[int, ...]) -> Any:
    if isinstance(space, Dict):
        return Composite({key: _spec(part, leading) for key, part in space.items()}, shape=leading)
    return Bounded(space.low, space.high, space.shape).expand(*leading, *space.shape)


def _mask(tensordict: TensorDictBase | None, key: str, count: int) -> Array:
    """The worlds that TorchRL means: all, unless it says otherwise."""
    mask = None if tensordict is None else tensordict.get(key, None)
    return np.ones(count, bool) if mask is None else mask.numpy(force=True).reshape(count)
