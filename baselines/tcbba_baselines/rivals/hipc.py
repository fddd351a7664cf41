"""Hybrid information and plan consensus, after Johnson, Choi and How (2013).

An agent runs the sequential greedy for itself and its neighbours, whose states it knows, and bids
only on its own part of that plan. So it leaves to a neighbour what the neighbour would win anyway,
without waiting for the bid. Consensus on the bids settles the rest.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tcbba_baselines.agent.allocator import OneFleet, explain_agent
from tcbba_baselines.agent.claims import NOT_FOR_SALE
from tcbba_baselines.agent.fleet import can_serve, first_states
from tcbba_baselines.agent.loop import hear_notes, post_claims, take_step
from tcbba_baselines.agent.prices import as_claim, is_open, least_bid, price_for
from tcbba_baselines.agent.state import LEISURE, Agent
from tcbba_baselines.agent.utility import Utility, new_utilities
from tcbba_baselines.auction.bidding.bundle import accept, propose, start_over
from tcbba_baselines.auction.bidding.state import REMEMBERED_GAINS, Bidder, lay_path, new_bidders
from tcbba_env import Briefing, Insight
from tcbba_env.kit import (
    NO_BID,
    NONE,
    Actions,
    Array,
    CompiledAgents,
    Record,
    View,
    by_reference,
    copy_record,
    find_candidate,
    inline,
    kernel,
    member,
    new_paths,
    serving,
    travel_time,
    write_route,
)

NEVER = 2**62


@dataclass(frozen=True, kw_only=True)
class HIPC(OneFleet):
    """Each agent plans for its neighbours too, and bids on its own part of that plan.

    Args:
        neighbours: For how many of its nearest competitors an agent plans. With 0 this is CBBA.
        mistakes: A neighbour is left out once it has so often in a row not claimed a task that
            was left to it.
        wait: The steps that a neighbour has for that claim, beside the time that messages take.
        leisure: In flight, the share of the time until a task is due for which a choice may wait.
    """

    neighbours: int = 8
    mistakes: int = 2
    wait: int = 3
    leisure: float = LEISURE

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("neighbours", 0, 1e6)
        self._check("mistakes", 1, 1e6)
        self._check("wait", 0, 1e6)
        self._check("leisure", 0, 1)

    def agents(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        common, count = briefings[0], len(briefings)
        tasks, agents = common.task_slots, len(common.teams)
        seats = min(self.neighbours + 1, agents)
        # The greedy never goes back, so these bidders need not remember the gains of past levels.
        utilities = new_utilities(self.utility, count * seats, tasks)
        bidders = new_bidders(new_paths(count * seats, tasks, common), utilities, REMEMBERED_GAINS)
        wait = self.wait + 1 + common.delay + common.jitter
        state = JointPlan(
            self._new_agents(briefings, leisure=self.leisure, first_states=first_states(common)),
            Watch.stack(count, most_mistakes=self.mistakes, wait=wait, plans=1, due=NEVER),
            Peer.zeros(count, agents),
            Seat.zeros(count, seats),
            _in_groups(bidders, count),
            skills=np.tile(serving(common), (count, 1, 1)),
            predictions=Prediction.zeros(count, tasks),
            marks=np.zeros((count, tasks), np.uint8),
        )
        return CompiledAgents(act, state, explain, self._connector())


class Watch(Record):
    """Checks the agent's predictions."""

    most_mistakes: int
    wait: int
    plans: int  # One more than it has made.
    due: int  # The step of the next check.


class Prediction(Record):
    """A neighbour gets a task that the agent could have bid on."""

    plan: int  # It holds only while this is the newest plan.
    winner: int
    due: int  # The step by which the claim should have come.


class Peer(Record):
    mistakes: int  # In a row.
    # Scratch:
    was_trusted: bool
    has_failed_to_claim: bool
    distance: float
    is_seated: bool


class Seat(Record):
    """An agent in the local greedy, and the candidate that it wants next."""

    agent: int
    candidate: int
    bid: int


@by_reference
class JointPlan(NamedTuple):
    agent: Agent
    watch: Watch
    peers: Array  # Peer[n]
    seats: Array  # Seat[neighbours + 1], in the order of the agents' indices
    bidders: Bidder  # A stack, with one for each seat.
    skills: Array  # bool[n, types + 2]
    predictions: Array  # Prediction[m]
    marks: Array  # uint8[m], scratch

    @property
    def utility(self) -> Utility:
        return self.bidders.utility


@kernel
def act(plan: JointPlan, view: View, action: Actions) -> bool:
    return take_step(plan, view, action, _hear, _plan_for_all, post_claims)


@inline
def _hear(plan: JointPlan, view: View, action: Actions) -> None:
    hear_notes(plan, view, action)
    # Where nothing unforeseen can happen, a missing claim says more of the link than of the plan.
    if view.flying and plan.agent.progress.dynamic and plan.watch.due <= view.step:
        _check_predictions(plan, view)


def explain(plan: JointPlan) -> Insight:
    """A task that it has left to a neighbour shows as that one's, even before the claim comes."""
    insight = explain_agent(plan.agent, "planning for the neighbours too")
    is_awaited = (insight.winners == NONE) & (plan.predictions["plan"] == plan.watch["plans"])
    insight.winners[is_awaited] = plan.predictions["winner"][is_awaited]
    return insight


@inline
def _take_seats(plan: JointPlan) -> int:
    """Seat the agent and its nearest competitors, but none that is lost or left out."""
    agent = plan.agent
    me = agent.board.state.me
    copy_record(agent.states[me], agent.origin)
    for index, peer in enumerate(plan.peers):
        state = agent.states[index]
        is_out = agent.board.authors[index].lost or peer.mistakes >= plan.watch.most_mistakes
        distance = travel_time(agent.rules, agent.origin, agent.origin, state)
        peer.distance = distance if agent.competitors[index] and not is_out else math.inf
        peer.is_seated = index == me
    for _ in range(len(plan.seats) - 1):
        nearest = me
        least = math.inf
        for index, peer in enumerate(plan.peers):
            if peer.distance < least and not peer.is_seated:
                nearest = index
                least = peer.distance
        plan.peers[nearest].is_seated = True
    count = 0
    for index, peer in enumerate(plan.peers):
        if peer.is_seated:
            plan.seats[count].agent = index
            count += 1
    return count


@inline
def _plan_for_all(plan: JointPlan, view: View, action: Actions) -> None:
    """The greedy, until the agent itself can win no more."""
    agent, route = plan.agent, action.route
    seats = plan.seats[: _take_seats(plan)]
    mine = 0
    for place, seat in enumerate(seats):
        mine = place if seat.agent == agent.board.state.me else mine
        _start_bidder(plan, view, member(plan.bidders, place), seat.agent, route)
        seat.candidate, seat.bid = propose(member(plan.bidders, place))
    own = member(plan.bidders, mine)
    plan.watch.plans += 1
    while seats[mine].bid != NO_BID:
        winner = 0
        for place, seat in enumerate(seats):
            winner = place if seat.bid > seats[winner].bid else winner
        task = plan.bidders.path.indices[winner, seats[winner].candidate]
        accept(member(plan.bidders, winner), seats[winner].candidate, seats[winner].bid)
        if winner != mine and agent.for_sale[task]:
            _predict(plan.watch, view, plan.predictions[task], seats[winner].agent)
        for place, seat in enumerate(seats):
            bidder = member(plan.bidders, place)
            taken = find_candidate(bidder.path, task)
            if taken != NONE:
                bidder.prices[taken] = NOT_FOR_SALE
                if seat.candidate == taken:
                    seat.candidate, seat.bid = propose(bidder)
    lay_path(own)
    write_route(own.path, route)
    for entry in own.bundle[: own.state.size]:
        agent.own[entry.task] = as_claim(view, entry.bid)


@inline
def _start_bidder(plan: JointPlan, view: View, bidder: Bidder, index: int, route: Array) -> None:
    """Each must beat the claims that have been heard of, as it really would have to."""
    agent, path = plan.agent, bidder.path
    state = agent.states[index]
    is_me = index == agent.board.state.me
    if view.flying and not is_me:
        state.free_at = max(state.free_at, view.now)
    for task in range(len(plan.marks)):
        is_able = can_serve(plan.skills, index, view.tasks[task])
        plan.marks[task] = is_able and is_open(agent, view, task)
    start_over(bidder, state, view.tasks, agent.for_sale if is_me else plan.marks, route[:0])
    for candidate, task in enumerate(path.indices[: path.state.candidates]):
        least = least_bid(agent, view, task) if is_me else price_for(agent, task, index)
        bidder.prices[candidate] = least


@inline
def _predict(watch: Watch, view: View, prediction: Prediction, winner: int) -> None:
    if prediction.plan != watch.plans - 1 or prediction.winner != winner:
        prediction.winner = winner
        prediction.due = view.step + watch.wait
    prediction.plan = watch.plans
    watch.due = min(watch.due, prediction.due)


@inline
def _check_predictions(plan: JointPlan, view: View) -> None:
    """Choose again if a task that was left to a neighbour is still unclaimed."""
    agent, watch = plan.agent, plan.watch
    watch.due = NEVER
    for peer in plan.peers:
        peer.was_trusted = peer.has_failed_to_claim = False
    for task, prediction in enumerate(plan.predictions):
        if prediction.plan == watch.plans and prediction.due > view.step:
            watch.due = min(watch.due, prediction.due)
        elif prediction.plan == watch.plans:
            prediction.plan = 0
            peer = plan.peers[prediction.winner]
            peer.was_trusted = True
            if is_open(agent, view, task) and not agent.rivals.best[task]:
                peer.has_failed_to_claim = agent.memory.must_choose = True
    for peer in plan.peers:
        if peer.was_trusted:
            peer.mistakes = peer.mistakes + 1 if peer.has_failed_to_claim else 0


def _in_groups(stack: Any, count: int) -> Any:
    """A stack as `count` stacks of equal length."""
    if hasattr(stack, "ground"):  # Rules with a ground are not stacked: all share them.
        return stack
    if isinstance(stack, tuple):
        return type(stack)(*(_in_groups(part, count) for part in stack))
    return stack.reshape(count, len(stack) // count, *stack.shape[1:])
