"""Task allocation for standard RL: a free agent picks its next task."""

from typing import Any

from pettingzoo import AECEnv

from tcbba_env.envs.base import taking_turns
from tcbba_env.envs.dispatch.environment import DispatchEnvV0
from tcbba_env.envs.dispatch.spaces import AGENT_FEATURES, TASK_FEATURES

__all__ = ["AGENT_FEATURES", "TASK_FEATURES", "env", "parallel_env"]

parallel_env = DispatchEnvV0


def env(*args: Any, **kwargs: Any) -> AECEnv:
    """`parallel_env`, with the same arguments, behind the turn-based interface."""
    return taking_turns(parallel_env(*args, **kwargs))
