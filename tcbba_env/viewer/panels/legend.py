"""Explains the marks on the map that this mission uses."""

from pygame import Rect, Surface

from tcbba_env.rendering import marks
from tcbba_env.rendering.colours import (
    ALARM,
    INK,
    MUTED,
    NEWS,
    PAPER,
    POOL,
    TEAMS,
    pale,
    team_colour,
)
from tcbba_env.rendering.ground import (
    COVERED,
    LATELY_COVERED,
    ZONE_EDGE,
    ZONE_FOR_ALL,
    ZONE_FOR_SOME,
)
from tcbba_env.rendering.scene import Scene
from tcbba_env.rendering.seating import dot_mark, empty_seat_mark
from tcbba_env.rendering.text import render_text
from tcbba_env.rendering.world_map import (
    MISSED,
    SENSED,
    SERVED,
    TRUNK_BAND,
    UNKNOWN,
    late_text,
    unfound_mark,
)
from tcbba_env.scenario.world import NONE
from tcbba_env.simulator.snapshot import Snapshot
from tcbba_env.viewer.history import History
from tcbba_env.viewer.panels.card import Key, draw_keys, key_width, swatch

LINE_HEIGHT = 20
_RADIUS = 5.0
_MOST_NAMES = 12


def line_count(scene: Scene) -> int:
    has_talk = scene.has_news or scene.is_physical or bool(scene.scenario.network.fading)
    return 2 + has_talk + bool(_rule_keys(scene))


def draw_legend(
    surface: Surface,
    area: Rect,
    scene: Scene,
    history: History,
    snapshot: Snapshot,
    focus: int,
    story: int,
) -> None:
    """A line for teams and types, one for states, and where needed for further rules and talk."""
    teams = [
        (swatch(team_colour(team), 11, 11), f"team {name}")
        for team, name in enumerate(scene.teams[:_MOST_NAMES])
    ]
    types = [
        (marks.task_mark(kind, _RADIUS, MUTED, PAPER), f"type {name}")
        for kind, name in enumerate(scene.types[:_MOST_NAMES])
    ]
    if scene.types and -1 in scene.task_kinds:
        types.append(
            (
                marks.task_mark(-1, _RADIUS, MUTED, PAPER),
                "any type" if scene.coupling is None else "any type, or several",
            )
        )
    types = _fitted(types, len(scene.types) > _MOST_NAMES, area.width // 2)
    room = area.width - sum(map(key_width, types))
    names = _fitted(teams, len(scene.teams) > _MOST_NAMES, room) + types
    if snapshot.over:
        states = _final_keys(scene)
    else:
        states = _flight_keys(scene) if snapshot.flying else _planning_keys(scene, history)
    talk = _news_keys(scene, snapshot, focus, story) + _link_keys(scene, history, snapshot, focus)
    rules = _zone_keys(scene) if snapshot.over else _rule_keys(scene)
    others = [_fitted(keys, False, area.width) for keys in (states, rules, talk) if keys]
    for line, keys in enumerate((names, *others)):
        draw_keys(surface, keys, area.left, area.top + LINE_HEIGHT * line + LINE_HEIGHT // 2)


def _fitted(keys: list[Key], more: bool, width: int) -> list[Key]:
    while keys and sum(map(key_width, keys)) > width - 25 * more:
        keys, more = keys[:-1], True
    return keys + [(Surface((0, 0)), "…")] * more


def _planning_keys(scene: Scene, history: History) -> list[Key]:
    own, other = TEAMS[:2]
    keys = [
        _agent_key(),
        (_task(), "free task"),
        (marks.task_mark(0, _RADIUS, own, own), "in a route"),
    ]
    if len(scene.teams) > 1:
        keys.append((marks.task_mark(0, _RADIUS, own, other), "in another team's route"))
    keys.append(_contested_key())
    if history.pooled.any():
        keys.append((_task(marks.disc_mark(9.0, POOL)), "in the pool"))
    return keys + _end_keys(scene)


def _flight_keys(scene: Scene) -> list[Key]:
    own, faded = TEAMS[0], pale(TEAMS[0], 0.45)
    serving = marks.ring_mark(7.0, INK, 2.0, 0.7).copy()
    marks.draw_mark(serving, marks.agent_mark((0,), 6.0, own), serving.get_rect().center)
    keys = [
        (serving, "serving"),
        (_task(), "free task"),
        (marks.task_mark(0, _RADIUS, own, own), "in a route"),
        (marks.disc_mark(3.5, SERVED), "served"),
        _missed_key(),
    ]
    if scene.has_window.any():
        keys.append((marks.task_mark(0, _RADIUS, faded, PAPER), "not open"))
        keys.append((_task(marks.ring_mark(7.5, MUTED, 1.0, 0.7)), "time left"))
    if scene.tasks["release"].any():
        keys.append((_task(marks.ring_mark(8.5, INK)), "new"))
    return [*keys, *_failure_keys(scene), _contested_key(), *_end_keys(scene)]


def _final_keys(scene: Scene) -> list[Key]:
    served = (marks.disc_mark(3.5, TEAMS[0]), "served by this team")
    return [_agent_key(), served, _missed_key(), *_failure_keys(scene), *_end_keys(scene)]


def _zone_keys(scene: Scene) -> list[Key]:
    are_for_all = {zone.types is None for zone in scene.scenario.zones}
    keys = [(marks.task_mark(1, 6.0, ZONE_EDGE, ZONE_FOR_ALL), "zone")] * (True in are_for_all)
    some = marks.task_mark(1, 6.0, ZONE_EDGE, ZONE_FOR_SOME), "zone for some types"
    return keys + [some] * (False in are_for_all)


def _rule_keys(scene: Scene) -> list[Key]:
    keys = _zone_keys(scene)
    if scene.sizes.max(initial=1) > 1:
        keys += [
            (dot_mark(NONE, None), "free place"),
            (dot_mark(NONE, TEAMS[0]), "place in a route"),
            (empty_seat_mark(NONE, 6.0), "empty while others wait"),
            (render_text("- - -"), "whom they wait for"),
        ]
    if len(scene.order):
        keys.append((render_text("→", INK, 14), "must end before"))
    if scene.scenario.uncertainty:
        keys.append((render_text(late_text(5), ALARM, 10), "behind its plan"))
    return keys


def _news_keys(scene: Scene, snapshot: Snapshot, focus: int, story: int) -> list[Key]:
    if snapshot.known is None:
        return []
    if focus != NONE:
        name = scene.fleet[focus].id
        faint = marks.task_mark(0, _RADIUS, UNKNOWN, PAPER)
        return [(_task(), f"known to {name}"), (faint, f"unknown to {name}")]
    keys = []
    if scene.sensor_ranges.any() or (snapshot.released & ~snapshot.known.any(axis=0)).any():
        keys.append((unfound_mark(_RADIUS), "known to nobody"))
    if story != NONE:
        informed = marks.disc_mark(9.0, NEWS).copy()
        marks.draw_mark(informed, marks.agent_mark((0,), 4.5, TEAMS[0]), informed.get_rect().center)
        keys.append((informed, f"knows {scene.scenario.tasks[story].id}"))
    elif not snapshot.over:
        keys.append((_task(marks.wedge_mark(10.0, NEWS, 1 / 3)), "known to some (share)"))
        keys.append((_task(), "known to all"))
    return keys


def _link_keys(scene: Scene, history: History, snapshot: Snapshot, focus: int) -> list[Key]:
    keys = []
    if scene.sensor_ranges.any():
        keys.append((marks.task_mark(0, 8.0, pale(MUTED, 0.2), COVERED), "covered"))
        keys.append((marks.task_mark(0, 8.0, pale(MUTED, 0.2), LATELY_COVERED), "covered lately"))
    if snapshot.over and focus == NONE:
        return keys
    if scene.sensor_ranges.any():
        keys.append((marks.task_mark(0, 8.0, pale(MUTED, 0.4), SENSED), "sensor range"))
    if scene.is_physical and history.teams_ever_linked.any():
        keys.append((swatch(TRUNK_BAND, 18, 5), "trunk between speakers"))
    if focus != NONE and scene.scenario.network.fading:
        keys.append((render_text("- - -"), "radio link, paler if weak"))
    return keys


def _agent_key() -> Key:
    return marks.agent_mark((0,), 7.0, TEAMS[0]), "agent"


def _contested_key() -> Key:
    return _task(marks.ring_mark(7.5, ALARM)), "contested"


def _missed_key() -> Key:
    return marks.cross_mark(3.0, MISSED), "missed"


def _failure_keys(scene: Scene) -> list[Key]:
    may_fail = any(agent.fails_at is not None for agent in scene.fleet)
    return [(marks.failed_mark(7.0), "failed")] if may_fail else []


def _end_keys(scene: Scene) -> list[Key]:
    end = marks.ring_mark(6.0, pale(TEAMS[0], 0.45), 2.5)
    return [(end, "end point")] if scene.agents["has_end"].any() else []


def _task(surround: Surface | None = None) -> Surface:
    task = marks.task_mark(0, _RADIUS, TEAMS[0], PAPER)
    if surround is None:
        return task
    both = surround.copy()
    marks.draw_mark(both, task, both.get_rect().center)
    return both
