"""One world after another. An environment has one lane, and a batch has many."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Generic, NamedTuple, TypeVar

from gymnasium.error import ResetNeeded

from tcbba_env.envs.draws import Draw
from tcbba_env.envs.episodes import Episode, Mixture, Seeds, Walk
from tcbba_env.jit import Pin
from tcbba_env.scenario.model import Scenario
from tcbba_env.simulator.briefing import Briefing, brief_agents
from tcbba_env.simulator.state import Simulation


class Slot(ABC):
    """The memory of an episode. Each environment has its own kind."""

    draw: Draw | None = None  # None until it is first loaded.
    simulation: Simulation

    @abstractmethod
    def load(self, episode: Episode) -> None:
        """Hold a mission that is about to begin, in the place of the last."""


class Call(NamedTuple):
    """What `call_pinned` needs to step an episode."""

    kernel: int
    state: Pin
    kept: object = None  # Whatever else the addresses in the state lead to.


class PinnedSlot(Slot):
    """One whose step is a single kernel, so that a batch can step it without Python."""

    call: Call

    @abstractmethod
    def connect(self) -> None:
        """Set `call`. A slot does so whenever it has loaded an episode into new memory."""

    def __getstate__(self) -> dict[str, Any]:
        """Addresses belong to one process, and to one copy."""
        return {name: value for name, value in vars(self).items() if name != "call"}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update(fields)
        if self.draw is not None:
            self.connect()


AnySlot = TypeVar("AnySlot", bound=Slot, covariant=True)


class Lane(Generic[AnySlot]):
    """The present episode, and perhaps the next.

    Args:
        worlds: Seeds to walk through, in the place of training worlds.
    """

    def __init__(
        self,
        episodes: Mixture,
        new_slot: Callable[[], AnySlot],
        worlds: Sequence[int] | None = None,
    ) -> None:
        self.episodes = episodes
        self._seeds = Seeds() if worlds is None else Walk(worlds)
        self._present = new_slot()
        self._spare = new_slot()
        self._next_seed: int | None = None  # If it has been drawn ahead.
        self._is_prepared = False  # The spare slot holds that seed's episode.
        self._briefings: list[Briefing] | None = None

    @property
    def has_begun(self) -> bool:
        return self._present.draw is not None

    @property
    def present(self) -> AnySlot:
        if self._present.draw is None:
            raise ResetNeeded("call reset() first")
        return self._present

    @property
    def scenario(self) -> Scenario:
        """The present episode's, or before the first that of seed 0."""
        return self._draw.scenario

    @property
    def briefings(self) -> list[Briefing]:
        if self._briefings is None:
            wiring = self.episodes.episode_of(self._draw).wiring
            self._briefings = brief_agents(self.present.simulation, wiring)
        return self._briefings

    @property
    def _draw(self) -> Draw:
        return self._present.draw or self.episodes.first_draws[0]

    def begin(self, seed: int | None) -> None:
        """Go on to that seed's episode, or without one to the next."""
        if seed is not None or self._next_seed is None:
            self._next_seed = self._seeds.next(seed)
            self._is_prepared = False
        seed = self._next_seed
        self._next_seed = None
        if self._is_prepared:
            self._present, self._spare = self._spare, self._present
        else:
            self._load(self._present, seed)
        self._is_prepared = False
        self._briefings = None

    def prepare(self) -> None:
        """Do the work of the next `begin` now. If that fails, `begin` tries again and says why."""
        if self._next_seed is None:
            self._next_seed = self._seeds.next(None)
            with suppress(Exception):
                self._load(self._spare, self._next_seed)
                self._is_prepared = True

    def _load(self, slot: Slot, seed: int) -> None:
        draw = self.episodes.draw_world(seed)
        slot.load(self.episodes.episode_of(draw))
        slot.draw = draw
