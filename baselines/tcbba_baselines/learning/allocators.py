"""The learners as allocators. They need neither torch nor pickle."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from tcbba_baselines.agent.functions import BidFunction
from tcbba_baselines.auction.allocators import Auction
from tcbba_baselines.learning import bidding, dispatching, steering
from tcbba_baselines.learning.checkpoints import SHIPPED, load_checkpoint
from tcbba_env import Briefing, DispatchAllocator, InputError, auction_v0, load_allocator
from tcbba_env.kit import (
    JOINT_KEYS,
    Array,
    CompiledAgents,
    CompiledAllocator,
    DispatchPolicy,
    Hears,
)


class _Bidding(CompiledAllocator):
    """One of the auctions, with another bid function."""

    refuses = JOINT_KEYS
    hears: Hears = "merged"
    resolution = Auction.resolution

    def __init__(self, auction: str, bid: BidFunction) -> None:
        plain = load_allocator(auction)
        if not isinstance(plain, Auction):
            raise InputError(f"option auction: {auction!r} is not CBBA or TCBBA")
        self._auction, self.hears = replace(plain, bid=bid), plain.hears

    def agents(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        return self._auction.agents(briefings)


class LearnedBids(_Bidding):
    """An auction whose bids come from a small network, trained on `deadlines`."""

    def __init__(self, checkpoint: Path | None = None, auction: str = "cbba") -> None:
        super().__init__(auction, bidding.network_bids(_weights("learned-bids", checkpoint)))


class TunedRule(_Bidding):
    """An auction whose bids are weighed by four times, tuned on `deadlines`."""

    def __init__(self, checkpoint: Path | None = None, auction: str = "cbba") -> None:
        super().__init__(auction, bidding.rule_bids(_weights("tuned-rule", checkpoint)))


class LearnedAuction(auction_v0.Steered):
    """An auction whose bids and messages a small policy steers, trained on thin links."""

    def __init__(self, checkpoint: Path | None = None, auction: str = "cbba") -> None:
        weights = _weights("learned-auction", checkpoint)
        super().__init__(steering.decide, auction=auction, weights=weights)


class LearnedDispatch(DispatchAllocator):
    """A free agent takes the task that a small network likes best, trained on `deadlines`."""

    def __init__(self, checkpoint: Path | None = None, hears: Hears = "merged") -> None:
        self._weights, self.hears = _weights("learned-dispatch", checkpoint), hears

    def policy(self, briefing: Briefing) -> DispatchPolicy:
        return dispatching.Policy(self._weights, briefing.horizon / briefing.step_seconds)


def _weights(learner: str, checkpoint: Path | None) -> Array:
    if checkpoint is None:
        return _shipped_weights(learner).copy()
    return load_checkpoint(Path(checkpoint), learner).weights.copy()


@cache
def _shipped_weights(learner: str) -> Array:
    return load_checkpoint(SHIPPED / f"{learner}.safetensors", learner).weights
