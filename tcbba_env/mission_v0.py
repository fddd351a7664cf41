"""Task allocation with explicit messages: one step is one round of communication."""

from typing import Any

from pettingzoo import AECEnv

from tcbba_env.envs.base import taking_turns
from tcbba_env.envs.mission.environment import MissionEnv
from tcbba_env.simulator.columns import AGENT_COLUMNS, TASK_COLUMNS
from tcbba_env.simulator.state import BUSY, FLEET, LAUNCH, TEAM

__all__ = [
    "AGENT_COLUMNS",
    "BUSY",
    "FLEET",
    "LAUNCH",
    "TASK_COLUMNS",
    "TEAM",
    "env",
    "parallel_env",
]

parallel_env = MissionEnv


def env(*args: Any, **kwargs: Any) -> AECEnv:
    """`parallel_env`, with the same arguments, behind the turn-based interface."""
    return taking_turns(parallel_env(*args, **kwargs))
