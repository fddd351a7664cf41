"""What the tasks so far say of those to come. It gives every scale, so no constant has a unit."""

from tcbba_baselines.search.time_price import TimePrice
from tcbba_baselines.shared_plan.tactics import Tactics
from tcbba_env.kit import AgentRow, Record, Rules, TaskRow, inline, travel_time

LEG_SHARE = 0.6  # A leg of a route, as a share of the way between two random tasks.
PRICE = 1.9  # Of what a second earns on a typical task, if tasks come without end.
HALF_LOAD = 2.8  # The price is half that if so many tasks come for each that can be served.
FREE_PACES = 0.5
RISING_PACES = 3.0
LULL = 8  # After a lull in which so many tasks were due, fewer are expected.


class Forecast(Record):
    tasks: int
    value: float  # Of a task, on average.
    duration: float
    flight: float  # To a task.
    pace: float  # The seconds that a task takes, with the flight to it.
    x: float  # Of the last task.
    y: float
    arrived: int  # Of the tasks that `Tactics.expected` counts,
    arrived_late: int  # and those of them that were not there at the start.
    last_arrival: float


@inline
def add_task(forecast: Forecast, rules: Rules, first: AgentRow, task: TaskRow) -> None:
    """`first` is any agent that all members agree on."""
    if forecast.tasks == 0:
        forecast.x, forecast.y = first.x, first.y
    flight = LEG_SHARE * travel_time(rules, first, forecast, task)
    if flight > rules.horizon:  # Zones may leave no way at all.
        flight = forecast.flight
    forecast.x, forecast.y = task.x, task.y
    forecast.tasks += 1
    forecast.value += (task.value - forecast.value) / forecast.tasks
    forecast.duration += (task.duration - forecast.duration) / forecast.tasks
    forecast.flight += (flight - forecast.flight) / forecast.tasks
    forecast.pace = max(forecast.duration + forecast.flight, rules.step_seconds)


@inline
def worth(forecast: Forecast, task: TaskRow) -> float:
    """Its value for its time, where a typical task has 1."""
    if not forecast.value > 0:
        return 1.0
    seconds = max(task.duration + forecast.flight, 0.1 * forecast.pace)
    return task.value / seconds * forecast.pace / forecast.value


@inline
def set_price(
    price: TimePrice, forecast: Forecast, tactics: Tactics, rules: Rules, now: float
) -> None:
    """Time is the dearer the faster tasks come, and free once all have come."""
    lull = now - forecast.last_arrival + rules.step_seconds
    arrivals = min(forecast.arrived_late / (now + rules.step_seconds), LULL / lull)
    if forecast.arrived >= tactics.expected:
        arrivals = 0.0
    load = arrivals * forecast.pace / tactics.servers
    price.rate = PRICE * forecast.value / forecast.pace * load / (load + HALF_LOAD)
    price.begins = now + FREE_PACES * forecast.pace
    price.rise = RISING_PACES * forecast.pace
