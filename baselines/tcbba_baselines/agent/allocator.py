"""The options that all allocators with the agent loop share, and what the viewer shows of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from tcbba_baselines.agent.claims import as_points
from tcbba_baselines.agent.departure import AGREED, IN_FLIGHT
from tcbba_baselines.agent.fleet import competitors, typed_skills
from tcbba_baselines.agent.functions import BidFunction
from tcbba_baselines.agent.notes import note_bytes
from tcbba_baselines.agent.state import Agent, new_agents
from tcbba_baselines.agent.talk import TalkChoice, check_talk, connect_talks, new_talks
from tcbba_baselines.agent.utility import UtilityChoice, chosen_utility, connect_utilities
from tcbba_baselines.patrol.option import MayPatrol
from tcbba_env import Briefing, Insight
from tcbba_env.kit import DONE, JOINT_KEYS, NONE, PER_POINT, Hears, new_boards


@dataclass(frozen=True, kw_only=True)
class ThreeChoices(MayPatrol):
    """A subclass is the planner.

    Args:
        utility: "gain", "rate", or a function from a table of offers to a bid for each.
        talk: "board", "tuned", or a function from a table of waiting items to a weight for each.
    """

    refuses = JOINT_KEYS
    resolution = 1 / PER_POINT

    utility: UtilityChoice = "gain"
    talk: TalkChoice = "board"

    def __post_init__(self) -> None:
        self._utility()
        check_talk(self.talk)

    def _utility(self) -> str | BidFunction:
        return chosen_utility(self.utility)

    def _check(self, name: str, least: float, most: float) -> None:
        value = getattr(self, name)
        if not least <= value <= most:
            raise ValueError(f"{name} must be from {least:g} to {most:g}, got {value}")

    def _connector(self) -> Callable[[Any], object]:
        """For a stack with the fields `agent` and `utility`."""
        return partial(_connect, self._utility(), self.talk)


@dataclass(frozen=True, kw_only=True)
class OneFleet(ThreeChoices):
    """All agents are one team, as in `cbba`."""

    hears: Hears = field(default="merged", init=False)

    def _new_agents(
        self, briefings: Sequence[Briefing], *, posts_notes: bool = True, **options: Any
    ) -> Agent:
        """An agent reads the notes of its whole crew, so that all of them see the same problem."""
        common = briefings[0]
        boards = new_boards(briefings, note_bytes(common) if posts_notes else 0)
        indices = [briefing.agent for briefing in briefings]
        crews = competitors(typed_skills(common), indices, through_others=True)
        talks = new_talks(self.talk, boards)
        overbids = self.utility != "gain"
        return new_agents(briefings, boards, talks, crews, overbids=overbids, **options)


def explain_agent(agent: Agent, planning: str) -> Insight:
    """`planning` names what it does until the fleet has agreed."""
    own, (best, by) = agent.own, agent.rivals
    me = agent.board.state["me"]
    done = agent.statuses["done"]
    held = np.flatnonzero((own > 0) & ~done)
    wins = (own > best) | ((own == best) & (me <= by))
    return Insight(
        stage={AGREED: "agreed", IN_FLIGHT: "flying"}.get(agent.progress["stage"], planning),
        bundle=tuple(held[np.argsort(-own[held], kind="stable")].tolist()),
        bids=as_points(np.where(done, DONE, np.maximum(own, best))),
        winners=np.select([(own > 0) & wins, best > 0], [me, by], NONE),
    )


def _connect(utility: str | BidFunction, talk: TalkChoice, stack: Any) -> object:
    return connect_utilities(utility, stack.utility), connect_talks(talk, stack.agent.talk)
