"""Warnings about files that are legal, but probably not what their author meant."""

import unicodedata
import warnings
from collections.abc import Iterable

import numpy as np

from tcbba_env.scenario.conversion import to_world
from tcbba_env.scenario.model import Scenario
from tcbba_env.support.errors import InputWarning, brief


def warn(place: str, message: str) -> None:
    warnings.warn(InputWarning(f"{place}: {message}"), stacklevel=2)


def warn_of_likely_mistakes(scenario: Scenario, source: str) -> None:
    """What can go wrong in a file of any format."""
    for what, names in (
        ("teams", scenario.teams),
        ("types", scenario.types),
        ("agents", [agent.id for agent in scenario.agents]),
        ("tasks", [task.id for task in scenario.tasks]),
    ):
        if twins := _first_twins(names):
            # Two forms of one letter look the same, unless they are spelt out.
            one, other = (ascii(name) for name in twins)
            warn(
                source,
                f"{one} and {other} are two {what}, but their names differ only in blanks, letter "
                "case or Unicode form; if they are meant to be one, spell them alike",
            )
    if scenario.distance_rounding != "down" and scenario.distance_decimals is None:
        warn(source, "distance_rounding does nothing without distance_decimals")
    if scenario.distance_decimals is not None:
        unit = 10.0**-scenario.distance_decimals
        span = max(high - low for low, high in _extent(_points(scenario)))
        if 0 < span < 2 * unit:
            warn(
                source,
                f"distances are rounded to multiples of {unit:g}, but the whole mission is only "
                f"{span:.2g} across; raise distance_decimals, or scale the positions",
            )
    if scenario.zones:
        _warn_of_barred_tasks(scenario, source)
    if any(agent.endurance for agent in scenario.agents) and not scenario.travel_times:
        _warn_of_short_endurance(scenario, source)
    if scenario.network.burst and not scenario.network.loss:
        warn(source, "network.burst does nothing without network.loss, which it gathers into runs")
    hidden = [task.id for task in scenario.tasks if task.known_to == "sensors"]
    if hidden and not any(agent.sensor_range for agent in scenario.agents):
        warn(
            source,
            f"task {hidden[0]!r} is known_to sensors, but no agent has a sensor_range, "
            "so only one that stands exactly on such a task will find it",
        )


def _warn_of_barred_tasks(scenario: Scenario, source: str) -> None:
    without = to_world(scenario.replace(zones=())).can_serve.any(axis=0)
    can_serve = to_world(scenario).can_serve.any(axis=0)
    if barred := [scenario.tasks[task].id for task in np.flatnonzero(without & ~can_serve)]:
        warn(source, f"the zones keep every agent that could serve them from {brief(barred)}")


def _warn_of_short_endurance(scenario: Scenario, source: str) -> None:
    """By straight lines, and with nothing else to do."""
    world = to_world(scenario)
    tasks = world.tasks
    in_reach = np.zeros(len(tasks), bool)
    for agent, can_serve in zip(world.agents, world.can_serve, strict=True):
        there = np.hypot(tasks["x"] - agent["x"], tasks["y"] - agent["y"])
        home = np.hypot(tasks["x"] - agent["end_x"], tasks["y"] - agent["end_y"]) * agent["has_end"]
        seconds = (there + home) / agent["speed"] + tasks["duration"]
        in_reach |= can_serve & (seconds <= agent["endurance"])
    if far := [scenario.tasks[it].id for it in np.flatnonzero(world.can_serve.any(0) & ~in_reach)]:
        warn(
            source,
            f"{len(far):,} of {len(tasks):,} tasks are beyond the endurance of every agent that "
            f"could serve them: {brief(far)}",
        )


def warn_of_degrees(scenario: Scenario, source: str, cure: str) -> None:
    """Degrees are small numbers with many decimals, in a cluster that lies away from zero."""
    if scenario.travel_times or scenario.origin:
        return
    points = _points(scenario)
    axes = _extent(points)
    smaller, larger = sorted(max(-low, high) for low, high in axes)
    span = max(high - low for low, high in axes)
    gap_from_zero = max(max(low, -high) for low, high in axes)
    if smaller > 90 or larger > 180 or not 0 < span < gap_from_zero or larger <= 1:
        return
    decimals = 1 if span < 1 else 2
    if sum(round(number, decimals) != number for point in points for number in point) > len(points):
        warn(
            source,
            "x and y look like degrees of longitude and latitude, but are read as metres, "
            f"so the whole mission is {span:.2g} m across; {cure}",
        )


def _points(scenario: Scenario) -> set[tuple[float, float]]:
    return {(it.x, it.y) for it in scenario.agents} | {(it.x, it.y) for it in scenario.tasks}


def _extent(points: set[tuple[float, float]]) -> list[tuple[float, float]]:
    """The lowest and the highest value on each axis."""
    return [(min(axis), max(axis)) for axis in zip(*points, strict=True)]


def _first_twins(names: Iterable[str]) -> tuple[str, str] | None:
    seen: dict[str, str] = {}
    for name in names:
        letters = unicodedata.normalize("NFKC", name).casefold()
        visible = "".join(c for c in letters if unicodedata.category(c) not in ("Zs", "Cf"))
        if (earlier := seen.setdefault(visible, name)) != name:
            return earlier, name
    return None
