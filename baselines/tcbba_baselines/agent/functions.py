"""Lets kernels ask a user's function, which gets a table and returns a number for each row."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tcbba_env import InputWarning
from tcbba_env.kit import PER_POINT, AllocatorError, Array, brief

TableFunction: TypeAlias = Callable[[Array], ArrayLike]
Caller: TypeAlias = Callable[[int, int], None]


@dataclass(frozen=True)
class CompiledBids:
    """A kernel `(offers, weights)` that fills in each offer's `bid` without entering Python."""

    function: Callable[[Array, Array], None]
    weights: Array  # float32[]. Each bidder gets a copy, which may end in scratch space.


BidFunction: TypeAlias = TableFunction | CompiledBids


def bid_caller(function: TableFunction, offers: Array) -> Caller:
    """Kernels call it with a member of the stack, and the number of its offers."""

    def answer(index: int, count: int) -> None:
        table = offers[np.unravel_index(index, offers.shape[:-1])][:count]
        table["bid"] = 0
        table["bid"] = _checked(function(table.copy()), count, "a bid function", "offers")
        if 0 < table["bid"].max() < 0.5 / PER_POINT:
            warnings.warn(
                "a bid function's bids were all so small that they count as none, because bids "
                "are rounded to 6 decimals; multiply them by a constant",
                InputWarning,
                stacklevel=1,
            )

    return answer


def talk_caller(function: TableFunction, items: Array) -> Caller:
    def answer(index: int, count: int) -> None:
        table = items[index, :count]
        table["weight"] = 1
        table["weight"] = _checked(function(table.copy()), count, "a talk function", "items")

    return answer


def _checked(answer: Any, count: int, who: str, rows: str) -> Array:
    try:
        numbers = np.asarray(answer, float).reshape(count)
    except (TypeError, ValueError):
        raise AllocatorError(
            f"{who} must return one number for each of its {count} {rows}, got {brief(answer)}"
        ) from None
    if np.isnan(numbers).any():
        raise AllocatorError(f"{who} returned NaN")
    return numbers
