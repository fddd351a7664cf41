"""The auction in flight, for missions that can change.

There is no signal of agreement now, so an agent sends its beliefs in every step, and both levels of
TCBBA run at once. It bids again only for a reason: a task has appeared or become cheaper, it has
been outbid or found a task taken, or its route can no longer be flown.
"""

from tcbba_baselines.agent.claims import NOT_FOR_SALE, RESERVED
from tcbba_baselines.agent.departure import AGREED, IN_FLIGHT, move_anchor, must_leave
from tcbba_baselines.auction.bidding.bundle import start_over
from tcbba_baselines.auction.cbba import (
    asking_price,
    bid,
    is_orphan,
    listen,
    speak,
    take_note,
    withdraw,
)
from tcbba_baselines.auction.consensus import put_on_auction
from tcbba_baselines.auction.state import DenseAgent
from tcbba_baselines.auction.teams.bids import claim_for_team, resolve_team_conflicts
from tcbba_env.kit import (
    DONE,
    NONE,
    SERVED,
    UNDER_WAY,
    Actions,
    Array,
    View,
    can_fly,
    fill,
    forget,
    has_been_to,
    helper,
    inline,
    lazy,
    to_bid,
    write_route,
)


@helper
def replan(agent: DenseAgent, view: View, action: Actions) -> None:
    if agent.progress.stage != IN_FLIGHT:
        _take_off(agent, view)
    if agent.protocol.talks:
        _take_part(agent, view, action)


@lazy
def _take_part(agent: DenseAgent, view: View, action: Actions) -> None:
    listen(agent, view, action.message)
    if agent.variant.sharing:
        resolve_team_conflicts(agent, view, action.team_message)
    _take_stock(agent, view)
    if _has_reason_to_bid(agent, view, action.route):
        _bid_again(agent, view, action.route)
        if not can_fly(agent.bidder.path.rules, view, action.route):
            agent.progress.anchored_at = NONE
            _bid_again(agent, view, action.route)
    action.header.message_bytes = speak(agent.members, view, action.message)
    if agent.variant.sharing:
        claim_for_team(agent)
        action.header.team_message_bytes = speak(agent.sharing.teams, view, action.team_message)


@helper
def _take_off(agent: DenseAgent, view: View) -> None:
    """An agreed plan that cannot go stale needs no talk."""
    progress = agent.progress
    agent.protocol.talks = progress.dynamic or progress.stage != AGREED
    agent.protocol.team_bundle_size = 0
    progress.stage = IN_FLIGHT
    if agent.protocol.talks:
        _put_all_on_auction(agent, view)


@lazy
def _put_all_on_auction(agent: DenseAgent, view: View) -> None:
    marks = agent.marks[: len(agent.notes)]
    fill(marks, 1)
    put_on_auction(agent.members, marks)
    put_on_auction(agent.sharing.teams, marks)
    agent.members.party.scored = False
    for task, note in enumerate(agent.notes):
        if note.known:
            _leave_to_owner(agent, view, task)
        note.price = _price(agent, view, task)
    _note_unconsidered_tasks(agent)
    _allow_for_distant_teams(agent)


@inline
def _note_unconsidered_tasks(agent: DenseAgent) -> None:
    """A free task that was not on offer in the last auction is news, like a cheaper one."""
    bidder, marks = agent.bidder, agent.marks
    fill(marks, 0)
    for task in bidder.path.indices[: bidder.path.state.candidates]:
        marks[task] = 1
    for task, note in enumerate(agent.notes):
        if not marks[task] and agent.members.beliefs.winners[task] == NONE:
            note.price = NOT_FOR_SALE


@inline
def _allow_for_distant_teams(agent: DenseAgent) -> None:
    """A team that has not been heard yet is silent only once its news could have been relayed."""
    teams = agent.sharing.teams
    relays = max(teams.party.parties - 2, 0)
    for team in range(teams.party.parties):
        if teams.beliefs.stamps[team] == 0:
            teams.silence[team] = -relays * (agent.progress.delay + 1)


@helper
def _take_stock(agent: DenseAgent, view: View) -> None:
    """Note new tasks, and claim for good those that are done or under way."""
    progress, beliefs, me = agent.progress, agent.members.beliefs, view.me
    for task, note in enumerate(agent.notes):
        if view.released[task] and not note.known:
            take_note(agent, view, task)
            _leave_to_owner(agent, view, task)
        if has_been_to(view, task) and beliefs.bids[task] != DONE:
            beliefs.bids[task], beliefs.winners[task] = DONE, agent.members.party.index
    target = int(me.task)
    if must_leave(progress, agent.bidder.path.rules, view) and _holds(agent, target):
        progress.under_way, beliefs.bids[target] = target, UNDER_WAY - to_bid(me.start)
    if progress.under_way != NONE and has_been_to(view, progress.under_way):
        progress.under_way = NONE


@helper
def _has_reason_to_bid(agent: DenseAgent, view: View, route: Array) -> bool:
    for task in route:
        if task == NONE:
            break
        if view.visited[task] != SERVED and not _holds(agent, task):
            return True
    for task, note in enumerate(agent.notes):
        is_mine = agent.members.beliefs.winners[task] == agent.members.party.index
        if not is_mine and _price(agent, view, task) < note.price:
            return True
    return not can_fly(agent.bidder.path.rules, view, route)


@helper
def _bid_again(agent: DenseAgent, view: View, route: Array) -> None:
    """Build a new bundle for the time after the task that is under way."""
    progress, beliefs, marks = (
        agent.progress,
        agent.members.beliefs,
        agent.marks[: len(agent.notes)],
    )
    if progress.under_way != NONE and not (
        view.me.task == progress.under_way and _holds(agent, progress.under_way)
    ):
        is_mine = beliefs.winners[progress.under_way] == agent.members.party.index
        if is_mine and beliefs.bids[progress.under_way] != DONE:
            forget(beliefs, progress.under_way)
        progress.under_way = NONE
    kept = 0
    for task in route:
        if task == NONE:
            break
        if agent.notes[task].kept and task != progress.under_way and _holds(agent, task):
            route[kept] = task
            kept += 1
    withdraw(agent, 0)
    for task, note in enumerate(agent.notes):
        note.price = _price(agent, view, task)
        marks[task] = note.price != NOT_FOR_SALE and task != progress.under_way
    move_anchor(progress, agent.bidder.path.agent, view)
    start_over(agent.bidder, agent.bidder.path.agent, view.tasks, marks, route[:kept])
    bid(agent)
    route[0] = progress.under_way
    write_route(agent.bidder.path, route[int(progress.under_way != NONE) :])


@inline
def _leave_to_owner(agent: DenseAgent, view: View, task: int) -> None:
    """As in stage 1, another team's task is on offer only once that team is heard to pass."""
    note, teams, owner = agent.notes[task], agent.sharing.teams, int(view.tasks[task].team)
    is_foreign = not (
        note.own or note.pool or owner == teams.party.index or is_orphan(agent, owner)
    )
    if agent.variant.sharing and is_foreign and teams.beliefs.winners[task] == NONE:
        teams.beliefs.bids[task], teams.beliefs.winners[task] = RESERVED, owner


@inline
def _price(agent: DenseAgent, view: View, task: int) -> int:
    is_open = agent.notes[task].eligible and view.tasks[task].latest >= view.now
    least = asking_price(agent, task) if is_open else NOT_FOR_SALE
    return least if least < RESERVED else NOT_FOR_SALE


@inline
def _holds(agent: DenseAgent, task: int) -> bool:
    """Its claim is open, and beats every other that it knows."""
    beliefs = agent.members.beliefs
    is_mine = beliefs.winners[task] == agent.members.party.index
    return bool(is_mine and asking_price(agent, task) <= beliefs.bids[task] < DONE)
