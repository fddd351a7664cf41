"""Finds the place where a task pays most for the time that it takes."""

from tcbba_baselines.search.draft import Status, chance
from tcbba_baselines.search.routes import Plan, has_room, onward
from tcbba_baselines.search.time_price import charge
from tcbba_env.kit import NONE, Array, Record, helper, inline, travel_time, visit_after


class Criteria(Record):
    """How places are judged."""

    overhead: float  # Seconds added to the cost of every task. The more, the more value counts.
    waiting: float  # The cost of a second of waiting.
    delay: float  # The weight of the reward that later tasks lose.
    overrun: float  # Seconds by which a route may be late until it is settled.
    blink: float  # The chance that a route, or a place, is overlooked.


@helper
def best_place(
    plan: Plan, status: Status, criteria: Criteria, agents: Array, target: int
) -> tuple[float, int, int]:
    """The merit, the agent and the place that suit a task best. The agent is NONE if none does."""
    merit = 0.0
    chosen_index = NONE
    chosen_place = NONE
    for index in agents:
        if chance(status) < criteria.blink:
            continue
        places = (1, plan.routes[index].length + 2)
        merit, place = better_place(plan, status, criteria, index, places, target, merit)
        if place != NONE:
            chosen_index = index
            chosen_place = place
    return merit, chosen_index, chosen_place


@inline
def better_place(
    plan: Plan,
    status: Status,
    criteria: Criteria,
    index: int,
    places: tuple[int, int],
    target: int,
    merit: float,
) -> tuple[float, int]:
    """The best of a range of places and its merit, if that beats `merit`.

    Merit is the gain in reward for each second that is used. What the delay costs later tasks is
    estimated to first order, so that a place is judged without walking the route.
    """
    rules = plan.rules
    agent = plan.agents[index]
    task = plan.tasks[target]
    stops = plan.stops[index]
    overrun = criteria.overrun
    chosen = NONE
    closes = plan.closes[index, target] + overrun
    for place in range(places[0], places[1] if has_room(plan, index) else 0):
        before = stops[place - 1]
        after = stops[place]
        if before.leave > closes:
            break
        if max(before.leave + after.leg, task.earliest) + task.duration > after.latest + overrun:
            continue  # It would not fit even without a detour.
        trip = visit_after(task, before.leave, travel_time(rules, agent, before, task), closes)
        next_arrival = trip.departure + onward(rules, agent, task, after)
        if not trip.in_time or next_arrival > after.latest + overrun:
            continue
        added = next_arrival - before.leave - after.leg
        wait = trip.start - trip.arrival
        cost = max(added - (1 - criteria.waiting) * wait, 0.0) + criteria.overhead
        if task.value > merit * cost and chance(status) >= criteria.blink:
            gain = trip.reward - charge(plan.price, added - wait, trip.departure)
            gain -= criteria.delay * after.decay * max(next_arrival - after.start, 0.0)
            if gain > merit * cost:
                merit = gain / cost
                chosen = place
    return merit, chosen
