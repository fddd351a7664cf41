"""When an agent chooses its tasks, and what it keeps.

While planning it chooses at any news. In flight it does so for a reason: a task has appeared or
become cheaper, it has been outbid or has found a task taken, or its route can no longer be flown.
"""

import math

from tcbba_baselines.agent.claims import NOT_FOR_SALE
from tcbba_baselines.agent.departure import (
    AGREED,
    BIDDING,
    IN_FLIGHT,
    STARTING,
    is_late,
    move_anchor,
    must_leave,
)
from tcbba_baselines.agent.prices import asking_price, holds, price_now
from tcbba_baselines.agent.state import Agent
from tcbba_env.kit import (
    BUSY,
    DONE,
    FLYING,
    FOUND_TAKEN,
    NONE,
    UNDER_WAY,
    Array,
    View,
    can_fly,
    coarse,
    copy_record,
    fill,
    has_been_to,
    helper,
    hush,
    inline,
    lazy,
    repeat_all,
    to_bid,
    travel_time,
)


@lazy
def take_stock(agent: Agent, view: View, route: Array) -> None:
    """Move on to the next stage, and find out whether it is time to choose."""
    progress, memory = agent.progress, agent.memory
    if view.flying:
        _take_stock_in_flight(agent, view, route)
    elif progress.stage == STARTING:
        progress.stage = BIDDING
        memory.must_choose = True
        copy_record(agent.origin, view.me)
    elif view.agreed != BUSY and not memory.must_choose:
        progress.stage = AGREED
    elif progress.stage == BIDDING:
        memory.must_choose |= memory.has_heard or agent.board.state.fresh > 0


@lazy
def begin_choice(agent: Agent, view: View, route: Array) -> None:
    """Set `origin`, the prices and `for_sale`. The route keeps the tasks that are chosen anew."""
    progress = agent.progress
    under_way = progress.under_way
    if under_way != NONE and not (view.me.task == under_way and holds(agent, under_way)):
        progress.under_way = NONE
    for task in route[: _drop_done(agent, route, progress.under_way)]:
        agent.statuses[task].was_held = holds(agent, task)
        agent.own[task] = 0
    if view.flying:
        move_anchor(progress, agent.origin, view)
    _note_prices(agent, view)


@helper
def end_choice(agent: Agent, view: View, route: Array) -> None:
    """Put the task that is under way first. If the origin was too old, choose once more."""
    progress, memory = agent.progress, agent.memory
    if progress.under_way != NONE:
        _put_first(route, progress.under_way)
    is_old = NONE < progress.anchored_at < view.step
    memory.must_choose = is_old and not can_fly(agent.rules, view, route)
    if memory.must_choose:
        progress.anchored_at = NONE
    memory.has_chosen = True
    memory.has_new_tasks = False
    memory.choose_at = math.inf
    memory.post_at = min(memory.post_at, view.now + memory.post_delay)


@inline
def _take_stock_in_flight(agent: Agent, view: View, route: Array) -> None:
    progress, memory = agent.progress, agent.memory
    if progress.stage != IN_FLIGHT:
        _take_off(agent, view, route)
    _claim_for_good(agent, view, route)
    memory.must_choose |= memory.refills and memory.must_post
    if memory.has_heard or agent.board.state.fresh:
        memory.must_choose |= memory.is_eager
        if not memory.must_choose:
            memory.choose_at = min(memory.choose_at, _time_to_choose(agent, view, route))
    flies_in_vain = view.me.activity == FLYING and not holds(agent, int(view.me.task))
    memory.must_choose |= flies_in_vain or view.now >= memory.choose_at
    memory.must_choose |= is_late(agent.rules, view, route)


@inline
def _take_off(agent: Agent, view: View, route: Array) -> None:
    stage = agent.progress.stage
    if stage == BIDDING or (stage == AGREED and agent.board.state.sensors):
        repeat_all(agent.board, view)
    agent.progress.stage = IN_FLIGHT
    agent.memory.has_heard = True
    agent.memory.must_choose |= not can_fly(agent.rules, view, route)


@inline
def _claim_for_good(agent: Agent, view: View, route: Array) -> None:
    """Claim what is done or under way, so that no bid can take it."""
    progress, memory = agent.progress, agent.memory
    for task in route:
        if task == NONE:
            break
        if has_been_to(view, task) and agent.own[task] != DONE:
            memory.must_post |= task != progress.under_way  # Others take that one for done by now.
            memory.must_choose |= view.visited[task] == FOUND_TAKEN
            agent.own[task] = DONE
            agent.statuses[task].done = True
            hush(agent.board, task)
    if progress.under_way != NONE and agent.own[progress.under_way] == DONE:
        progress.under_way = NONE
    if not memory.keeps_visited:
        _drop_done(agent, route, NONE)
    target = int(view.me.task)
    if must_leave(progress, agent.rules, view) and holds(agent, target):
        progress.under_way = target
        agent.own[target] = UNDER_WAY - coarse(to_bid(view.me.start))
        memory.must_post = True


@helper
def _time_to_choose(agent: Agent, view: View, route: Array) -> float:
    """When to answer the loss of a task, or one that is new or cheaper; never, if there is none.

    A task that is far off can wait, and one choice then answers several reasons.
    """
    soonest = math.inf
    for task in route:
        if task == NONE:
            break
        if agent.own[task] != DONE and not holds(agent, task):
            soonest = min(soonest, _time_to_spare(agent, view, task))
    for task in agent.open_tasks[: agent.memory.open_count]:
        old = agent.statuses[task].price
        may_be_cheaper = old > 1 and asking_price(agent, task) < old  # The quick tests come first.
        if may_be_cheaper and not agent.own[task] and price_now(agent, view, task) < old:
            soonest = min(soonest, _time_to_spare(agent, view, task))
    return view.now + agent.memory.leisure * soonest if soonest < math.inf else math.inf


@inline
def _time_to_spare(agent: Agent, view: View, task: int) -> float:
    row = view.tasks[task]
    return max(row.earliest - travel_time(agent.rules, view.me, view.me, row) - view.now, 0.0)


@inline
def _note_prices(agent: Agent, view: View) -> None:
    """Mark the tasks that are for sale, and forget those that never will be again."""
    memory = agent.memory
    still_open = 0
    fill(agent.for_sale, 0)
    for task in agent.open_tasks[: memory.open_count]:
        status = agent.statuses[task]
        status.price = price_now(agent, view, task)
        agent.for_sale[task] = status.price != NOT_FOR_SALE and task != agent.progress.under_way
        if not status.done and view.tasks[task].latest >= view.now:
            agent.open_tasks[still_open] = task
            still_open += 1
    memory.open_count = still_open


@helper
def _drop_done(agent: Agent, route: Array, other: int) -> int:
    """Take what it has been to, and one `other` task, off the route. Returns the new length."""
    length = 0
    for task in route:
        if task == NONE:
            break
        if task != other and agent.own[task] != DONE:
            route[length] = task
            length += 1
    route[length] = NONE
    return length


@inline
def _put_first(route: Array, task: int) -> None:
    for place in range(len(route)):
        route[place], task = task, route[place]
        if route[place] == NONE:
            break
