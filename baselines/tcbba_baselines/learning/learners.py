"""What can be trained: how each learner's weights start, and what they score in a mission."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from tcbba_baselines.agent.functions import BidFunction
from tcbba_baselines.auction.allocators import CBBA
from tcbba_baselines.greedy import Greedy
from tcbba_baselines.learning import bidding, dispatching, steering
from tcbba_baselines.learning.network import initial_weights, weight_count
from tcbba_env import auction_v0
from tcbba_env.kit import Array
from tcbba_env.kit.training import (
    DEFAULT_CHOICES,
    Episode,
    is_static_and_connected,
    score,
    score_picks,
)


@dataclass(frozen=True)
class Learner:
    size: int
    initial: Callable[[np.random.Generator], Array]
    score: Callable[[Array, Episode], float]
    generations: int  # By default.
    noise: float  # The standard deviation with which weights are varied.
    rate: float = 0.5  # Adam's first steps, as a share of the noise.
    scenarios: tuple[str, ...] = ("deadlines",)  # By default.


def auction_score(bid: BidFunction | None, episode: Episode) -> float:
    """What CBBA scores. Where it must end in the greedy's plan, the faster greedy stands in."""
    return score((Greedy if is_static_and_connected(episode) else CBBA)(bid=bid), episode)


def _dispatch_score(weights: Array, episode: Episode) -> float:
    chooser = dispatching.new_chooser(weights, DEFAULT_CHOICES)
    return score_picks(dispatching.choose, chooser, episode)


def _steered_score(weights: Array, episode: Episode) -> float:
    return score(auction_v0.Steered(steering.decide, auction=CBBA(), weights=weights), episode)


LEARNERS = {
    "learned-auction": Learner(
        size=steering.WEIGHTS,
        initial=lambda _: np.zeros(steering.WEIGHTS, np.float32),
        score=_steered_score,
        generations=260,
        noise=0.12,
        rate=0.15,
        scenarios=("narrowband", "scouting", "scouting", "trunks:teams=6", "deadlines"),
    ),
    "learned-bids": Learner(
        size=weight_count(bidding.INPUTS),
        initial=partial(initial_weights, bidding.INPUTS),
        score=lambda weights, episode: auction_score(bidding.network_bids(weights), episode),
        generations=150,
        noise=0.03,
    ),
    "learned-dispatch": Learner(
        size=weight_count(dispatching.INPUTS),
        initial=partial(initial_weights, dispatching.INPUTS),
        score=_dispatch_score,
        generations=200,
        noise=0.05,
    ),
    "tuned-rule": Learner(
        size=len(bidding.RULE_WEIGHTS),
        initial=lambda _: np.zeros(len(bidding.RULE_WEIGHTS), np.float32),
        score=lambda weights, episode: auction_score(bidding.rule_bids(weights), episode),
        generations=40,
        noise=0.1,
    ),
}
