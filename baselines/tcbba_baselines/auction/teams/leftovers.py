"""Before each pass, teams flood a report until all know the pool (Algorithm 1, line 1).

A report is a topic, each team's score or UNHEARD, and one bit a task for the leftovers.
"""

import numpy as np

from tcbba_baselines.auction.cbba import is_orphan
from tcbba_baselines.auction.consensus import Knowledge
from tcbba_baselines.auction.state import DenseAgent
from tcbba_env.kit import (
    NONE,
    PER_POINT,
    Array,
    View,
    bit,
    copy,
    fill,
    helper,
    inline,
    is_sealed,
    scramble,
    seal,
    view_as,
)

UNHEARD = -1.0


def report_size(teams: int, tasks: int) -> int:
    return 8 + 8 * teams + 8 * -(-tasks // 64)


@inline
def parts(report: Array, teams: int) -> tuple[Array, Array, Array]:
    """The topic, the scores and the bits."""
    words = view_as(report, np.int64)
    return words[:1], view_as(words[1 : 1 + teams], np.float64), words[1 + teams :]


@helper
def write_report(agent: DenseAgent, view: View) -> None:
    """The team's own part: what it was offered, and neither it nor another team has taken."""
    members, teams = agent.members.beliefs, agent.sharing.teams
    topic, scores, bits = parts(agent.sharing.report, teams.party.parties)
    topic[0] = scramble(2, agent.passes.number)
    fill(scores, UNHEARD)
    scores[teams.party.index] = _team_score(agent.members) if agent.members.party.scored else 0.0
    fill(bits, 0)
    for task, note in enumerate(agent.notes):
        orphan = agent.passes.number == 0 and is_orphan(agent, int(view.tasks[task].team))
        offered = note.own or note.pool or (note.known and orphan)
        if offered and members.winners[task] == NONE and teams.beliefs.winners[task] == NONE:
            bits[task >> 6] |= bit(task)


@inline
def send_report(report: Array, view: View, message: Array) -> int:
    """Write the report as a message, and return its size."""
    copy(message, report)
    seal(message[: len(report)], view_as(report, np.int64)[0], view.trusted)
    return len(report)


@helper
def merge_reports(report: Array, view: View) -> None:
    inbox = view.team_inbox
    topic, scores, bits = parts(report, len(inbox.sizes))
    for sender, size in enumerate(inbox.sizes):
        message = inbox.messages[sender][: len(report)]
        if size == len(report) and is_sealed(message, topic[0], view.trusted):
            _, heard_scores, heard_bits = parts(message, len(scores))
            for team in range(len(scores)):
                scores[team] = max(scores[team], heard_scores[team])
            for word in range(len(bits)):
                bits[word] |= heard_bits[word]


@inline
def _team_score(members: Knowledge) -> float:
    """The members' gains add up to the score of their paths."""
    total = 0.0
    for bid in members.beliefs.bids:
        total += bid / PER_POINT
    for surplus in members.beliefs.surplus:
        total += surplus / PER_POINT
    return total


@inline
def hash_words(words: Array) -> int:
    total = 0
    for word in words:
        total = scramble(total, word)
    return total & (2**62 - 1)
