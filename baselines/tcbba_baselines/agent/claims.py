"""Claims that no gain can beat. The kit's UNDER_WAY and DONE lie between these two."""

import numpy as np

from tcbba_env.kit import PER_POINT, Array

RESERVED = 2**51  # Kept from stage 1, or held by the team that owns the task.
NOT_FOR_SALE = 2**55


def as_points(bids: Array) -> Array:
    """For the viewer, which shows a claim as an infinite bid."""
    return np.where(bids >= RESERVED, np.inf, bids / PER_POINT)
