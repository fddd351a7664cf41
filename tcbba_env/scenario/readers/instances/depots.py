"""Where an instance's agents start and end. They have speed 1, so a distance is also a time."""

from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.readers.drafts import Draft, Entry
from tcbba_env.scenario.readers.input_warnings import warn
from tcbba_env.support.errors import InputError


def depot_between(start: Entry, end: Entry, advice: str = "") -> Entry:
    """The agent that goes from `start` to `end`. Neither point is a task."""
    for point, role in [(start, "start"), (end, "end")] if end is not start else [(end, "depot")]:
        if value := point.values.get("value"):
            warn(
                point.place,
                f"this point is worth {value:g}, but the format makes it the agents' {role}, "
                f"so no score includes it; "
                + (advice or f"if it is a task, add a row for the {role}"),
            )
    agent = {key: start.values[key] for key in ("x", "y", "speed") if key in start.values}
    return Entry(start.place, {"speed": 1, "end": (end.values["x"], end.values["y"])} | agent)


def round_trips(draft: Draft, depot: Entry, decimals: int, agents: int | None) -> Scenario:
    """Agents leave the depot at 0, and are back when its window closes."""
    if depot.values.get("value") and depot.values["id"] != 0:
        raise InputError(
            f"{depot.place}: the depot is missing: this format has it in the first row, but that "
            f"is a customer worth {depot.values['value']:g}; add a row 0 with the depot's "
            "position, the worth 0 and a window from 0 to the end of the mission"
        )
    if depot.values.get("earliest", 0) != 0:
        raise InputError(f"{depot.place}: the first row is the depot, whose window must open at 0")
    horizon = depot.values["latest"]
    if late := sum(task.values.get("earliest", 0) > horizon for task in draft.tasks):
        warn(
            depot.place,
            f"this row is taken for the depot, so the mission ends at {horizon:g}, before "
            f"{late} of the windows open; if it is a customer, add a first row for the depot",
        )
    draft.settings.setdefault("horizon", (depot.place, horizon))
    draft.settings.setdefault("distance_decimals", (draft.source, decimals))
    draft.make_fleet(agents, [depot_between(depot, depot)])
    return draft.finish()
