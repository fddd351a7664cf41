"""Checks what is to be varied, and makes a scenario for each combination of values."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from itertools import product
from typing import TypeAlias

from tcbba_env.benchmark.grid import in_order
from tcbba_env.benchmark.results import Run
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.options import Generator, spelling
from tcbba_env.support.errors import InputError, brief

MOST_KEYS = 2
MOST_POINTS = 1_000

Vary: TypeAlias = Mapping[str, Iterable[object]] | str | Iterable[str]
Values: TypeAlias = dict[str, list[str]]  # By option.


def checked_vary(vary: Vary | None) -> Values:
    """From a dict of lists, or from the `key=value,value` of the command line."""
    if isinstance(vary, Mapping):
        pairs = list(vary.items())
    else:
        is_one = isinstance(vary, str) or not isinstance(vary, Iterable | None)
        pairs = [_parsed(entry) for entry in ([vary] if is_one else vary or ())]
    found: Values = {}
    for key, values in pairs:
        if key in found:
            raise InputError(f"vary: {brief(key)} is given twice; list its values in one place")
        if key in (field.name for field in fields(Run)):
            raise InputError(f"vary: {brief(key)} is the name of a measure or another column")
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"vary: {brief(key)} needs a list of values, got {brief(values)}")
        listed = zip(values, range(MOST_POINTS + 1), strict=False)
        found[str(key)] = [str(value) for value, _ in listed]
        if not found[str(key)]:
            raise InputError(f"vary: {brief(key)} needs at least one value")
    if len(found) > MOST_KEYS:
        raise InputError(f"vary: at most {MOST_KEYS} options, for a grid; got {len(found)}")
    if math.prod(map(len, found.values())) > MOST_POINTS:
        raise InputError(f"vary: more than the limit of {MOST_POINTS:,} combinations of values")
    return found


def combinations(source: Scenario | Generator, vary: Values) -> Iterator[dict[str, str]]:
    """In order, and each value in one spelling. Without options there is one, which is empty."""
    try:
        axes = [in_order(spelling(source, key, it) for it in vary[key]) for key in vary]
    except ValueError as error:
        raise InputError(f"vary: {error}") from None
    return (dict(zip(vary, values, strict=True)) for values in product(*axes))


def _parsed(entry: object) -> tuple[str, list[str]]:
    key, _, listed = str(entry).partition("=")
    values = [value.strip() for value in listed.split(",")]
    if not (isinstance(entry, str) and key.strip() and all(values)) or "=" in listed:
        raise InputError(
            f"vary: write option=value,value,..., once for each option; got {brief(entry)}"
        )
    return key.strip(), values
