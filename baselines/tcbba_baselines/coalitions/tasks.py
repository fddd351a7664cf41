"""Who fills a task's places, when it can open, and what it is worth."""

import math

from tcbba_baselines.agent.utility import survey
from tcbba_baselines.coalitions.state import Partner, Prospect
from tcbba_env.kit import (
    NONE,
    Array,
    Coupling,
    TaskRow,
    View,
    bit,
    copy,
    copy_record,
    fill,
    helper,
    inline,
    lazy,
    open_places,
    take_place,
    type_column,
)

MOST_TRIES = 3  # An agent that has so often waited in vain for a task leaves it alone.
SUCCESSORS_SHARE = 0.5  # Of a successor's worth for each member. Chosen on training worlds.
DEEPEST = 8  # The worth of a task counts successors up to so many links away.


@lazy
def learn_tasks(partner: Partner, view: View) -> None:
    """Take in the tasks that are fresh."""
    board, coupling = partner.agent.board, partner.coupling
    for task in board.fresh[: board.state.fresh]:
        _copy_rows(coupling, view.coupling, view.tasks, task)
        prospect = partner.prospects[task]
        prospect.size = open_places(coupling.needs[task], partner.empty)
        for column, count in enumerate(coupling.needs[task]):
            prospect.wants |= bit(column) if count else 0
        for earlier in coupling.after[task]:
            if earlier != NONE:
                prospect.has_predecessor = True
                before = partner.prospects[earlier]
                before.has_successor = True
                before.successors_close = max(before.successors_close, view.tasks[task].latest)
    _work_out_worths(partner, view.tasks)
    survey(partner.utility, partner.agent.rules, view.tasks)


@inline
def is_wanted(partner: Partner, view: View, task: int) -> bool:
    """It is known and not done, and either is still open or has been set out for."""
    prospect = partner.prospects[task]
    if not prospect.size or partner.agent.statuses[task].done:
        return False
    is_claimed = prospect.first_claim != NONE or task == partner.appointment.task
    return bool(is_claimed or view.tasks[task].latest >= view.now)


@inline
def opening_time(partner: Partner, tasks: Array, task: int) -> float:
    """By the window and the planned ends of its predecessors. Infinite if one has no plan."""
    opens = tasks[task].earliest
    for earlier in partner.coupling.after[task]:
        if earlier != NONE and not partner.agent.statuses[earlier].done:
            opens = max(opens, partner.prospects[earlier].start + tasks[earlier].duration)
    return float(opens)


@inline
def share_of_worth(prospect: Prospect, task: TaskRow, start: float) -> float:
    """For each member."""
    return prospect.worth * math.exp(-prospect.discount * (start - task.earliest)) / prospect.size


@inline
def precedes_appointment(partner: Partner, task: int) -> bool:
    precedes = False
    if partner.appointment.task != NONE:
        for earlier in partner.coupling.after[partner.appointment.task]:
            precedes |= earlier == task
    return precedes


@inline
def forget_plan(partner: Partner) -> None:
    for prospect in partner.prospects:
        prospect.start = math.inf
        prospect.bid = 0


@helper
def fill_places(partner: Partner, task: int, count: int) -> bool:
    """Seat the best of the first `count` applicants. False if a place stays empty."""
    applicants = partner.applicants
    size = open_places(partner.coupling.needs[task], partner.empty)
    seated = 0
    while seated < size <= seated + count:
        best = applicants[0]
        for other in applicants[1:count]:
            if other.rank < best.rank or (other.rank == best.rank and other.agent < best.agent):
                best = other
        skills = partner.coupling.skills
        seated += take_place(partner.empty, skills, partner.seats, seated, best.agent)
        count -= 1
        copy_record(best, applicants[count])
    return bool(seated == size)


@inline
def note_members(partner: Partner, members: int) -> None:
    """The first seats are those of the agent's appointment."""
    fill(partner.awaited, False)
    for seat in partner.seats[:members]:
        partner.awaited[seat.agent] = True


@inline
def _copy_rows(own: Coupling, shown: Coupling | None, tasks: Array, task: int) -> None:
    if shown is None:
        own.needs[task, type_column(tasks[task], own.needs.shape[1])] = 1
    else:
        copy(own.needs[task], shown.needs[task])
        copy(own.after[task], shown.after[task])


@inline
def _work_out_worths(partner: Partner, tasks: Array) -> None:
    """A survey may pay nothing, and yet be worth doing for the rescue that follows it."""
    prospects, after = partner.prospects, partner.coupling.after
    for task, prospect in enumerate(prospects):
        prospect.worth = tasks[task].value
        prospect.discount = tasks[task].discount
    for _ in range(DEEPEST if after.shape[1] else 0):
        for task, prospect in enumerate(prospects):
            for earlier in after[task]:
                if earlier != NONE:
                    before = prospects[earlier]
                    share = SUCCESSORS_SHARE * prospect.worth / max(prospect.size, 1)
                    worth = tasks[earlier].value + share * before.size
                    before.worth = max(before.worth, worth)
                    before.discount = max(before.discount, prospect.discount)
