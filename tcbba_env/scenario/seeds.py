"""Seeds below a billion are for evaluation. Training draws its worlds from those above."""

import operator

import numpy as np

from tcbba_env.support.errors import InputError, brief

FIRST_TRAINING_SEED = 1_000_000_000
_END = 2**63


def training_seed(random: np.random.Generator) -> int:
    """A seed that no evaluation uses."""
    return int(random.integers(FIRST_TRAINING_SEED, _END))


def checked_seed(seed: int) -> int:
    """`seed` as a plain int, if it is one that we can use."""
    try:
        if 0 <= operator.index(seed) < _END:
            return operator.index(seed)
    except TypeError:
        pass
    raise InputError(f"seed: must be a whole number from 0 to 2**63 - 1, got {brief(seed)}")
