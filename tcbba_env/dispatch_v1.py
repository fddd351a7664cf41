"""Task allocation for standard RL: a free agent picks its next task."""

from typing import Any

from pettingzoo import AECEnv
from pettingzoo.utils import OrderEnforcingWrapper

from tcbba_env.envs.dispatch import spaces
from tcbba_env.envs.dispatch.environment import DispatchEnvV1
from tcbba_env.envs.dispatch.spaces import CLAIM_FEATURES, PLACE_FEATURES, split
from tcbba_env.envs.dispatch.turn_based import TurnBasedDispatch

__all__ = ["AGENT_FEATURES", "CLAIM_FEATURES", "TASK_FEATURES", "env", "parallel_env", "split"]

AGENT_FEATURES = (*spaces.AGENT_FEATURES, *PLACE_FEATURES)
TASK_FEATURES = (*spaces.TASK_FEATURES, *PLACE_FEATURES)

parallel_env = DispatchEnvV1


def env(*args: Any, **kwargs: Any) -> AECEnv:
    """The turn-based form, with the arguments of `parallel_env`. A step is one agent's pick."""
    return OrderEnforcingWrapper(TurnBasedDispatch(parallel_env(*args, **kwargs)))
