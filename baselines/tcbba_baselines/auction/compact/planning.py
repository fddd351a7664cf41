"""Planning before the take-off. The signal of agreement ends stage 1 and each pass.

Within a pass, both levels of TCBBA run at once. That ends in the same plan as the paper's nested
loops, because either way the highest bid that is still open cannot be displaced.
"""

from tcbba_baselines.agent.departure import AGREED, BIDDING, STARTING
from tcbba_baselines.agent.notes import has_news, is_time_to_post
from tcbba_baselines.agent.prices import asking_price, is_own
from tcbba_baselines.auction.bidding.bundle import build_bundle, start_over
from tcbba_baselines.auction.bidding.state import lay_path
from tcbba_baselines.auction.compact.notes import heading_of, post_with_heading, read_all_notes
from tcbba_baselines.auction.compact.state import CompactAuction
from tcbba_baselines.auction.compact.teams import MOST_SCORE, has_settled, post_for_team
from tcbba_baselines.auction.teams.passes import is_worth_a_pass, kept_levels
from tcbba_env.kit import (
    BUSY,
    FLEET,
    LAUNCH,
    NONE,
    OFFERED,
    PER_POINT,
    TEAM,
    Actions,
    Array,
    View,
    fill,
    helper,
    inline,
    lazy,
    next_claim,
    note_of,
    relay_strangers,
    scramble,
    spread,
    spread_hash,
    team_author,
    versions_hash,
    write_route,
)


@lazy
def hear(auction: CompactAuction, view: View, route: Array) -> None:
    """At the signal, the next pass begins if one is due. Otherwise the plan stands."""
    agent, variant = auction.agent, auction.variant
    stage = agent.progress.stage
    starts_over = agent.board.state.fresh > 0
    if stage == STARTING:
        starts_over = True
        if agent.board.state.one_channel and not variant.flat:
            relay_strangers(agent.board, True)  # The signal needs all on it to hold the same.
    elif stage == AGREED or view.agreed != BUSY:
        may_go_on = variant.sharing and (variant.repeat or auction.passes.number == 0)
        if not (stage == BIDDING and may_go_on and _start_pass(auction, view, route)):
            return
        starts_over = agent.memory.must_choose = True
    if has_news(agent) or starts_over:
        read_all_notes(auction, view)
    agent.memory.has_new_tasks = starts_over


@lazy
def choose(auction: CompactAuction, view: View, route: Array) -> None:
    agent, bidder = auction.agent, auction.bidder
    if agent.memory.has_new_tasks:
        _choose_candidates(auction, view, route)
    for candidate, task in enumerate(bidder.path.indices[: bidder.path.state.candidates]):
        bidder.prices[candidate] = asking_price(agent, task)
    first = bidder.state.kept
    while not auction.variant.rebuild and first < bidder.state.size:
        if bidder.bundle[first].bid < bidder.prices[bidder.bundle[first].candidate]:
            break  # The textbook rule keeps the bundle up to the first task that is lost.
        first += 1
    build_bundle(bidder, first)
    write_route(bidder.path, route)
    fill(agent.own, 0)
    for entry in bidder.bundle[: bidder.state.size]:
        agent.own[entry.task] = entry.bid


@lazy
def post(auction: CompactAuction, view: View, action: Actions) -> None:
    agent, bidder = auction.agent, auction.bidder
    if agent.progress.stage == AGREED:
        action.header.ready = LAUNCH
        return
    agent.memory.must_post = agent.memory.has_chosen  # The signal leaves no time for a delay.
    if is_time_to_post(agent, view):
        score = 0
        for entry in bidder.bundle[: bidder.state.size]:
            score = min(score + entry.gain, MOST_SCORE)
        post_with_heading(auction, view, agent.board.state.me, score, action.message)
    _ask_for_signal(auction, view, action)


@inline
def _choose_candidates(auction: CompactAuction, view: View, route: Array) -> None:
    agent = auction.agent
    kept = 0
    for task in route:
        if task == NONE:
            break
        if auction.standings[task].kept:
            route[kept] = task
            kept += 1
    sells_own = auction.passes.number == 0 or auction.variant.keep < 1
    for task, standing in enumerate(auction.standings):
        is_on_auction = standing.pool or (sells_own and is_own(agent, task))
        auction.marks[task] = standing.kept or (agent.statuses[task].eligible and is_on_auction)
    start_over(auction.bidder, agent.origin, view.tasks, auction.marks, route[:kept])


@inline
def _ask_for_signal(auction: CompactAuction, view: View, action: Actions) -> None:
    """All that hold the same notes have bid against the same prices, and so have converged."""
    board, variant, header = auction.agent.board, auction.variant, action.header
    state = board.state
    is_settled = has_settled(auction, view)
    if variant.sharing and state.speaker:
        if not is_settled:
            return
        post_for_team(auction, view, action.message)
    header.ready = FLEET
    if variant.flat or state.one_channel:
        header.digest = versions_hash(board, 0, len(board.authors))
    elif variant.sharing:
        # These two cancel out if the team's note rests on the notes that the agent holds too.
        told_hash = heading_of(auction, view, team_author(board, state.team)).team_hash
        mismatch = auction.team.notes_hash ^ (told_hash & (2**32 - 1))
        header.digest = versions_hash(board, state.agents, len(board.authors)) ^ mismatch
    else:
        header.ready = TEAM
        header.digest = auction.team.notes_hash
    header.digest ^= spread_hash(board, view)


@helper
def _start_pass(auction: CompactAuction, view: View, route: Array) -> bool:
    """Algorithm 1 or 2, if another pass is due. All decide alike, from the teams' notes alone."""
    agent, in_pool = auction.agent, auction.marks
    teams = len(agent.board.covers)
    for task, standing in enumerate(auction.standings):
        in_pool[task] = standing.pool
    score = 0.0
    for team in range(teams):
        score += _read_team(auction, view, team, False) / PER_POINT
    pool = NONE
    for task in range(len(in_pool)):
        if in_pool[task]:
            pool = scramble(pool, task) & (2**62 - 1)
    if not is_worth_a_pass(auction.variant, auction.passes, auction.pools, pool, score):
        return False
    for team in range(teams):
        _read_team(auction, view, team, True)
    for task, standing in enumerate(auction.standings):
        standing.pool = standing.was_offered = in_pool[task] != 0
        if standing.pool:
            agent.statuses[task].holder = NONE
            if view.released[task]:
                spread(agent.board, view, task)
    _keep_first_bids(auction, route)
    auction.passes.number += 1
    auction.team.changed_at = view.step
    return True


@helper
def _read_team(auction: CompactAuction, view: View, team: int, takes_over: bool) -> int:
    """Mark what a team offers, unmark what it has won, and return its score."""
    author = team_author(auction.agent.board, team)
    note = note_of(auction.agent.board, author)[0]
    score, _, place = heading_of(auction, view, author)
    task = NONE
    while True:
        task, claim, place = next_claim(note, place, task, len(auction.marks))
        if task == NONE:
            return score
        if not takes_over:
            auction.marks[task] = claim == OFFERED
        elif claim != OFFERED:
            auction.agent.statuses[task].holder = team


@inline
def _keep_first_bids(auction: CompactAuction, route: Array) -> None:
    """Cut the bundle to the share that stays, and put that in `route`."""
    bidder = auction.bidder
    bidder.state.size = kept_levels(auction.variant, bidder)
    for entry in bidder.bundle[: bidder.state.size]:
        auction.standings[entry.task].kept = True
    lay_path(bidder)
    write_route(bidder.path, route)
