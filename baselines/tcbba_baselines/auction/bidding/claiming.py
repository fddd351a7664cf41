"""A bundle as the choice of an agent."""

from tcbba_baselines.agent.prices import as_claim, least_bid
from tcbba_baselines.agent.state import Agent
from tcbba_baselines.auction.bidding.bundle import build_bundle
from tcbba_baselines.auction.bidding.state import Bidder
from tcbba_env.kit import Array, View, inline, write_route


@inline
def claim_bundle(agent: Agent, bidder: Bidder, view: View, route: Array) -> None:
    """Build it against the agent's prices, fly its path, and claim its tasks."""
    path = bidder.path
    for candidate, task in enumerate(path.indices[: path.state.candidates]):
        bidder.prices[candidate] = least_bid(agent, view, task)
    build_bundle(bidder, bidder.state.kept)
    write_route(path, route)
    for entry in bidder.bundle[: bidder.state.size]:
        agent.own[entry.task] = as_claim(view, entry.bid)
