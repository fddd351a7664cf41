"""The values of varied options. Each combination of them is a point, and is flown as a scenario."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from tcbba_env.support.naming import NONE


@dataclass(frozen=True)
class Point:
    scenario: str  # Its label without the varied options.
    values: dict[str, str]  # By option.


class Line(NamedTuple):
    """The points of a scenario that differ only in the option `key`."""

    scenario: str
    key: str
    held: str  # The other varied option, as in `teams=3`, if there is one.


class Forecast(NamedTuple):
    """Why an option cannot affect some allocators' scores, as known before anything is flown."""

    line: Line
    allocators: tuple[str, ...]
    reason: str
    is_certain: bool = True  # Or else it depends on the allocator, and only the runs can tell.


def varied_keys(points: Mapping[str, Point]) -> list[str]:
    return list(dict.fromkeys(key for point in points.values() for key in point.values))


def varied_values(points: Mapping[str, Point], key: str) -> list[str]:
    return in_order(point.values[key] for point in points.values())


def lines(points: Mapping[str, Point]) -> dict[Line, list[str]]:
    """The labels of the points on each line."""
    found = defaultdict(list)
    for key in varied_keys(points):
        for label, point in points.items():
            held = ",".join(f"{other}={it}" for other, it in point.values.items() if other != key)
            found[Line(point.scenario, key, held)].append(label)
    return dict(found)


def in_order(values: Iterable[str]) -> list[str]:
    """Each once: numbers from the lowest, then words, and `none` at the end."""

    def place(value: str) -> tuple[bool, float, str]:
        number = as_number(value)
        return value == NONE, math.inf if number is None else number, value

    return sorted(set(values), key=place)


def as_number(value: str) -> float | None:
    try:
        number = float(value)
    except ValueError:
        return None
    return number if math.isfinite(number) else None
