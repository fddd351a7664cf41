"""How stage 1 and each pass of task sharing begin (Algorithms 1 and 2), and when passes stop."""

import math

from tcbba_baselines.agent.claims import RESERVED
from tcbba_baselines.auction.bidding.bundle import start_over
from tcbba_baselines.auction.bidding.state import Bidder, lay_path
from tcbba_baselines.auction.cbba import take_note
from tcbba_baselines.auction.consensus import put_on_auction
from tcbba_baselines.auction.state import MOST_PASSES, DenseAgent, Passes, Variant
from tcbba_baselines.auction.teams.leftovers import hash_words, parts
from tcbba_env.kit import NONE, Array, View, forget, has_bit, helper, inline, write_route


@helper
def start_stage_one(agent: DenseAgent, view: View, route: Array) -> None:
    """Each team auctions its own tasks. Flat CBBA is this stage alone, with one team."""
    marks = agent.marks[: len(agent.notes)]
    for task, note in enumerate(agent.notes):
        if view.released[task]:
            take_note(agent, view, task)
        marks[task] = note.own
    put_on_auction(agent.members, marks)
    for task, note in enumerate(agent.notes):
        marks[task] = note.own and note.eligible
    start_over(agent.bidder, view.me, view.tasks, marks, route[:0])


@helper
def start_pass(agent: DenseAgent, view: View, route: Array) -> None:
    """Algorithm 1, lines 1 to 13, with `keep` = 1; Algorithm 2 with `keep` = 0."""
    variant, members, teams = agent.variant, agent.members, agent.sharing.teams
    marks = agent.marks[: len(agent.notes)]
    _, _, leftovers = parts(agent.sharing.report, teams.party.parties)
    agent.passes.number += 1
    for task, note in enumerate(agent.notes):
        note.own = members.beliefs.winners[task] != NONE
        note.pool = marks[task] = has_bit(leftovers, task)
        holder = teams.beliefs.winners[task]
        if note.pool or holder == NONE or holder == teams.party.index:
            forget(teams.beliefs, task)
        else:  # Won by another team in an earlier pass. In flight it must not look free.
            teams.beliefs.bids[task] = RESERVED
        if not variant.warm:
            forget(members.beliefs, task)
    put_on_auction(teams, marks)

    kept = _keep_first_bids(agent, route)
    for task, note in enumerate(agent.notes):
        marks[task] = note.pool or (note.own and variant.keep < 1)
    put_on_auction(members, marks)
    for task, note in enumerate(agent.notes):
        marks[task] = note.kept or (marks[task] and note.eligible)
    start_over(agent.bidder, agent.bidder.path.agent, view.tasks, marks, route[:kept])


@helper
def wants_another_pass(agent: DenseAgent) -> bool:
    _, scores, leftovers = parts(agent.sharing.report, agent.sharing.teams.party.parties)
    score = 0.0
    for team_score in scores:
        score += max(team_score, 0.0)
    pool = hash_words(leftovers) if leftovers.any() else NONE
    return is_worth_a_pass(agent.variant, agent.passes, agent.sharing.pools, pool, score)


@inline
def is_worth_a_pass(
    variant: Variant, passes: Passes, pools: Array, pool: int, score: float
) -> bool:
    """Not if the pool is empty or was seen before, or the last pass hardly changed the score.

    `pool` is a hash of its tasks, or NONE if there are none.
    """
    previous = passes.last_score
    passes.last_score = score
    pools[passes.number] = pool
    for earlier in pools[: passes.number]:
        if earlier == pool:
            return False
    settled = passes.number > 0 and abs(score - previous) < variant.threshold * previous
    return pool != NONE and not settled and passes.number < MOST_PASSES - 1


@inline
def kept_levels(variant: Variant, bidder: Bidder) -> int:
    """How much of the first bundle stays."""
    return math.ceil(variant.keep * bidder.state.size - 1e-9)


@inline
def _keep_first_bids(agent: DenseAgent, route: Array) -> int:
    """Cut the bundle to the share that stays, put that in `route`, and return its length."""
    bidder = agent.bidder
    kept = kept_levels(agent.variant, bidder)
    for level, entry in enumerate(bidder.bundle[: bidder.state.size]):
        agent.notes[entry.task].kept = level < kept
        if level >= kept:
            forget(agent.members.beliefs, entry.task)
    bidder.state.size = kept
    lay_path(bidder)
    write_route(bidder.path, route)
    return kept
