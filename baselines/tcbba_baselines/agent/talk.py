"""What to send first. The board ranks what waits by urgency, and an order of talk weighs that."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np

from tcbba_baselines.agent.functions import talk_caller
from tcbba_baselines.agent.state import Agent, Order, Talk
from tcbba_baselines.agent.utility import last_end
from tcbba_env.kit import (
    Array,
    Board,
    Record,
    View,
    brief,
    call_python,
    inline,
    lazy,
    team_author,
)

TalkChoice: TypeAlias = str | Callable[..., Any]

# What the policy of `learned-auction` prefers, on average over the families that it was trained on.
TUNED = {
    "is_on": True,
    "own_first": 0.5,
    "tasks_first": 0.4,
    "near_first": 0.4,
    "rich_first": 0.15,
    "short_first": 0.4,
    "soon_first": 0.3,
    "unclaimed_first": 0.7,
}
NAMED: dict[str, dict[str, float]] = {"board": {}, "tuned": TUNED}


class Item(Record):
    """A note or a task that waits to be sent."""

    is_task: bool
    is_own: bool  # It is the note of the agent, or of its team.
    is_claimed: bool  # Somebody is known to claim the task.
    nearness: float  # Of its author or its team: 1 on the same channel, and less behind trunks.
    waited: float  # Seconds.
    value: float  # This and the next two are 0 for a note.
    duration: float
    opens_in: float
    top_value: float  # The highest value of any known task.
    weight: float  # The answer: a factor on its urgency. With 0 it is not sent for now.


def check_talk(choice: object) -> None:
    if not (callable(choice) or (isinstance(choice, str) and choice in NAMED)):
        raise ValueError(f"talk must be 'board', 'tuned' or a function, got {brief(choice)}")


def new_talks(choice: TalkChoice, boards: Board) -> Talk:
    """One for each of a stack of boards."""
    count, _links, items = boards.items.shape
    if isinstance(choice, str):
        return Talk(Order.stack(count, **NAMED[choice]), Item.zeros(count, 1))
    return Talk(Order.stack(count, is_on=True, index=np.arange(count)), Item.zeros(count, items))


def connect_talks(choice: TalkChoice, talks: Talk) -> object:
    """Let a stack reach its function. Keep what this returns for as long as the stack is used."""
    if isinstance(choice, str):
        return None
    caller = talk_caller(choice, talks.items)
    cast(Array, talks.order)["function"] = id(caller)
    return caller


@inline
def weigh_pending(agent: Agent, view: View) -> None:
    if agent.talk.order.is_on:
        _weigh_link(agent, view, 0, view.queue)
        _weigh_link(agent, view, 1, view.team_queue)


@lazy
def _weigh_link(agent: Agent, view: View, link: int, queue: Array) -> None:
    """Weigh what waits on a link, unless the link will be busy for the whole step."""
    board, order, items = agent.board, agent.talk.order, agent.talk.items
    pending = board.pending[link, : board.links[link].pending]
    if not len(pending) or queue[0] + queue[1] >= board.links[link].capacity:
        return
    if order.function:
        for place, index in enumerate(pending):
            _describe(items[place], agent, view, link, index)
        call_python(order.function, order.index, len(pending))
        for place, index in enumerate(pending):
            weight = items[place].weight
            board.items[link, index].weight = weight if weight > 0 else -math.inf
    else:
        span = order.span or max(last_end(agent.rules, view.tasks), agent.rules.step_seconds)
        for index in pending:
            _describe(items[0], agent, view, link, index)
            board.items[link, index].weight = math.exp(_lift(order, items[0], 10 / span))


@inline
def _describe(item: Item, agent: Agent, view: View, link: int, index: int) -> None:
    board = agent.board
    task = index - len(board.authors)
    item.is_task = task >= 0
    item.is_own = index == board.state.me or index == team_author(board, board.state.team)
    item.waited = max(view.step - board.items[link, index].due, 0) * agent.rules.step_seconds
    item.top_value = board.state.top_value
    if item.is_task:
        row = view.tasks[task]
        has_team = 0 <= row.team < len(board.covers)
        claim = max(agent.own[task], agent.rivals.best[task], agent.foreign.best[task])
        item.is_claimed = claim > 0
        item.nearness = board.authors[team_author(board, int(row.team))].urgency if has_team else 1
        item.value = row.value
        item.duration = row.duration
        item.opens_in = max(row.earliest - view.now, 0.0)
    else:
        item.is_claimed = False
        item.nearness = board.authors[index].urgency
        item.value = item.duration = item.opens_in = 0.0


@inline
def _lift(order: Order, item: Item, per_second: float) -> float:
    """The logarithm of the item's weight."""
    lift = 3 * order.own_first * item.is_own
    if item.is_task:
        # The offsets leave a typical task where it was, so that only `tasks_first` moves them all.
        lift = (
            4 * order.tasks_first
            + 4 * order.rich_first * (item.value / max(item.top_value, 1e-300) - 0.5)
            + 3 * order.short_first * (0.5 - min(item.duration * per_second, 2.0))
            + 2 * order.soon_first * (1 - min(item.opens_in * per_second, 3.0))
            - 6 * order.unclaimed_first * item.is_claimed
        )
    if item.nearness < 1:
        lift += 4 * order.near_first * math.log(item.nearness)
    return lift
