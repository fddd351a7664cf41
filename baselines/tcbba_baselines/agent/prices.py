"""What a task costs, by the claims that the agent has heard of."""

from tcbba_baselines.agent.claims import NOT_FOR_SALE, RESERVED
from tcbba_baselines.agent.state import UNKNOWN, Agent
from tcbba_env.kit import (
    DONE,
    NONE,
    View,
    coarse,
    coarse_price,
    fill,
    helper,
    inline,
    price,
    team_author,
    to_bid,
)


@helper
def take_note_of_tasks(agent: Agent, view: View) -> None:
    """Work out whose each fresh task is, and whether the agent may ever bid on it."""
    board, memory = agent.board, agent.memory
    for task in board.fresh[: board.state.fresh]:
        status = agent.statuses[task]
        team = view.tasks[task].team
        owner = int(team) if 0 <= team < len(agent.helps) - 1 else NONE
        if status.holder == UNKNOWN:
            status.holder = owner
        may_bid = memory.is_flat or owner == board.state.team or agent.helps[owner]
        status.eligible = view.can_serve[task] and may_bid
        status.price = NOT_FOR_SALE
        if status.eligible:
            agent.open_tasks[memory.open_count] = task
            memory.open_count += 1
            memory.has_new_tasks = True
            if memory.is_flat and not view.tasks[task].type >= 0:
                fill(agent.competitors, True)  # Anybody can serve it.


@inline
def price_for(agent: Agent, task: int, bidder: int) -> int:
    """The least claim with which `bidder` would beat the agent's competitors."""
    rivals = agent.rivals
    return price(rivals.best[task], rivals.by[task], bidder) if rivals.best[task] else 1


@inline
def asking_price(agent: Agent, task: int) -> int:
    """A bid must beat the best one in the team, and the best one known from another team."""
    state, foreign = agent.board.state, agent.foreign
    if agent.statuses[task].done:
        return NOT_FOR_SALE
    least = price_for(agent, task, state.me)
    has_first_refusal = is_own(agent, task) and foreign.best[task] < RESERVED
    if foreign.best[task] and not has_first_refusal:
        least = max(least, price(foreign.best[task], foreign.by[task], state.team))
    return least


@helper
def price_now(agent: Agent, view: View, task: int) -> int:
    """The asking price, if the agent may have the task and could hope to."""
    row = view.tasks[task]
    if not is_for_sale(agent, task) or row.latest < view.now:
        return NOT_FOR_SALE
    least = asking_price(agent, task)
    most = RESERVED - 1 if agent.memory.overbids else as_claim(view, to_bid(row.value))
    return least if least <= most else NOT_FOR_SALE


@inline
def least_bid(agent: Agent, view: View, task: int) -> int:
    """The bid that wins a task in the present choice."""
    least = agent.statuses[task].price
    return coarse_price(least) if view.flying else least


@inline
def as_claim(view: View, bid: int) -> int:
    """In flight a bid is cut short, since bytes then matter more than its last digits."""
    return coarse(bid) if view.flying else bid


@helper
def holds(agent: Agent, task: int) -> bool:
    """No better claim is known. Without any claim, a task belongs to whoever flies to it."""
    claim = max(agent.own[task], 1)
    may_have = claim > RESERVED or is_for_sale(agent, task)
    return bool(may_have and asking_price(agent, task) <= claim < DONE)


@inline
def is_open(agent: Agent, view: View, task: int) -> bool:
    """It is known and has not closed, and nobody has served it or is under way to it."""
    is_taken = agent.rivals.best[task] > RESERVED or task == agent.progress.under_way
    is_over = agent.statuses[task].done or view.tasks[task].latest < view.now
    return bool(view.released[task] and not (is_taken or is_over))


@inline
def is_own(agent: Agent, task: int) -> bool:
    """The task is its team's."""
    return bool(agent.memory.is_flat or agent.statuses[task].holder == agent.board.state.team)


@inline
def is_for_sale(agent: Agent, task: int) -> bool:
    """Another team's task is only if that team offers it, or is lost."""
    if is_own(agent, task):
        return True
    holder = agent.statuses[task].holder
    is_free = holder == NONE or agent.board.authors[team_author(agent.board, holder)].lost
    return bool(not agent.memory.keeps_to_team and (is_free or agent.offered[task]))
