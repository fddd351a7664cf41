"""Routes with their timing. `retime` alone decides what is legal and what it pays."""

import math
from typing import NamedTuple

import numpy as np

from tcbba_baselines.search.time_price import TimePrice, charge
from tcbba_env.kit import (
    NONE,
    AgentRow,
    Array,
    Place,
    Record,
    Rules,
    World,
    first_visit,
    has_shortcuts,
    helper,
    inline,
    kernel,
    last_start,
    time_to_end,
    travel_time,
    visit_after,
)


class Stop(Record):
    """A place in a route. Place 0 is the agent, and the place after the last task is its end."""

    task: int
    x: float
    y: float
    leg: float  # The flight time from the stop before.
    start: float
    leave: float
    latest: float  # The last start that keeps the rest of the route legal.
    reward: float
    decay: float  # The reward that is lost, here and later, for each second of delay.


class Route(Record):
    """The totals of one agent's stops."""

    length: int
    reward: float
    flight: float


class Plan(NamedTuple):
    """Routes for n agents through m tasks."""

    rules: Rules
    agents: Array  # AgentRow[n]
    tasks: Array  # TaskRow[m]
    closes: Array  # float64[n, m]: the last legal start, or -inf if the agent cannot serve it
    stops: Array  # Stop[n, longest route + 2]
    routes: Array  # Route[n]
    owners: Array  # int[m]: the agent whose route holds the task, or NONE
    price: TimePrice


def new_plan(world: World, foresees: bool = False) -> Plan:
    """A plan in which nobody serves anything. If it `foresees`, agents stop when they fail."""
    agents, tasks = world.can_serve.shape
    longest = int(min(world.agents["room"].max(), tasks))
    last_alive = np.nextafter(world.fails_at, -math.inf)[:, None] if foresees else math.inf
    plan = Plan(
        world.rules,
        world.agents,
        world.tasks,
        closes=np.where(world.can_serve, last_alive, -math.inf),
        stops=Stop.zeros(agents, longest + 2),
        routes=Route.zeros(agents),
        owners=np.full(tasks, NONE),
        price=TimePrice.new(),
    )
    prepare(plan, np.arange(tasks))
    return plan


@kernel
def prepare(plan: Plan, targets: Array) -> None:
    """Put each agent at the head of its route, and narrow `closes` to what is legal."""
    rules = plan.rules
    for index in range(len(plan.agents)):
        agent = plan.agents[index]
        closes = plan.closes[index]
        origin = plan.stops[index, 0]
        origin.task = NONE
        origin.x, origin.y = agent.x, agent.y
        origin.leave = agent.free_at
        for target in targets:
            task = plan.tasks[target]
            last = min(closes[target], last_start(rules, agent, task))
            way = 0.0 if has_shortcuts(rules) else travel_time(rules, agent, agent, task)
            in_reach = visit_after(task, agent.free_at, way, last).in_time or target == agent.task
            closes[target] = last if in_reach and agent.room > 0 else -math.inf


@inline
def has_room(plan: Plan, index: int) -> bool:
    return bool(plan.routes[index].length < plan.agents[index].room)


@inline
def place_of(plan: Plan, target: int) -> int:
    """Where a planned task is in its owner's route."""
    stops = plan.stops[plan.owners[target]]
    place = 1
    while stops[place].task != target:
        place += 1
    return place


@inline
def insert(plan: Plan, index: int, place: int, target: int) -> None:
    """Put a task before `place`. Times are stale until `retime`."""
    stops = plan.stops[index]
    route = plan.routes[index]
    for later in range(route.length, place - 1, -1):
        stops[later + 1].task = stops[later].task
    stops[place].task = target
    plan.owners[target] = index
    route.length += 1


@inline
def remove(plan: Plan, index: int, place: int, count: int) -> None:
    """Take out `count` tasks from `place` on. Times are stale until `retime`."""
    stops = plan.stops[index]
    route = plan.routes[index]
    for gone in range(place, place + count):
        plan.owners[stops[gone].task] = NONE
    route.length -= count
    for later in range(place, route.length + 1):
        stops[later].task = stops[later + count].task


@helper
def retime(plan: Plan, index: int, changed: int) -> int:
    """Time a route from the place `changed` on. Returns the first late place, or NONE."""
    rules = plan.rules
    agent = plan.agents[index]
    stops = plan.stops[index]
    route = plan.routes[index]
    for place in range(changed, route.length + 1):
        before = stops[place - 1]
        stop = stops[place]
        task = plan.tasks[stop.task]
        stop.x, stop.y = task.x, task.y
        stop.leg = travel_time(rules, agent, before, task)
        if place == 1 and stop.task == agent.task:
            trip = first_visit(rules, agent, plan.tasks, stop.task)
        else:
            trip = visit_after(task, before.leave, stop.leg, math.inf)
        stop.start = trip.start
        stop.leave = trip.departure
        stop.reward = trip.reward - charge(plan.price, stop.leg + task.duration, stop.leave)
    end = stops[route.length + 1]
    end.task = NONE
    end.x = agent.end_x
    end.y = agent.end_y
    end.decay = 0.0
    end.leg = time_to_end(rules, agent, stops[route.length])
    end.latest = math.inf
    late = NONE
    earned = 0.0
    flight = end.leg
    for place in range(route.length, 0, -1):
        stop = stops[place]
        after = stops[place + 1]
        task = plan.tasks[stop.task]
        closes = plan.closes[index, stop.task]
        stop.latest = min(closes, after.latest - after.leg - task.duration)
        waits = after.start > stop.leave + after.leg
        stop.decay = task.discount * stop.reward + (0.0 if waits else after.decay)
        earned = earned + stop.reward
        flight = flight + stop.leg
        if stop.start > closes:
            late = place
    route.reward = earned
    route.flight = flight
    return late


@helper
def settle(plan: Plan, index: int, keep: int) -> None:
    """Time a route, and drop tasks until it is legal. The task `keep` is the last to go."""
    late = retime(plan, index, 1)
    while late != NONE:
        place = _poorest_cause(plan, index, late, keep)
        remove(plan, index, place, 1)
        late = retime(plan, index, place)


@inline
def _poorest_cause(plan: Plan, index: int, late: int, keep: int) -> int:
    """Of the stops that make a run of stops late, the one that pays least for its time."""
    stops = plan.stops[index]
    agent = plan.agents[index]
    length = plan.routes[index].length
    last = late
    while last < length and stops[last + 1].start > plan.closes[index, stops[last + 1].task]:
        last += 1
    poorest = late
    lowest = math.inf
    for place in range(last, 0, -1):
        before = stops[place - 1]
        stop = stops[place]
        after = stops[place + 1]
        saved = stop.leave + after.leg - before.leave - onward(plan.rules, agent, before, after)
        if stop.task != keep and stop.reward < lowest * saved:
            poorest = place
            lowest = stop.reward / saved
        if place <= late and stop.start > before.leave + stop.leg:
            break  # It waits here, so earlier stops are not to blame.
    return poorest


@inline
def onward(rules: Rules, agent: AgentRow, origin: Place, stop: Stop) -> float:
    """The flight time to a stop, which may be the route's end."""
    if stop.task == NONE:
        return time_to_end(rules, agent, origin)
    return travel_time(rules, agent, origin, stop)
