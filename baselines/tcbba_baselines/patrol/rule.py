"""Where to look: at the cell of the world that promises the most unseen tasks for the flight.

Tasks are taken to appear where others have, and to gather since somebody last looked there.
The constants were chosen on training worlds.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tcbba_env import Briefing
from tcbba_env.kit import (
    FLYING,
    IDLE,
    NONE,
    Array,
    Record,
    Rules,
    View,
    by_reference,
    fleet_rows,
    helper,
    horizon_of,
    inline,
    keeps_to_legs,
    lazy,
    leg_length,
    new_rules,
    time_to_end,
    travel_time,
)

MOST_CELLS = 1000
CELL_SIZE = 1.0  # In ranges of the sensor.
SEEN = 0.6  # The same: a cell counts as seen from so near its centre.
SPREAD = 0.7  # The same: how far round a task others are expected.
PRIOR = 2.0  # What a cell is worth without any task near it, where one task near it counts 1.
PATIENCE = 0.5  # Of a lifetime: added to every flight, or the nearest cell would always win.
TURF = 0.3  # What a cell in another agent's turf is worth.
RETHINK_STEPS = 5


class Cell(Record):
    x: float
    y: float
    rate: float  # How often tasks appear here, on any scale.
    share: float  # How much of that is this agent's business.
    seen_at: float


class Watch(Record):
    sight: float  # `SEEN`, in metres. It is 0 without a sensor.
    spread: float
    known: int
    lifetime: float  # How long the known tasks last on average. Without any, the horizon.
    goal: int  # A cell, or NONE.
    rethink_at: int


@by_reference
class Patrol(NamedTuple):
    watch: Watch
    rules: Rules
    cells: Array  # Cell[]
    counted: Array  # bool[m]: the tasks that `cells` know of


def new_patrols(briefings: Sequence[Briefing]) -> Patrol:
    common, count = briefings[0], len(briefings)
    fleet = fleet_rows(common)
    agents = [briefing.agent for briefing in briefings]
    cells = _grid(common, fleet)
    stacked = np.tile(cells, (count, 1))
    keepers = _keepers(cells, fleet, np.flatnonzero(common.sensor_ranges))
    stacked["share"] = np.where(keepers == np.c_[agents], 1, TURF)
    reaches = np.array(common.sensor_ranges)[agents]
    watches = Watch.stack(
        count,
        sight=SEEN * reaches,
        spread=SPREAD * reaches,
        lifetime=common.horizon,
        goal=NONE,
    )
    counted = np.zeros((count, common.task_slots), bool)
    return Patrol(watches, new_rules(common, count), stacked, counted)


def _grid(briefing: Briefing, fleet: Array) -> Array:
    """It covers the scenario's `world`, or without one the ground round the agents' starts."""
    reach = max(*briefing.sensor_ranges, 1e-9)
    lows = np.array([fleet[axis].min() - 2 * reach for axis in "xy"])
    highs = np.array([fleet[axis].max() + 2 * reach for axis in "xy"])
    if briefing.world:
        lows, highs = np.zeros(2), np.array(briefing.world)
    sizes = highs - lows
    side = max(CELL_SIZE * reach, math.sqrt(sizes.prod() / MOST_CELLS), sizes.max() / MOST_CELLS)
    counts = np.maximum(np.round(sizes / side), 1).astype(int)
    centres = (np.indices(counts).reshape(2, -1).T + 0.5) * sizes / counts + lows
    cells = Cell.zeros(len(centres))
    cells["x"], cells["y"] = centres.T
    cells["rate"] = PRIOR
    cells["seen_at"] = -math.inf
    return cells


def _keepers(cells: Array, fleet: Array, lookouts: Array) -> Array:
    """The agent whose turf each cell is. World and fleet are halved again and again."""
    keepers = np.full(len(cells), NONE)

    def share_out(turf: Array, agents: Array) -> None:
        if len(agents) == 1:
            keepers[turf] = agents[0]
        elif len(agents) and len(turf):
            axis = max("xy", key=lambda axis: np.ptp(cells[axis][turf]))
            turf = turf[np.argsort(cells[axis][turf], kind="stable")]
            agents = agents[np.argsort(fleet[axis][agents], kind="stable")]
            half = len(agents) // 2
            border = len(turf) * half // len(agents)
            share_out(turf[:border], agents[:half])
            share_out(turf[border:], agents[half:])

    share_out(np.arange(len(cells)), lookouts)
    return keepers


@lazy
def set_waypoint(own: Patrol, view: View, header: Any) -> None:
    """The agent heeds it whenever its route is done."""
    watch = own.watch
    if not (view.flying and watch.sight > 0):
        return
    if view.known != watch.known:
        _count_new_tasks(own, view)
    _look_from(own, view.me.x, view.me.y, view.now)
    if view.me.activity == IDLE or (view.me.activity != FLYING and view.step >= watch.rethink_at):
        watch.goal = _best_cell(own, view)
        watch.rethink_at = view.step + RETHINK_STEPS
    if watch.goal != NONE and view.me.activity != FLYING:
        header.roams = True
        header.waypoint_x = own.cells[watch.goal].x
        header.waypoint_y = own.cells[watch.goal].y


@helper
def _count_new_tasks(own: Patrol, view: View) -> None:
    """A task that is news has just been seen by somebody, who has seen all round it too."""
    watch = own.watch
    spread = watch.spread
    for index, task in enumerate(view.tasks):
        if view.released[index] and not own.counted[index]:
            own.counted[index] = True
            watch.known += 1
            watch.lifetime += (task.latest - task.release - watch.lifetime) / watch.known
            for cell in own.cells:
                squared = ((cell.x - task.x) ** 2 + (cell.y - task.y) ** 2) / (spread * spread)
                if squared < 9:
                    cell.rate += math.exp(-squared / 2)
            _look_from(own, task.x, task.y, view.now)


@inline
def _look_from(own: Patrol, x: float, y: float, now: float) -> None:
    squared_sight = own.watch.sight**2
    for cell in own.cells:
        if (cell.x - x) ** 2 + (cell.y - y) ** 2 <= squared_sight:
            cell.seen_at = now


@helper
def _best_cell(own: Patrol, view: View) -> int:
    """Straight lines rank the cells. The true way is asked for only to see that one is legal."""
    me, rules, lifetime = view.me, own.rules, own.watch.lifetime
    best = NONE
    most = 0.0
    for index, cell in enumerate(own.cells):
        flight = leg_length(rules, me, cell) / me.speed
        gathered = min(me.free_at + flight - cell.seen_at, lifetime)
        worth = cell.share * cell.rate * gathered / (flight + PATIENCE * lifetime)
        if worth > most and _is_legal(rules, view, cell):
            best = index
            most = worth
    return best


@inline
def _is_legal(rules: Rules, view: View, cell: Cell) -> bool:
    me = view.me
    arrival = me.free_at + travel_time(rules, me, me, cell)
    is_back_in_time = arrival + time_to_end(rules, me, cell) < horizon_of(rules, me)
    return is_back_in_time and not keeps_to_legs(rules, me)
