"""What some agents' ground is, in plain tuples."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

Point: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Terrain:
    """An agent with a table travels by that. Any other flies the shortest way round its zones."""

    zones: tuple[tuple[Point, ...], ...] = ()  # The corners of each polygon.
    places: tuple[Point, ...] = ()
    seconds: tuple[tuple[float, ...], ...] = ()  # From each of `places` to each.

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """A table may have a million entries."""
        return hash((self.zones, self.places, self.seconds))
