"""The options of asynchronous CBBA, and an agent's step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tcbba_baselines.agent.allocator import OneFleet, explain_agent
from tcbba_baselines.agent.loop import ask_for_signal, may_speak, take_step
from tcbba_baselines.agent.state import LEISURE
from tcbba_baselines.agent.utility import new_utilities
from tcbba_baselines.auction.bidding.bundle import start_over
from tcbba_baselines.auction.bidding.claiming import claim_bundle
from tcbba_baselines.auction.bidding.state import new_bidders
from tcbba_baselines.rivals.acbba.outbox import send_records
from tcbba_baselines.rivals.acbba.records import announce, digest_of_records, hear_records
from tcbba_baselines.rivals.acbba.state import AsyncAuction, Outbox, Settings, Slot
from tcbba_env import Briefing, Insight
from tcbba_env.kit import (
    NONE,
    RADIO,
    TRUNK,
    Actions,
    CompiledAgents,
    View,
    inline,
    kernel,
    new_paths,
)


@dataclass(frozen=True, kw_only=True)
class ACBBA(OneFleet):
    """Asynchronous CBBA: agents send single bids, each with its time, when they have a reason.

    Args:
        in_order: Never take a record that is older than one's own. If false, the published table
            decides alone, and may never settle.
        resend: In flight, the fewest steps after which a record is sent again in case it was lost.
        resend_share: The most of its share of a link that an agent spends on that.
        leisure: In flight, the share of the time until a task is due for which a choice may wait.
    """

    in_order: bool = True
    resend: int = 20
    resend_share: float = 0.1
    leisure: float = LEISURE

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("resend", 1, 1e6)
        self._check("resend_share", 1e-6, 1)
        self._check("leisure", 0, 1)

    def agents(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        common, count = briefings[0], len(briefings)
        tasks = common.task_slots
        agents = self._new_agents(briefings, leisure=self.leisure, posts_notes=False)
        utilities = new_utilities(self.utility, count, tasks)
        links = agents.board.links
        outboxes = Outbox.zeros(count, 2)
        outboxes["period"] = self.resend
        outboxes["allowance"] = self.resend_share * links["pace"]
        if common.all_hear:  # One agent's repeat then stands for the whole channel's.
            outboxes["allowance"][:, RADIO] = self.resend_share * links["capacity"][:, RADIO]
        state = AsyncAuction(
            agents,
            Settings.stack(count, in_order=self.in_order),
            new_bidders(new_paths(count, tasks, common), utilities, len(common.teams)),
            times=np.full((count, tasks), NONE),
            outboxes=outboxes,
            slots=Slot.zeros(count, 2, tasks),
            outgoing=np.zeros((count, tasks), np.int64),
            queue=np.zeros((count, tasks), np.int32),
            urgencies=np.zeros((count, tasks)),
            text=np.zeros((count, common.message_room), np.uint8),
        )
        return CompiledAgents(act, state, explain, self._connector())


@kernel
def act(auction: AsyncAuction, view: View, action: Actions) -> bool:
    goes_on = take_step(auction, view, action, hear_records, _build_bundle, _post)
    if goes_on and may_speak(auction.agent):
        send_records(auction, view, action, RADIO)
        send_records(auction, view, action, TRUNK)
    return goes_on


def explain(auction: AsyncAuction) -> Insight:
    return explain_agent(auction.agent, "auction among all agents")


@inline
def _build_bundle(auction: AsyncAuction, view: View, action: Actions) -> None:
    agent, route = auction.agent, action.route
    if not view.flying:
        for task in agent.open_tasks[: agent.memory.open_count]:
            agent.for_sale[task] = True  # One that is too dear now may be released later.
    if view.flying or agent.memory.has_new_tasks:  # Otherwise the gains that it remembers hold.
        start_over(auction.bidder, agent.origin, view.tasks, agent.for_sale, route[:0])
    claim_bundle(agent, auction.bidder, view, route)


@inline
def _post(auction: AsyncAuction, view: View, action: Actions) -> None:
    memory = auction.agent.memory
    if memory.has_heard or memory.has_chosen or memory.must_post:
        announce(auction, view)
    if not view.flying:
        ask_for_signal(auction.agent, view, action, digest_of_records(auction))
