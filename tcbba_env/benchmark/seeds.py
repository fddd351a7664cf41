"""The seeds of a sweep, as users write and read them."""

import operator
import re
from collections.abc import Iterable
from itertools import groupby, islice

from tcbba_env.scenario.seeds import FIRST_TRAINING_SEED
from tcbba_env.support.errors import InputError, brief

MOST_SEEDS = 100_000


def parse_seeds(text: str) -> range:
    """`N` is 0 to N - 1, and `FIRST:END` is FIRST to END - 1."""
    found = re.fullmatch(r"(?:(\d{1,20}):)?(\d{1,20})", text.strip())
    if not found:
        raise InputError(f"seeds: write N or FIRST:END, such as 100 or 100:200, got {brief(text)}")
    return range(int(found[1] or 0), int(found[2]))


def checked_seeds(given: int | Iterable[int]) -> list[int]:
    """Evaluation seeds in rising order, each once."""
    try:
        every = given if isinstance(given, Iterable) else range(given)
        seeds = [operator.index(seed) for seed in islice(every, MOST_SEEDS + 1)]
    except TypeError:
        raise InputError(f"seeds: must be a count or whole numbers, got {brief(given)}") from None
    if not seeds:
        raise InputError("seeds: there are none; N must be at least 1, and END above FIRST")
    if len(seeds) > MOST_SEEDS:
        raise InputError(f"seeds: more than the limit of {MOST_SEEDS:,}")
    if min(seeds) < 0:
        raise InputError(f"seeds: must not be negative, got {min(seeds)}")
    if max(seeds) >= FIRST_TRAINING_SEED:
        raise InputError(
            f"seeds: {max(seeds)} is a training seed; compare on seeds below "
            f"{FIRST_TRAINING_SEED:,}, which no learner has seen"
        )
    return sorted(set(seeds))


def spans(seeds: Iterable[int]) -> list[tuple[int, int]]:
    """Rising seeds as (first, end) pairs."""
    groups = groupby(enumerate(seeds), key=lambda entry: entry[1] - entry[0])
    stretches = ([seed for _, seed in group] for _, group in groups)
    return [(stretch[0], stretch[-1] + 1) for stretch in stretches]


def describe_seeds(seeds: Iterable[int]) -> str:
    parts = [
        f"{first} to {end - 1}" if end > first + 1 else f"{first}" for first, end in spans(seeds)
    ]
    return ", ".join(parts[:5]) + (", ..." if len(parts) > 5 else "")
