"""The three kinds of allocator. A user's own subclasses one of them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np

from tcbba_env.scenario.world import World
from tcbba_env.simulator.briefing import Briefing
from tcbba_env.simulator.luck import Luck
from tcbba_env.simulator.state import Actions, Simulation
from tcbba_env.simulator.wiring import Hears

Observation: TypeAlias = dict[str, Any]
MissionPolicy: TypeAlias = Callable[[Observation], Mapping[str, Any]]
DispatchPolicy: TypeAlias = Callable[[Observation], int]

PER_POINT = 1_000_000  # A bid is a whole number of millionths of a point.
DEFAULT_CHOICES = 16
DEFAULT_CLAIMS = 8
# With any of these keys, one agent's route cannot be judged without the others'.
JOINT_KEYS: tuple[str, ...] = ("needs", "after", "objective")


class Allocator:
    """A way to allocate tasks. The first line of a subclass's docstring shows in `tcbba list`."""

    hears: Hears
    resolution: ClassVar[float] = 0.0  # It rounds values to this, so `run` warns of smaller ones.
    refuses: tuple[str, ...] = ()  # The keys of a scenario that it would ignore.

    def warm_up(self) -> None:
        """Called before each run, off the clock: the place to compile code or load a model."""


class MissionAllocator(Allocator, ABC):
    """Agents plan by message in `mission_v0`."""

    hears: Hears = "teams"

    @abstractmethod
    def policy(self, briefing: Briefing) -> MissionPolicy:
        """A new policy for one agent. If it has `explain()`, the viewer shows its `Insight`."""


class FusedAllocator(MissionAllocator):
    """A mission allocator whose policies can also run without the environment's dicts."""

    @abstractmethod
    def run_fused(
        self, simulation: Simulation, briefings: list[Briefing], actions: Actions
    ) -> None:
        """Play the whole mission, exactly as the policies would."""


class DispatchAllocator(Allocator, ABC):
    """Free agents pick their next task in `dispatch_v0`."""

    hears: Hears = "merged"
    choices: int | None = DEFAULT_CHOICES  # None offers every task.
    refuses: tuple[str, ...] = JOINT_KEYS

    @abstractmethod
    def policy(self, briefing: Briefing) -> DispatchPolicy:
        """A new policy for one agent, which is called whenever it is that agent's turn."""


class DispatchV1Allocator(DispatchAllocator):
    """The same with the observations of `dispatch_v1`."""

    claims: int = DEFAULT_CLAIMS


@dataclass(frozen=True)
class Situation:
    """The present, in full, and nothing of the future unless the planner `foresees`."""

    time: float
    world: World  # Agents as they are now, and only the tasks that are known and unserved.
    routes: list[list[int]]  # What is left of the last plan, as indices into `world.tasks`.
    random: np.random.Generator
    new: tuple[int, ...] = ()  # Those of `world.tasks` that were not known at the last plan.
    luck: Luck | None = None  # Under uncertainty, for a planner that `foresees`.


class Planner(Allocator, ABC):
    """One central planner sets all routes: at the start, and when tasks appear or agents fail."""

    hears: Hears = "everything"
    foresees: ClassVar[bool] = False  # It is asked once, and is shown all tasks and failures.

    @abstractmethod
    def plan(self, situation: Situation) -> Sequence[Sequence[int]]:
        """A route for each agent, as indices into `situation.world.tasks`."""
