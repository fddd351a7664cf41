"""Many worlds of `tcbba_env/Dispatch-v1` or `-v0`, stepped by compiled code on all cores."""

from typing import Any, ClassVar, TypeAlias

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from tcbba_env.allocators.kinds import Observation
from tcbba_env.envs.batch import Batch, BatchSeed
from tcbba_env.envs.dispatch.operator import OperatorEnv, OperatorEnvV0, OperatorEnvV1
from tcbba_env.envs.dispatch.setup import dispatch_bytes
from tcbba_env.envs.dispatch.spaces import observation_size
from tcbba_env.envs.dispatch.step import LOOK, OVER, REPORT, REWARD, Exchange
from tcbba_env.envs.episodes import dealt
from tcbba_env.jit import Array
from tcbba_env.support.errors import AllocatorError, InputError, brief, check_count, suggestion
from tcbba_env.support.memory import require_memory

Infos: TypeAlias = dict[str, Any]

_COLUMNS = {key: column for column, key in enumerate(REPORT)}


class VectorOperatorEnv(VectorEnv[Observation, Array, Array]):
    """Equals a `SyncVectorEnv` of single environments, step for step.

    Args:
        max_episode_steps: Truncates an episode.
        autoreset_mode: When a world that has ended is reset, as in Gymnasium.
        threads: How many cores to use. None means all.
        options: Those of the single environment. World i of n walks through `worlds[i::n]`.
    """

    single_env: ClassVar[type[OperatorEnv]]

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Any = "deadlines",
        *,
        max_episode_steps: int | None = None,
        autoreset_mode: str | AutoresetMode = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
        **options: Any,
    ) -> None:
        self.num_envs = check_count("num_envs", num_envs, 1, 2**31)
        self._most_steps = 2**62
        if max_episode_steps not in (None, -1):  # Gymnasium also says -1 for no limit.
            self._most_steps = check_count("max_episode_steps", max_episode_steps, 1, 2**62)
        self.autoreset_mode = _checked_mode(autoreset_mode)
        self.metadata = self.single_env.metadata | {"autoreset_mode": self.autoreset_mode}
        model = self.single_env(scenario, **options)
        self._model = model._fleet
        self.render_mode = model.render_mode
        self._require_memory()
        episodes = self._model._lane.episodes
        envs = [self.single_env(episodes, **own) for own in _dealt(options, self.num_envs)]
        self._batch = Batch([env._fleet._lane for env in envs], threads)
        self.envs = envs
        self.single_observation_space = model.observation_space
        self.single_action_space = model.action_space
        self.observation_space = batch_space(model.observation_space, self.num_envs)
        self.action_space = batch_space(model.action_space, self.num_envs)

        self._all = np.ones(self.num_envs, bool)
        self._pays_at_pick = np.full(self.num_envs, self._model.reward_at == "pick")
        self._steps = np.zeros(self.num_envs, np.int64)
        self._ended = np.zeros(self.num_envs, bool)
        self._masks = np.zeros((self.num_envs, 0), bool)

    def reset(
        self, *, seed: BatchSeed = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, Infos]:
        """With one number as `seed`, world i gets `seed + i`."""
        seeds = self._batch.seeds(seed)
        chosen = np.asarray((options or {}).get("reset_mask", self._all))
        if chosen.shape != (self.num_envs,) or chosen.dtype != bool:
            raise InputError(f"reset_mask: must be {self.num_envs} booleans, got {brief(chosen)}")
        for row in self._batch.begin(chosen, seeds).tolist():
            gymnasium.Env.reset(self.envs[row], seed=seeds[row])
        super().reset(seed=seeds[0] if chosen[0] else None)
        exchange = self._new_exchange(np.full(self.num_envs, LOOK))
        self._batch.play(exchange)
        self._steps[chosen] = 0
        self._ended[chosen] = False
        return self._shown(exchange), self._infos(exchange, chosen)

    def step(self, actions: Array) -> tuple[Observation, Array, Array, Array, Infos]:
        self._batch.check_reset()
        choices = np.asarray(actions)
        if choices.shape != (self.num_envs,) or choices.dtype.kind not in "iu":
            raise AllocatorError(f"actions must be {self.num_envs} integers, got {brief(actions)}")
        fresh = self._ended
        if self.autoreset_mode is AutoresetMode.DISABLED and fresh.any():
            raise gymnasium.error.ResetNeeded(f"world {fresh.argmax()} has ended; use reset_mask")
        exchange = self._new_exchange(np.maximum(choices.astype(np.int64), -1))
        self._steps += 1
        if fresh.any():
            self._restart(fresh, exchange)
        self._batch.play(exchange)
        rewards = exchange.report[:, REWARD].copy()
        terminated = (exchange.report[:, OVER] > 0) & ~fresh
        truncated = self._steps >= self._most_steps
        self._ended = terminated | truncated
        finals = {}
        if self.autoreset_mode is AutoresetMode.SAME_STEP and self._ended.any():
            finals = self._finals(exchange)
            self._batch.play(exchange, self._restart(self._ended, exchange))
            self._ended[:] = False
        return self._shown(exchange), rewards, terminated, truncated, finals | self._infos(exchange)

    def action_masks(self) -> Array:
        """bool[num_envs, choices + 1]: the legal actions."""
        self._batch.check_reset()
        return self._masks.copy()

    def render(self) -> tuple[Any, ...]:
        return self.call("render")

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """What a member of each single environment is, or returns if it is a method."""
        if name in ("reset", "step"):
            raise InputError(f"call: use the vector environment's own {name}()")
        found = (getattr(env, name) for env in self.envs)
        return tuple(each(*args, **kwargs) if callable(each) else each for each in found)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set an attribute of each single environment, from a list or to one value."""
        if not isinstance(values, list | tuple):
            values = [values] * self.num_envs
        if len(values) != self.num_envs:
            raise InputError(f"values: {len(values)} values for {self.num_envs} environments")
        for env, value in zip(self.envs, values, strict=True):
            setattr(env, name, value)

    def close_extras(self, **kwargs: Any) -> None:
        if hasattr(self, "envs"):  # Older Gymnasium also closes one whose arguments were refused.
            self._batch.close()
            self.call("close")

    def _require_memory(self) -> None:
        size = observation_size(self._model.choices, self._model.claims)
        for world, wiring, _ in self._model._lane.episodes.samples:
            arrays = dispatch_bytes(world, wiring) + world.can_serve.nbytes + world.tasks.nbytes
            require_memory(
                # Each also holds its next episode. Observations and their spaces take the rest.
                self.num_envs * (2 * arrays + 28 * size + 30_000),
                f"{self.num_envs:,} worlds of {len(world.agents):,} agents "
                f"and {len(world.tasks):,} tasks",
            )

    def _restart(self, chosen: Array, exchange: Exchange) -> Array:
        rows = self._batch.begin(chosen)
        self._steps[rows] = 0
        exchange.choice[rows] = LOOK
        return rows

    def _new_exchange(self, choices: Array) -> Exchange:
        model = self._model
        return Exchange(
            choices,
            self._pays_at_pick,
            np.empty((self.num_envs, observation_size(model.choices, model.claims)), np.float32),
            np.empty((self.num_envs, model.choices + 1), np.int8),
            np.empty((self.num_envs, len(model.possible_agents))),
            np.empty((self.num_envs, len(REPORT))),
        )

    def _shown(self, exchange: Exchange) -> Observation:
        self._masks = exchange.mask.astype(bool)
        if self.render_mode == "human":
            self.render()
        return {"observation": exchange.features, "action_mask": exchange.mask}

    def _infos(self, exchange: Exchange, chosen: Array | None = None) -> Infos:
        """As Gymnasium has it, `_key` says which worlds have `key`, and the others hold zeros."""
        keys = self.single_env.info_keys
        report = exchange.report
        masks = exchange.mask
        if chosen is not None:
            report = np.where(chosen[:, None], report, 0)
            masks = masks * chosen[:, None]
        infos = {key: report[:, _COLUMNS[key]] for key in keys if key in _COLUMNS}
        if "action_mask" in keys:
            infos["action_mask"] = masks.copy()
        has_key = self._all if chosen is None else chosen
        for key in keys:
            infos["_" + key] = has_key.copy()
        return infos

    def _finals(self, exchange: Exchange) -> Infos:
        ended = self._ended
        last = np.full(self.num_envs, None)
        for row in ended.nonzero()[0].tolist():
            last[row] = {
                "observation": exchange.features[row].copy(),
                "action_mask": exchange.mask[row].copy(),
            }
        return {
            "final_obs": last,
            "_final_obs": ended.copy(),
            "final_info": self._infos(exchange, ended),
            "_final_info": ended.copy(),
        }


class VectorOperatorEnvV1(VectorOperatorEnv):
    single_env = OperatorEnvV1


class VectorOperatorEnvV0(VectorOperatorEnv):
    single_env = OperatorEnvV0

    def __init__(self, *args: Any, threads: int | None = 1, **kwargs: Any) -> None:
        super().__init__(*args, threads=threads, **kwargs)


def _checked_mode(mode: str | AutoresetMode) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        hint = suggestion(str(mode), [each.value for each in AutoresetMode])
        raise InputError(f"autoreset_mode: unknown {brief(mode)}; {hint}") from None


def _dealt(options: dict[str, Any], count: int) -> list[dict[str, Any]]:
    """The options of each single environment."""
    if options.get("worlds") is None:
        return [options] * count
    return [options | {"worlds": own} for own in dealt(options["worlds"], count)]
