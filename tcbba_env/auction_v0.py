"""Learning inside CBBA and TCBBA: a step is a round, and an action shapes bids and messages."""

from typing import Any

from pettingzoo import AECEnv

from tcbba_env.envs.auction.batch import AuctionBatch
from tcbba_env.envs.auction.controls import Controls
from tcbba_env.envs.auction.entities import RIVAL_FEATURES, TASK_FEATURES
from tcbba_env.envs.auction.environment import AuctionEnv
from tcbba_env.envs.auction.features import Features
from tcbba_env.envs.base import taking_turns
from tcbba_env.kit.steered import Steered

__all__ = [
    "ACTIONS",
    "FEATURES",
    "RIVAL_FEATURES",
    "TASK_FEATURES",
    "Steered",
    "batched_env",
    "env",
    "parallel_env",
]

ACTIONS = Controls.columns
FEATURES = Features.columns

parallel_env = AuctionEnv
batched_env = AuctionBatch


def env(*args: Any, **kwargs: Any) -> AECEnv:
    """`parallel_env`, with the same arguments, behind the turn-based interface."""
    return taking_turns(parallel_env(*args, **kwargs))
