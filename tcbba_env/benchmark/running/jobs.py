"""The unit of work: some allocators on one world."""

import pickle
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple, TypeAlias

from tcbba_env.benchmark.results import Run
from tcbba_env.benchmark.running.failures import explain, raise_if_machine_fault
from tcbba_env.scenario.family import Family
from tcbba_env.scenario.latest import keeps_latest
from tcbba_env.scenario.loading import load_scenario
from tcbba_env.scenario.model import Scenario, newer_keys_in
from tcbba_env.support.errors import InputError

# Everything that is unpickled in this package was pickled by the same sweep, never read from disk.

Stage: TypeAlias = Literal["starting", "drawing", "flying", "compiling"]
Flight: TypeAlias = Literal["usual", "isolated", "repeat"]
Allowance: TypeAlias = tuple[Stage, float]  # What a worker does, and the seconds that it may take.


class PackedAllocator(NamedTuple):
    label: str
    hears: str
    content: bytes  # An allocator or its name.


@dataclass(frozen=True)
class Repeat(Run):
    """The answer to a flight of the kind "repeat"."""

    has_shared_dice: bool = False  # Then no other engine could throw them in the same order.


@dataclass(frozen=True)
class Job:
    scenario: str
    packed: bytes  # A scenario or a generator.
    seed: int
    allocators: tuple[PackedAllocator, ...]
    max_rounds: int
    time_limit: float
    flight: Flight = "usual"

    def place(self, allocator: PackedAllocator) -> str:
        return f"allocator {allocator.label!r} on {self.scenario!r}, seed {self.seed}"

    def failure(self, allocator: PackedAllocator, error: str) -> Run:
        one_line = "".join(letter if letter.isprintable() else " " for letter in error[:500])
        return Run(
            self.scenario, self.seed, allocator.label, allocator.hears, "failed", error=one_line
        )


@keeps_latest
def newer_keys(world: Scenario | Family) -> tuple[str, ...]:
    """All that an allocator may refuse. The families that are drawn as arrays have none."""
    return () if isinstance(world, Family) or world.format < 3 else tuple(newer_keys_in(world))


def refusal(refuses: Collection[str], used: Collection[str]) -> str:
    """Why an allocator does not fly a world with the keys `used`, if it does not."""
    keys = [key for key in used if key in refuses]
    return f"cannot fly a mission with {', '.join(keys)}" if keys else ""


def draw_world(
    label: str, packed: bytes, seed: int, prepare: Callable[[int], None] = lambda seed: None
) -> Scenario | Family:
    """The world of a seed. A generator that fails is the experiment's fault, not an allocator's.

    `prepare` gets the seed just before a generator does.
    """
    try:
        world = _unpack_once(packed)
        if isinstance(world, Scenario) or type(world) is Family:  # `run` draws that faster.
            return world
        generator = pickle.loads(packed)  # Anew, so that it remembers no other seed.
        prepare(seed)
        return load_scenario(generator, seed)
    except (Exception, SystemExit) as error:
        place = f"scenario {label!r}, seed {seed}"
        raise_if_machine_fault(error, place)
        raise InputError(f"{place}: {explain(error)}") from error


@lru_cache(maxsize=1)
def _unpack_once(packed: bytes) -> Any:
    return pickle.loads(packed)
