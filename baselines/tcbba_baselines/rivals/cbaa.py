"""The consensus-based auction algorithm, after Choi, Brunet and How (2009).

An agent bids on one task: the best of those on which it beats the best bid that it knows. It lets
go when it is outbid, and bids for the next task as soon as the last one is under way.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tcbba_baselines.agent.allocator import explain_agent
from tcbba_baselines.agent.loop import hear_notes, post_claims, take_step
from tcbba_baselines.agent.prices import as_claim, least_bid
from tcbba_baselines.agent.state import Agent
from tcbba_baselines.agent.utility import Utility, appraise_next_tasks, survey
from tcbba_baselines.rivals.one_at_a_time import OneAtATime
from tcbba_env import Briefing, Insight
from tcbba_env.kit import (
    NO_BID,
    NONE,
    Actions,
    Array,
    CompiledAgents,
    View,
    by_reference,
    inline,
    kernel,
)


class CBAA(OneAtATime):
    """An auction in which each agent bids on one task at a time."""

    def agents(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        count, tasks = len(briefings), briefings[0].task_slots
        state = SingleAuction(
            self._new_agents(briefings, is_eager=True, refills=True),
            self._new_utilities(count, tasks),
            np.empty((count, tasks), np.int64),
        )
        return CompiledAgents(act, state, explain, self._connector())


@by_reference
class SingleAuction(NamedTuple):
    agent: Agent
    utility: Utility
    bids: Array  # int64[m], scratch: for the agent's open tasks


@kernel
def act(auction: SingleAuction, view: View, action: Actions) -> bool:
    return take_step(auction, view, action, hear_notes, _bid, post_claims)


def explain(auction: SingleAuction) -> Insight:
    return explain_agent(auction.agent, "auction of the first tasks")


@inline
def _bid(auction: SingleAuction, view: View, action: Actions) -> None:
    agent, bids = auction.agent, auction.bids
    tasks = agent.open_tasks[: agent.memory.open_count]
    for place, task in enumerate(tasks):
        bids[place] = agent.for_sale[task]
    survey(auction.utility, agent.rules, view.tasks)
    appraise_next_tasks(auction.utility, agent.rules, agent.origin, view.tasks, tasks, bids)
    chosen = NONE
    highest = NO_BID
    for place, task in enumerate(tasks):
        if bids[place] > highest and bids[place] >= least_bid(agent, view, task):
            chosen = task
            highest = bids[place]
    action.route[0] = chosen
    if chosen != NONE:
        action.route[1] = NONE
        agent.own[chosen] = as_claim(view, highest)
