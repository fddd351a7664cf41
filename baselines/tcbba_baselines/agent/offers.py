"""What a utility gets to see: a task at one place in the agent's path."""

from tcbba_env.kit import (
    AgentRow,
    Path,
    Record,
    Rules,
    TaskRow,
    Visit,
    inline,
    travel_time,
    visit,
)


class Offer(Record):
    """A task at its best place in the bidder's path, in the scenario's units.

    It depends only on the task and the path, never on others' bids. With warping, that is all that
    the auction needs to converge.
    """

    gain: float  # CBBA's own bid: the change in the path's score.
    reward: float  # What the task itself would pay.
    duration: float
    detour: float  # Added flight time.
    wait: float  # Idle time before the task.
    push: float  # How much later the next task would start.
    gap: float  # Idle time after the task, before the next one or the horizon.
    slack: float  # How much later the task itself could still start.
    room_after: float  # How much later the rest of the path could then still be.
    window: float  # The length of the task's time window.
    start: float
    planned: float  # Tasks in the path so far.
    room: float  # Tasks that the agent could still add.
    horizon: float
    top_value: float  # The highest value of any known task.
    foreign: float  # 1 if the task is another team's.
    lead: float  # The time from the path's beginning to the task's start.
    bid: float  # The answer.


@inline
def describe_only_task(
    offer: Offer, rules: Rules, agent: AgentRow, task: TaskRow, stop: Visit
) -> None:
    """Fill in all but `top_value` and `bid`, as if the path held nothing else."""
    offer.gain = offer.reward = stop.reward
    offer.duration = task.duration
    offer.detour = stop.flight
    offer.wait = stop.start - stop.arrival
    offer.push = 0.0
    offer.gap = offer.room_after = rules.horizon - stop.departure
    offer.slack = stop.deadline - stop.start
    offer.window = stop.deadline - task.earliest
    offer.start = stop.start
    offer.planned = 0.0
    offer.room = agent.room
    offer.horizon = rules.horizon
    offer.foreign = task.team >= 0 and task.team != agent.team
    offer.lead = stop.start - agent.free_at


@inline
def describe_insertion(offer: Offer, path: Path, candidate: int, after: int, gain: float) -> None:
    """The same for a candidate behind the stop `after`."""
    rules, agent = path.rules, path.agent
    task = path.tasks[candidate]
    before = path.stops[after]
    stop = visit(rules, agent, before, before.departure, task)
    describe_only_task(offer, rules, agent, task, stop)
    offer.gain = gain
    offer.planned = path.state.length
    offer.room = agent.room - path.state.length
    if after < path.state.length:
        following = path.stops[after + 1]
        onward = travel_time(rules, agent, task, following)
        arrival = stop.departure + onward
        offer.detour = stop.flight + onward - following.leg
        offer.push = max(arrival - following.start, 0.0)
        offer.gap = max(following.start - arrival, 0.0)
        offer.room_after = following.arrival + following.slack - arrival
