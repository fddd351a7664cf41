"""What the learners that bid do with their weights."""

import math
from functools import partial

import numpy as np

from tcbba_baselines.agent.functions import BidFunction, CompiledBids
from tcbba_baselines.agent.offers import Offer
from tcbba_baselines.learning.network import HIDDEN, evaluate, weight_count
from tcbba_env.kit import Array, inline, kernel

INPUTS = 15
RULE_WEIGHTS = ("duration", "detour", "push", "room_after")
_WEIGHTS = weight_count(INPUTS)


def network_bids(weights: Array) -> BidFunction:
    """The bid is the gain times exp(network), so a network of zeros is plain CBBA."""
    scratch = np.zeros(INPUTS + HIDDEN)
    return CompiledBids(_bid, np.concatenate((weights, scratch), dtype=np.float32))


def rule_bids(weights: Array) -> BidFunction:
    """The bid is the gain for each unit of cost, which is one plus a weighted sum of four times."""
    return partial(_rule, weights.astype(float))


def _rule(weights: Array, offers: Array) -> Array:
    times = np.stack([offers[name] for name in RULE_WEIGHTS]) * (10 / offers["horizon"])
    bids: Array = offers["gain"] / np.maximum(1 + weights @ np.minimum(times, 2), 0.1)
    return bids


@inline
def _describe(offer: Offer, inputs: Array) -> None:
    """Times are in tenths of the horizon. Every input lies about within [-1, 1]."""
    unit = 10 / offer.horizon
    worth, cost = offer.gain / offer.top_value, max(offer.duration + offer.detour, 0.0) * unit
    inputs[0] = 2 * worth - 1
    inputs[1] = min(worth / (cost + 0.1), 3.0) - 1
    inputs[2] = min(2 * offer.duration * unit, 3.0) - 1
    inputs[3] = min(4 * offer.detour * unit, 4.0) - 1
    inputs[4] = min(4 * offer.push * unit, 3.0) - 0.5
    inputs[5] = min(offer.wait * unit, 2.0) - 1
    inputs[6] = min(offer.gap * unit, 2.0) - 1
    inputs[7] = min(4 * offer.wait * unit, 2.0) - 1
    inputs[8] = min(4 * offer.gap * unit, 2.0) - 1
    inputs[9] = min(offer.slack * unit, 2.5) - 1
    inputs[10] = min(offer.room_after * unit, 2.0) - 1
    inputs[11] = min(offer.window * unit, 2.5) - 1.4
    inputs[12] = 2 * offer.start / offer.horizon - 1
    inputs[13] = min(offer.planned / 8, 2.5) - 1
    inputs[14] = min(offer.room / 5, 2.0) - 1


@kernel
def _bid(offers: Array, weights: Array) -> None:
    inputs, hidden = weights[_WEIGHTS : _WEIGHTS + INPUTS], weights[_WEIGHTS + INPUTS :]
    for offer in offers:
        _describe(offer, inputs)
        offer.bid = offer.gain * math.exp(min(max(evaluate(weights, inputs, hidden), -8.0), 8.0))
