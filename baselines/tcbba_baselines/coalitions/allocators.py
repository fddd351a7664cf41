"""The two allocators that were made for coalitions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tcbba_baselines.agent.allocator import OneFleet
from tcbba_baselines.agent.fleet import first_states
from tcbba_baselines.agent.functions import BidFunction
from tcbba_baselines.agent.state import new_agents
from tcbba_baselines.agent.talk import new_talks
from tcbba_baselines.agent.utility import Utility, UtilityChoice, new_utilities
from tcbba_baselines.coalitions import cbga, cbta, timetable
from tcbba_baselines.coalitions.state import new_partners
from tcbba_env import Briefing
from tcbba_env.kit import CompiledAgents, new_boards


@dataclass(frozen=True, kw_only=True)
class CBTA(OneFleet):
    """Agents tell each other when they are free, and each draws up the same timetable."""

    refuses = ()

    utility: UtilityChoice = "rate"

    def agents(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        common = briefings[0]
        boards = new_boards(briefings, cbta.note_bytes(common))
        everybody = np.ones((len(briefings), len(common.teams)), bool)
        talks = new_talks(self.talk, boards)
        agents = new_agents(briefings, boards, talks, everybody, first_states=first_states(common))
        partners = new_partners(briefings, agents, utilities_for(briefings, self._utility()))
        state = timetable.new_timetables(briefings, partners)
        return CompiledAgents(cbta.act, state, cbta.explain, self._connector())


class CBGA(OneFleet):
    """CBBA with a bid for each task and member: a task starts when its last member can."""

    refuses = ()

    def agents(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        utilities = utilities_for(briefings, self._utility())
        state = cbga.new_auctions(briefings, utilities, self.talk)
        return CompiledAgents(cbga.act, state, cbga.explain, self._connector())


def utilities_for(briefings: Sequence[Briefing], choice: str | BidFunction) -> Utility:
    """For the makespan, the gain is a time already, and a rate of it would mean nothing."""
    if briefings[0].seeks_makespan and choice == "rate":
        choice = "gain"
    return new_utilities(choice, len(briefings), 1)
