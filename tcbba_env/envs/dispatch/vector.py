"""Many worlds of `tcbba_env/Dispatch-v1` or `-v0`, stepped by compiled code on all cores."""

from collections.abc import Sequence
from typing import Any, ClassVar, TypeAlias

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from tcbba_env.allocators.kinds import Observation
from tcbba_env.envs.dispatch.operator import OperatorEnv, OperatorEnvV0, OperatorEnvV1
from tcbba_env.envs.dispatch.setup import dispatch_bytes
from tcbba_env.envs.dispatch.spaces import observation_size
from tcbba_env.envs.dispatch.step import LOOK, REPORT, Exchange
from tcbba_env.envs.episodes import checked_worlds
from tcbba_env.envs.threads import Threads
from tcbba_env.jit import Array, Pin
from tcbba_env.scenario.seeds import checked_seed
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
        self.autoreset_mode, self._threads = _checked_mode(autoreset_mode), Threads(threads)
        self.metadata = self.single_env.metadata | {"autoreset_mode": self.autoreset_mode}
        model = self.single_env(scenario, **options)
        self._model, self.render_mode = model._fleet, model.render_mode
        self._require_memory()
        self.envs = [
            self.single_env(self._model._episodes.fork(), **own)
            for own in _dealt(options, self.num_envs)
        ]
        self.single_observation_space = model.observation_space
        self.single_action_space = model.action_space
        self.observation_space = batch_space(model.observation_space, self.num_envs)
        self.action_space = batch_space(model.action_space, self.num_envs)

        self._rows = np.arange(self.num_envs)
        self._presence_keys = [f"_{key}" for key in model.info_keys]
        self._all_have_keys = np.ones((len(model.info_keys), self.num_envs), bool)
        self._pays_at_pick = np.full(self.num_envs, self._model.reward_at == "pick")
        self._steps, self._ended = np.zeros(self.num_envs, np.int64), np.zeros(self.num_envs, bool)
        self._masks: Array | None = None
        self._unprepared: dict[int, None] = {}  # Worlds without a next episode, oldest first.
        self._calls = np.zeros((self.num_envs, 2), np.int64)
        self._pins: dict[int, Pin] = {}  # They keep the memory that `_calls` leads to.

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observation, Infos]:
        """With one number as `seed`, world i gets `seed + i`."""
        if seed is None or not np.iterable(seed):
            first = None if seed is None else checked_seed(seed)
            seed = [None if first is None else first + row for row in range(self.num_envs)]
        seeds = [None if each is None else checked_seed(each) for each in seed]
        if len(seeds) != self.num_envs:
            raise InputError(f"seed: {len(seeds)} seeds for {self.num_envs} environments")
        chosen = np.asarray((options or {}).get("reset_mask", np.ones(self.num_envs, bool)))
        if chosen.shape != (self.num_envs,) or chosen.dtype != bool:
            raise InputError(f"reset_mask: must be {self.num_envs} booleans, got {brief(chosen)}")
        if not chosen.all():
            self._check_reset()
        super().reset(seed=seeds[0] if chosen[0] else None)
        for row in chosen.nonzero()[0].tolist():
            gymnasium.Env.reset(self.envs[row], seed=seeds[row])
            self._begin(row, seeds[row])
        exchange = self._new_exchange(np.full(self.num_envs, LOOK))
        self._play(self._rows, exchange)
        self._ended[chosen] = False
        return self._shown(exchange), self._infos(exchange, chosen)

    def step(self, actions: Array) -> tuple[Observation, Array, Array, Array, Infos]:
        self._check_reset()
        choices, fresh = np.asarray(actions), self._ended
        if choices.shape != (self.num_envs,) or choices.dtype.kind not in "iu":
            raise AllocatorError(f"actions must be {self.num_envs} integers, got {brief(actions)}")
        if self.autoreset_mode is AutoresetMode.DISABLED and fresh.any():
            raise gymnasium.error.ResetNeeded(f"world {fresh.argmax()} has ended; use reset_mask")
        exchange = self._new_exchange(np.maximum(choices.astype(np.int64), -1))
        self._restart(fresh, exchange)
        self._play(self._rows, exchange)
        self._steps += ~fresh
        terminated = (exchange.report[:, _COLUMNS["over"]] > 0) & ~fresh
        truncated = self._steps >= self._most_steps
        self._ended, rewards, finals = terminated | truncated, exchange.rewards[:, 0].copy(), {}
        if self.autoreset_mode is AutoresetMode.SAME_STEP and self._ended.any():
            finals = self._finals(exchange)
            self._play(self._restart(self._ended, exchange), exchange)
            self._ended[:] = False
        return self._shown(exchange), rewards, terminated, truncated, finals | self._infos(exchange)

    def action_masks(self) -> Array:
        """bool[num_envs, choices + 1]: the legal actions."""
        return self._check_reset().copy()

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
            self._threads.close()
            self.call("close")

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_pins": dict.fromkeys(self._pins)}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        self.__dict__.update(fields)
        for row in self._pins:  # Addresses belong to one process, and to one copy.
            self._connect(row)

    def _require_memory(self) -> None:
        size = observation_size(self._model.choices, self._model.claims)
        for world, wiring, _ in self._model._episodes.samples:
            arrays = dispatch_bytes(world, wiring) + world.can_serve.nbytes + world.tasks.nbytes
            require_memory(
                # Each also holds its next episode. Observations and their spaces take the rest.
                self.num_envs * (2 * arrays + 28 * size + 30_000),
                f"{self.num_envs:,} worlds of {len(world.agents):,} agents "
                f"and {len(world.tasks):,} tasks",
            )

    def _check_reset(self) -> Array:
        if self._masks is None:
            raise gymnasium.error.ResetNeeded("call reset() first, for all worlds")
        return self._masks

    def _restart(self, chosen: Array, exchange: Exchange) -> Array:
        (rows,) = chosen.nonzero()
        for row in rows.tolist():
            self._begin(row, None)
            exchange.choice[row] = LOOK
        return rows

    def _begin(self, row: int, seed: int | None) -> None:
        self.envs[row]._fleet._load(seed)
        self._steps[row], self._unprepared[row] = 0, None
        self._connect(row)

    def _connect(self, row: int) -> None:
        address, self._pins[row] = self.envs[row]._fleet._slot.pinned()
        self._calls[row] = address, self._pins[row].address

    def _prepare_one(self) -> bool:
        """Worlds are drawn in Python. Left until a reset, that would stop all other cores."""
        if self._unprepared:
            row = next(iter(self._unprepared))
            del self._unprepared[row]
            self.envs[row]._fleet._load_ahead()
        return bool(self._unprepared)

    def _new_exchange(self, choices: Array) -> Exchange:
        count, model = self.num_envs, self._model
        return Exchange(
            choices,
            self._pays_at_pick,
            np.empty((count, observation_size(model.choices, model.claims)), np.float32),
            np.empty((count, model.choices + 1), np.int8),
            np.empty((count, 1)),
            np.empty((count, len(REPORT))),
        )

    def _play(self, rows: Array, exchange: Exchange) -> None:
        self._threads.run(self._calls, rows, exchange, self._prepare_one)

    def _shown(self, exchange: Exchange) -> Observation:
        self._masks = exchange.mask.astype(bool)
        if self.render_mode == "human":
            self.render()
        return {"observation": exchange.features, "action_mask": exchange.mask}

    def _infos(self, exchange: Exchange, chosen: Array | None = None) -> Infos:
        """As Gymnasium has it, `_key` says which worlds have `key`, and the others hold zeros."""
        keys, report, masks = self.single_env.info_keys, exchange.report, exchange.mask
        has_key = self._all_have_keys.copy()
        if chosen is not None:
            report, masks = np.where(chosen[:, None], report, 0), masks * chosen[:, None]
            has_key &= chosen
        infos = {key: report[:, _COLUMNS[key]] for key in keys if key in _COLUMNS}
        if "action_mask" in keys:
            infos["action_mask"] = masks.copy()
        infos.update(zip(self._presence_keys, has_key, strict=True))
        return infos

    def _finals(self, exchange: Exchange) -> Infos:
        ended, last = self._ended, np.full(self.num_envs, None)
        for row in ended.nonzero()[0].tolist():
            features, mask = exchange.features[row].copy(), exchange.mask[row].copy()
            last[row] = {"observation": features, "action_mask": mask}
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
    worlds = checked_worlds(options["worlds"])
    if len(worlds) < count:
        raise InputError(f"worlds: {len(worlds):,} are too few for {count:,} environments")
    return [options | {"worlds": worlds[row::count]} for row in range(count)]
