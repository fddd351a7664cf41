"""One round of CBBA for one agent: listen, bid, speak."""

from tcbba_baselines.agent.claims import RESERVED
from tcbba_baselines.auction.bidding.bundle import build_bundle
from tcbba_baselines.auction.consensus import (
    Knowledge,
    contents,
    is_on_topic,
    message_size,
    pack,
    unpack,
)
from tcbba_baselines.auction.state import DenseAgent
from tcbba_env.kit import DONE, Array, View, forget, helper, inline, merge, price, seal


@helper
def listen(agent: DenseAgent, view: View, scratch: Array) -> None:
    """Phase 2: merge the neighbours' messages into one's own, in the order of their indices."""
    party, first, inbox = agent.members.party, agent.protocol.first_member, view.inbox
    pack(agent.members, scratch)
    own = contents(party, scratch)
    for sender in range(party.parties):
        message = inbox.messages[first + sender]
        if is_on_topic(party, message, inbox.sizes[first + sender], view.trusted):
            merge(own, party.index, contents(party, message), sender, agent.marks)
    unpack(agent.members, scratch)


@helper
def bid(agent: DenseAgent) -> None:
    """Phase 1: release tasks, build the bundle again, and claim it."""
    bidder, beliefs, me = agent.bidder, agent.members.beliefs, agent.members.party.index
    first = bidder.state.kept if agent.variant.rebuild else first_lost(agent)
    withdraw(agent, first)
    for candidate in range(bidder.path.state.candidates):
        bidder.prices[candidate] = asking_price(agent, bidder.path.indices[candidate])
    build_bundle(bidder, first)
    beliefs.surplus[me] = 0
    for entry in bidder.bundle[: bidder.state.size]:
        beliefs.bids[entry.task], beliefs.winners[entry.task] = entry.bid, me
        beliefs.surplus[me] += entry.gain - entry.bid


@inline
def speak(auction: Knowledge, view: View, message: Array) -> int:
    """Write one's beliefs as a message, and return its size."""
    auction.beliefs.stamps[auction.party.index] = view.step + 1
    pack(auction, message)
    size = message_size(auction.party)
    seal(message[:size], auction.party.topic, view.trusted)
    return size


@inline
def first_lost(agent: DenseAgent) -> int:
    """The textbook rule keeps the bundle up to the first task that it no longer wins."""
    bidder = agent.bidder
    for level in range(bidder.state.kept, bidder.state.size):
        if agent.members.beliefs.winners[bidder.bundle[level].task] != agent.members.party.index:
            return level
    return bidder.state.size


@inline
def withdraw(agent: DenseAgent, first: int) -> None:
    """Take back the bids from level `first` of the bundle on."""
    beliefs = agent.members.beliefs
    for entry in agent.bidder.bundle[first : agent.bidder.state.size]:
        is_mine = beliefs.winners[entry.task] == agent.members.party.index
        if is_mine and beliefs.bids[entry.task] <= RESERVED:
            forget(beliefs, entry.task)


@inline
def asking_price(agent: DenseAgent, task: int) -> int:
    """A bid must beat the best one in the team, and the best one known from another team."""
    least = _price_in(agent.members, task)
    if agent.variant.sharing:
        foreign = _price_in(agent.sharing.teams, task)
        if foreign >= RESERVED or not agent.notes[task].own:  # The owner has first refusal.
            least = max(least, foreign)
    return least


@inline
def _price_in(auction: Knowledge, task: int) -> int:
    bid, winner = auction.beliefs.bids[task], auction.beliefs.winners[task]
    return DONE if bid == DONE else price(bid, winner, auction.party.index)


@inline
def take_note(agent: DenseAgent, view: View, task: int) -> None:
    """Work out whose a newly seen task is, and whether the agent may bid on it."""
    note, team = agent.notes[task], int(view.tasks[task].team)
    note.known = True
    note.own = agent.variant.flat or team == view.me.team
    may_help = agent.variant.sharing and (is_orphan(agent, team) or agent.sharing.helps[team])
    note.eligible = view.can_serve[task] and (note.own or may_help)


@inline
def is_orphan(agent: DenseAgent, team: int) -> bool:
    """No agent belongs to that team."""
    return not 0 <= team < len(agent.sharing.helps)
