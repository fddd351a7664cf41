"""The auction between teams: Algorithms 3, 4 and 5.

A team is nothing but its members. Each runs these steps on its own copy of the team's beliefs, and
the copies stay equal, because all members hear the same team messages.
"""

from tcbba_baselines.agent.claims import RESERVED
from tcbba_baselines.auction.cbba import first_lost, withdraw
from tcbba_baselines.auction.consensus import Knowledge, contents, is_on_topic, pack, unpack
from tcbba_baselines.auction.state import DenseAgent
from tcbba_env.kit import DONE, NONE, Array, Beliefs, View, beats, forget, helper, inline, merge


@helper
def build_team_bundle(agent: DenseAgent) -> None:
    """Algorithm 3, after its CBBA: the members' bids on pool tasks, by decreasing bid."""
    auction, bundle, size = agent.sharing.teams, agent.sharing.bundle, 0
    claim_for_team(agent)
    for column, task in enumerate(auction.tasks[: auction.party.task_count]):
        if auction.beliefs.winners[task] == auction.party.index:
            bundle[size] = column
            size += 1
    _sort_by_bid(bundle[:size], auction)
    agent.protocol.team_bundle_size = size


@inline
def _sort_by_bid(bundle: Array, auction: Knowledge) -> None:
    """Shell's sort, which needs no memory. Of equal bids the lower task comes first."""
    bids, tasks, gap = auction.beliefs.bids, auction.tasks, len(bundle)
    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for end in range(gap, len(bundle)):
            column, place = bundle[end], end
            while place >= gap:
                other = bundle[place - gap]
                if beats(bids[tasks[other]], other, bids[tasks[column]], column):
                    break
                bundle[place], place = other, place - gap
            bundle[place] = column


@helper
def claim_for_team(agent: DenseAgent) -> None:
    """Algorithm 3, lines 12 and 13: what a member holds, the team holds."""
    members, auction = agent.members.beliefs, agent.sharing.teams
    teams, team = auction.beliefs, auction.party.index
    for task in auction.tasks[: auction.party.task_count]:
        if teams.winners[task] == team and teams.bids[task] != DONE:
            forget(teams, task)
        if members.winners[task] != NONE:
            bid = max(members.bids[task], RESERVED) if agent.notes[task].own else members.bids[task]
            if teams.bids[task] != DONE and beats(bid, team, teams.bids[task], teams.winners[task]):
                teams.bids[task], teams.winners[task] = bid, team


@helper
def resolve_team_conflicts(agent: DenseAgent, view: View, scratch: Array) -> None:
    """Algorithm 4: Table I between teams. Losing a task drops all behind it in the team bundle."""
    auction = agent.sharing.teams
    party, inbox = auction.party, view.team_inbox
    pack(auction, scratch)
    own = contents(party, scratch)
    for sender, size in enumerate(inbox.sizes):
        if is_on_topic(party, inbox.messages[sender], size, view.trusted):
            merge(own, party.index, contents(party, inbox.messages[sender]), sender, agent.marks)
            bundle = agent.sharing.bundle[: agent.protocol.team_bundle_size]
            agent.protocol.team_bundle_size = _drop_from_first_loss(own, party.index, bundle)
    unpack(auction, scratch)


@helper
def release_dropped_tasks(agent: DenseAgent) -> None:
    """Algorithm 5: members forget what the team has dropped, and release all behind it."""
    auction = agent.sharing.teams
    for task in auction.tasks[: auction.party.task_count]:
        if auction.beliefs.winners[task] != auction.party.index:
            forget(agent.members.beliefs, task)
    withdraw(agent, first_lost(agent))


@inline
def _drop_from_first_loss(beliefs: Beliefs, team: int, bundle: Array) -> int:
    """Returns how much of the bundle is left."""
    left = 0
    while left < len(bundle) and beliefs.winners[bundle[left]] == team:
        left += 1
    for column in bundle[left:]:
        if beliefs.winners[column] == team:
            forget(beliefs, column)
    return left
