"""Warnings about missions that are legal, but will not be flown as the user means them."""

import math
import warnings

import numpy as np

from tcbba_env.allocators.kinds import Allocator
from tcbba_env.jit import Array
from tcbba_env.scenario.world import World
from tcbba_env.simulator.state import Simulation
from tcbba_env.support.errors import InputWarning

FEWEST_TIES = 10  # With fewer tasks, a bad order costs little.


def warn_of_bids(world: World, allocator: Allocator) -> None:
    """Before the mission."""
    if world.rules.seeks_makespan:
        return
    tasks = world.tasks
    name, values = type(allocator).__name__, tasks["value"]
    resolution = allocator.resolution
    least = values.min(initial=math.inf, where=values > 0)
    if least < resolution or least <= values.max(initial=0) < 1000 * resolution:
        _warn(
            f"{name} rounds its bids to multiples of {resolution:g}, and tasks are worth as little "
            f"as {least:g}, so it may pass them over or choose badly; multiply all values by a "
            "constant"
        )
    if _bids_its_gain(allocator) and _mostly_tie(tasks):
        _warn(
            f"{name} bids what a task adds to the score. Most tasks have the same value and no "
            "discount, so their bids tie, and routes follow the order of the tasks whatever the "
            "distance; give the tasks a discount, or the allocator the option utility=rate"
        )


def warn_of_long_planning(simulation: Simulation, allocator: Allocator) -> None:
    """After the mission. The words are the same for every seed, so that a sweep says them once."""
    clock, world = simulation.clock, simulation.world
    round_seconds = float(simulation.radio["round_seconds"])
    planned_until = clock["launch_time"] if clock["flying"] else clock["now"]
    if not round_seconds or planned_until <= world.rules.horizon / 2:
        return
    releases = world.tasks["release"]
    has_new_tasks = ((releases > 0) & (releases <= planned_until)).any()
    _warn(
        f"{type(allocator).__name__} planned for {'most' if clock['flying'] else 'all'} of the "
        f"mission: nobody takes off until all are ready, and each round costs {round_seconds:g} s"
        + (", in which new tasks appear and can undo the agreement" if has_new_tasks else "")
        + "; set free_planning=false to plan in flight, or lower round_seconds"
    )


def warn_of_deadlock(simulation: Simulation, allocator: Allocator) -> None:
    """After the mission."""
    if simulation.meetings is not None and simulation.meetings.work["deadlocked"].any():
        _warn(
            f"the routes of {type(allocator).__name__} ran into a deadlock: agents waited for each "
            "other in a circle until it was too late. The result's `deadlock` names the tasks. "
            "There is none if one order of all tasks agrees with every route and every `after`"
        )


def _bids_its_gain(allocator: Allocator) -> bool:
    """By the options that the built-in auctions have in common."""
    return getattr(allocator, "utility", None) == "gain" and not getattr(allocator, "bid", None)


def _mostly_tie(tasks: Array) -> bool:
    timeless = tasks["value"][tasks["discount"] == 0]
    if len(timeless) < FEWEST_TIES:
        return False
    most = int(np.unique(timeless, return_counts=True)[1].max())
    return most >= FEWEST_TIES and 2 * most > len(tasks)


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)  # At the call of `run`.
