"""Between a `Briefing`, which anybody may have made or changed, and an allocator's kernels."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, get_args

from tcbba_env.ground.terrain import Terrain
from tcbba_env.scenario import limits
from tcbba_env.scenario.fields import Objective
from tcbba_env.scenario.world import NONE
from tcbba_env.simulator.briefing import Briefing
from tcbba_env.simulator.columns import AGENT_COLUMNS
from tcbba_env.support.errors import InputError, brief

_LARGEST = limits.MAGNITUDE


def check_briefing(briefing: Briefing) -> None:
    """Raise `InputError` unless some mission could have given it."""
    for name, is_possible in _demands(briefing):
        if not is_possible:
            raise InputError(f"briefing: no mission has {name}={brief(getattr(briefing, name))}")


def _demands(briefing: Briefing) -> Iterator[tuple[str, bool]]:
    """Each may rely on those before it."""
    teams = briefing.teams
    agents = len(teams)
    tasks = briefing.task_slots
    are_in_order = all(after - before in (0, 1) for before, after in pairwise(teams))
    yield "teams", 0 < agents <= limits.AGENTS and teams[0] == 0 and are_in_order
    yield "task_slots", 0 <= tasks <= limits.TASKS
    yield "message_room", briefing.message_room >= 8 + 10 * tasks + 12 * agents
    for name, most in (
        ("agent", agents - 1),
        ("delay", limits.DELAY),
        ("jitter", limits.DELAY),
        ("loss", 1),
        ("burst", limits.BURST),
        ("round_seconds", _LARGEST),
        ("distance_scale", _LARGEST),
        ("distance_offset", 1),
        ("uncertainty", limits.UNCERTAINTY),
    ):
        yield name, 0 <= getattr(briefing, name) <= most
    for name in ("horizon", "step_seconds"):
        yield name, 0 < getattr(briefing, name) <= _LARGEST
    for name in ("bitrate", "team_bitrate"):
        yield name, getattr(briefing, name) > 0
    yield "objective", briefing.objective in get_args(Objective)
    types, most_after = briefing.coupling_columns or (1, 0)
    yield "coupling_columns", 0 < types <= limits.TYPES + 1 and 0 <= most_after <= limits.AFTER

    def are_teams(indices: Sequence[int]) -> bool:
        return _within(indices, 0, teams[-1])

    area = briefing.world or (1, 1)
    fleet = briefing.fleet
    ranges = briefing.sensor_ranges
    yield "world", len(area) == 2 and _within(area, 0, _LARGEST)
    yield "neighbours", are_teams(briefing.neighbours)
    yield "trunks", _is_table(briefing.trunks, teams[-1] + 1, are_teams)
    yield "serves", _is_table(briefing.serves, agents, lambda it: _within(it, 0, limits.TYPES))
    yield "sensor_ranges", _is_table(ranges, agents, lambda it: 0 <= it <= _LARGEST)
    yield "fleet", len(fleet) in (0, agents) and all(map(_is_at_its_start, fleet, teams))
    if (grounding := briefing.grounding) is not None:
        sizes = {len(fleet), len(grounding.terrains), len(grounding.endurances)}
        is_sound = sizes == {agents} and _within(grounding.endurances, 0, _LARGEST)
        yield "grounding", is_sound and all(map(_is_terrain, set(grounding.terrains)))


def _is_terrain(terrain: Terrain) -> bool:
    """Shapely looks at the polygons when the ground is built."""
    places = len(terrain.places)
    is_square = len(terrain.seconds) == places and all(len(it) == places for it in terrain.seconds)
    return is_square and all(len(zone) >= 3 for zone in terrain.zones)


def _is_table(rows: Sequence[Any], count: int, is_sound: Callable[[Any], bool]) -> bool:
    """A briefing that is written by hand may leave its tables empty."""
    return len(rows) in (0, count) and all(map(is_sound, rows))


def _is_at_its_start(row: Sequence[float], team: int) -> bool:
    if len(row) != len(AGENT_COLUMNS) or not _within(row, -_LARGEST, _LARGEST):
        return False
    agent = dict(zip(AGENT_COLUMNS, row, strict=True))
    is_idle = agent["activity"] == agent["free_at"] == 0 and agent["task"] == NONE
    has_room = agent["room"] >= 0 and agent["room"] % 1 == 0
    return is_idle and has_room and agent["speed"] > 0 and agent["team"] == team


def _within(numbers: Iterable[float], least: float, most: float) -> bool:
    return all(least <= number <= most for number in numbers)
