"""Says things twice where messages get lost.

The board heals a loss when a summary shows it, which on a thin link takes a minute. Partners
cannot wait that long. So an agent whose radio is idle repeats what it has lately said.
"""

from tcbba_baselines.coalitions.state import Partner
from tcbba_env.kit import RADIO, Board, View, inline, lazy, repeat_item, team_author

CROWDED = 0.2  # A radio that gets less than this share of its channel repeats nothing.


@lazy
def repeat_news(partner: Partner, view: View) -> None:
    board, repeats = partner.agent.board, partner.repeats
    link = board.links[RADIO]
    own_team = team_author(board, board.state.team)
    is_idle = view.queue[0] + view.queue[1] == 0
    for item in board.pending[RADIO, : link.pending]:
        is_idle = False
        is_note = item == board.state.me or (item == own_team and board.state.speaker)
        is_new_task = item >= len(board.authors) and _is_fresh(board, item - len(board.authors))
        if is_new_task or (is_note and board.authors[item].version == view.step + 1):
            repeats[item] = partner.pace.repeats
    if is_idle and link.pace >= CROWDED * link.capacity:
        for item in range(len(repeats)):
            if repeats[item]:
                repeats[item] -= 1
                repeat_item(board, view, item)


@inline
def _is_fresh(board: Board, task: int) -> bool:
    is_fresh = False
    for fresh in board.fresh[: board.state.fresh]:
        is_fresh |= fresh == task
    return is_fresh
