"""The auction in flight. If there was no time to plan, TCBBA's stage 1 goes on here."""

from tcbba_baselines.agent.claims import NOT_FOR_SALE
from tcbba_baselines.agent.departure import IN_FLIGHT, STARTING
from tcbba_baselines.agent.notes import has_new_claims, has_news, is_time_to_post
from tcbba_baselines.agent.prices import price_now
from tcbba_baselines.auction.bidding.bundle import start_over
from tcbba_baselines.auction.bidding.claiming import claim_bundle
from tcbba_baselines.auction.compact.notes import heading_of, post_with_heading, read_new_notes
from tcbba_baselines.auction.compact.state import CompactAuction
from tcbba_baselines.auction.compact.teams import has_settled, post_for_team, spread_offers
from tcbba_baselines.auction.teams.passes import kept_levels
from tcbba_env.kit import NONE, Array, View, helper, inline, relay_strangers

MOST_SETTLING_STEPS = 20  # While tasks keep appearing, stage 1 might never be still.


@inline
def hear(auction: CompactAuction, view: View) -> None:
    agent = auction.agent
    takes_off = agent.progress.stage != IN_FLIGHT
    if has_news(agent) or takes_off:
        read_new_notes(auction, view)
    if takes_off:
        _take_off(auction, view)
    if agent.memory.keeps_to_team:
        _try_to_end_stage_one(auction, view)


@helper
def choose(auction: CompactAuction, view: View, route: Array) -> None:
    """Build a new bundle behind the tasks that it keeps from stage 1."""
    agent, bidder = auction.agent, auction.bidder
    kept = _put_kept_first(auction, route)
    start_over(bidder, agent.origin, view.tasks, agent.for_sale, route[:kept])
    bidder.state.longest = auction.tactics.longest
    claim_bundle(agent, bidder, view, route)
    agent.memory.must_post |= agent.memory.keeps_to_team  # Silence would pass for agreement.


@inline
def post(auction: CompactAuction, view: View, scratch: Array) -> None:
    agent = auction.agent
    memory, state = agent.memory, agent.board.state
    if is_time_to_post(agent, view):
        start = heading_of(auction, view, state.me).end
        if has_new_claims(agent, view, start):
            post_with_heading(auction, view, state.me, 0, scratch)
    # A task that closes, or one under way that is done, is no reason: the note would not change.
    has_acted = memory.has_chosen or memory.must_post
    auction.team.must_review |= has_acted or memory.has_heard or state.fresh > 0
    if auction.variant.sharing and not memory.keeps_to_team:
        has_posted = state.speaker and post_for_team(auction, view, scratch)
        if memory.has_heard or has_posted or (state.speaker and state.fresh):
            spread_offers(auction, view)


@helper
def _take_off(auction: CompactAuction, view: View) -> None:
    agent, path = auction.agent, auction.bidder.path
    agent.memory.keeps_to_team = auction.variant.sharing and agent.progress.stage == STARTING
    if not auction.variant.flat:
        relay_strangers(agent.board, False)
    for status in agent.statuses:  # A task that was not on auction is news.
        status.price = NOT_FOR_SALE
    for task in path.indices[: path.state.candidates]:
        agent.statuses[task].price = price_now(agent, view, task)


@inline
def _try_to_end_stage_one(auction: CompactAuction, view: View) -> None:
    memory = auction.agent.memory
    if (has_settled(auction, view) and view.step) or view.step >= MOST_SETTLING_STEPS:
        memory.keeps_to_team = False
        memory.has_heard = memory.must_choose = True
        for entry in auction.bidder.bundle[: kept_levels(auction.variant, auction.bidder)]:
            auction.standings[entry.task].kept = True


@inline
def _put_kept_first(auction: CompactAuction, route: Array) -> int:
    """Returns how many they are."""
    agent, bidder = auction.agent, auction.bidder
    if agent.memory.has_chosen:  # A second try keeps what the first could.
        for level in range(bidder.state.kept):
            route[level] = bidder.bundle[level].task
        return bidder.state.kept
    kept = 0
    for task in route:
        if task == NONE:
            break
        if auction.standings[task].kept and agent.statuses[task].was_held:
            route[kept] = task
            kept += 1
    return kept
