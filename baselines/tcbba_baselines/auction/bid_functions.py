"""Connects a bid function, plain Python or compiled, to the kernels."""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from tcbba_baselines.auction.bundle import Bidder
from tcbba_baselines.auction.offers import BidCallback, Offer
from tcbba_env.compiled import Array
from tcbba_env.errors import AllocatorError, brief


@dataclass(frozen=True)
class CompiledBids:
    """A `BidCallback` that never enters Python, and the data that it is handed."""

    address: Callable[[], int]
    data: Array


BidFunction: TypeAlias = Callable[[Array], ArrayLike] | CompiledBids


@contextmanager
def calling(function: BidFunction | None, bidders: Bidder) -> Iterator[None]:
    """Let a stack of bidders use `function`. What it raises comes out when the kernel is done."""
    state = cast(Array, bidders.state)
    errors: list[BaseException] = []
    if isinstance(function, CompiledBids):
        state["bid_function"], state["bid_data"] = function.address(), function.data.ctypes.data
    elif function is not None:
        callback = BidCallback(lambda address, count, _: _answer(function, address, count, errors))
        state["bid_function"] = ctypes.cast(callback, ctypes.c_void_p).value
    yield
    if errors:
        raise errors[0]


def _answer(
    function: Callable[[Array], ArrayLike], address: int, count: int, errors: list[BaseException]
) -> None:
    memory = (ctypes.c_byte * (count * Offer.dtype.itemsize)).from_address(address)
    offers = np.frombuffer(memoryview(memory), Offer.dtype)
    offers["bid"] = 0
    try:
        if not errors:
            offers["bid"] = _checked(function(offers.copy()), count)
    except BaseException as error:  # It cannot pass through compiled code.
        errors.append(error)


def _checked(answer: Any, count: int) -> Array:
    try:
        bids = np.asarray(answer, float).reshape(count)
    except (TypeError, ValueError):
        raise AllocatorError(
            f"a bid function must return one number for each of its {count} offers, "
            f"got {brief(answer)}"
        ) from None
    if np.isnan(bids).any():
        raise AllocatorError("a bid function returned NaN")
    return bids
