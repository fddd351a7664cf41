"""The facts and the bids of the agent or task that the user has clicked."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

from pygame import Rect, Surface

from tcbba_env.rendering.colours import INK, MUTED
from tcbba_env.rendering.scene import Scene, pool, served_in_order, service_ends, tasks_of
from tcbba_env.rendering.text import render_text, size_text, write
from tcbba_env.scenario.model import Task
from tcbba_env.scenario.world import (
    FAILED,
    FLYING,
    HOMING,
    IDLE,
    NONE,
    OWN_TEAM,
    ROAMING,
    SENSORS,
    SERVING,
)
from tcbba_env.simulator.snapshot import Snapshot
from tcbba_env.viewer.panels.card import draw_card
from tcbba_env.viewer.spread import Wave

_LINE_HEIGHT = 16
_INDENT = 92
_MOST_WAVES, _MOST_NAMES = 5, 8  # So that the bids still fit below the news.
_DOING = {
    IDLE: "idle",
    FLYING: "bound for",
    SERVING: "serving",
    HOMING: "bound for its end point",
    FAILED: "failed",
    ROAMING: "on its way, without a task",
}


class Selection(NamedTuple):
    kind: Literal["agent", "task"]
    number: int

    def name(self, scene: Scene) -> str:
        things = scene.fleet if self.kind == "agent" else scene.scenario.tasks
        return f"{self.kind} {things[self.number].id}"


class Fact(NamedTuple):
    label: str
    items: list[str]


def facts(
    scene: Scene, snapshot: Snapshot, selection: Selection, waves: Sequence[Wave] = ()
) -> list[Fact]:
    """`waves` are those of the selected task's news."""
    if selection.kind == "agent":
        found = _agent_facts(scene, snapshot, selection.number)
    else:
        found = _task_facts(scene, snapshot, selection.number, waves)
    return [fact for fact in found if fact.items]


def draw_inspector(
    surface: Surface,
    area: Rect,
    scene: Scene,
    snapshot: Snapshot,
    selection: Selection,
    waves: Sequence[Wave],
) -> None:
    room = draw_card(surface, area, selection.name(scene), [(Surface((0, 0)), "Esc closes")])
    left, y = room.left + _INDENT, room.top + 8
    for label, items in facts(scene, snapshot, selection, waves):
        x = left
        for place, item in enumerate(items):
            text = item + "," * (place + 1 < len(items))
            if x > left and x + render_text(text, INK, 11).get_width() > room.right:
                x, y = left, y + _LINE_HEIGHT
            if y > room.bottom - 4:
                write(surface, "… a larger window shows more", (left, room.bottom), MUTED, 9)
                return
            if place == 0:
                write(surface, label, (room.left, y), MUTED, 11, width=_INDENT - 4)
            x = write(surface, text, (x, y), INK, 11, width=room.right - left).right + 6
        y += _LINE_HEIGHT + 2


def _agent_facts(scene: Scene, snapshot: Snapshot, index: int) -> list[Fact]:
    agent, row, tasks = scene.fleet[index], snapshot.agents[index], scene.scenario.tasks
    waits = snapshot.waiting is not None and snapshot.waiting[index]
    doing = "waiting at" if waits else _DOING[int(row["activity"])]
    if row["task"] != NONE:
        doing += f" {tasks[int(row['task'])].id}"
    serves = f"serves {' '.join(agent.types) or 'every type'}"
    found = [Fact("is", [f"in team {agent.team}", serves, f"{agent.speed:.3g} m/s", doing])]
    if agent.endurance:
        found.append(Fact("endurance", [f"{agent.endurance:,.0f} s"]))
    if waits:
        found.append(Fact("waits for", _awaited(scene, snapshot, int(row["task"]))))
    if snapshot.late is not None and snapshot.late[index]:
        found.append(Fact("is late by", [f"{snapshot.late[index]:.3g} s"]))
    if scene.sensor_ranges[index]:
        found.append(Fact("senses", [f"tasks within {scene.sensor_ranges[index]:.4g} m"]))
    found += _queue_facts(snapshot, index, scene.agent_teams[index])
    if snapshot.insights and (insight := snapshot.insights[index]):
        bids = [f"{tasks[task].id}: {_bid(insight.bids[task])}" for task in insight.bundle]
        found += [Fact("stage", [insight.stage]), Fact("bundle, bids", bids or ["empty"])]
    return [
        *found,
        Fact("route", [tasks[task].id for task in snapshot.routes[index]] or ["empty"]),
        Fact("has served", [tasks[task].id for task in served_in_order(snapshot, index)]),
    ]


def _awaited(scene: Scene, snapshot: Snapshot, task: int) -> list[str]:
    """What keeps a task from starting."""
    is_there = (snapshot.agents["task"] == task) & snapshot.waiting
    coming = [
        agent.id
        for agent, route, waits in zip(scene.fleet, snapshot.routes, is_there, strict=True)
        if task in route and not waits
    ]
    lacking = scene.sizes[task] - is_there.sum()
    causes = coming if lacking > 0 else []
    if lacking > len(coming):
        causes.append(f"{lacking - len(coming)} more that no route brings")
    ends = service_ends(scene, snapshot)
    earlier = scene.order[scene.order[:, 1] == task, 0]
    causes += [
        f"the end of {scene.scenario.tasks[it].id}" for it in earlier if ends[it] > snapshot.time
    ]
    return causes + ["its window"] * bool(snapshot.time < scene.tasks["earliest"][task])


def _needs(task: Task) -> str:
    if not isinstance(task.needs, int):
        return "needs " + " and ".join(f"{count} {kind}" for kind, count in task.needs.items())
    kind = f"type {task.type}" if task.type else "any type"
    return kind if task.needs == 1 else f"needs {task.needs} of {kind}"


def _queue_facts(snapshot: Snapshot, index: int, team: int) -> list[Fact]:
    if snapshot.airtime is None or snapshot.queued is None:
        return []
    senders = {"radio": index}
    if snapshot.speakers[team] == index and snapshot.team_links[team].any():
        senders["trunks"] = len(snapshot.agents) + team
    return [
        Fact(
            label,
            [
                f"on the air {snapshot.airtime[sender]:.0%} of the step",
                f"{size_text(snapshot.queued[sender], 'B')} queued",
            ],
        )
        for label, sender in senders.items()
    ]


def _news_facts(scene: Scene, snapshot: Snapshot, task: int, waves: Sequence[Wave]) -> list[Fact]:
    """Who has known the task since when."""
    if snapshot.known is None:
        return []
    untold = {OWN_TEAM: "news to", SENSORS: "sensed by"}.get(scene.known_to[task], "announced to")
    found = [] if waves else [Fact("known to", ["nobody"])]
    shown = waves if len(waves) <= _MOST_WAVES else waves[: _MOST_WAVES - 1]
    for wave in shown:
        first, *others = [scene.fleet[agent].id for agent in wave.agents]
        if len(wave.agents) == len(scene.fleet):
            first, others = "all agents", []
        is_planning = wave.time == 0 and wave.step > 0
        when = f"in step {wave.step}" if is_planning else f"at {wave.time:.5g} s"
        found.append(Fact(when, [f"{'told to' if wave.told else untold} {first}", *others]))
    if later := [scene.fleet[agent].id for wave in waves[len(shown) :] for agent in wave.agents]:
        names = later if len(later) <= _MOST_NAMES else [f"{len(later)} more agents"]
        found.append(Fact(f"by {waves[-1].time:.5g} s", names))
    return found


def _task_facts(scene: Scene, snapshot: Snapshot, index: int, waves: Sequence[Wave]) -> list[Fact]:
    task, row, names = scene.scenario.tasks[index], scene.tasks[index], [a.id for a in scene.fleet]
    about = [
        f"owned by team {task.team}" if task.team else "owned by no team",
        _needs(task),
        f"worth {task.value:.4g}",
        f"takes {task.duration:.4g} s",
        f"may start from {row['earliest']:.5g} to {row['latest']:.5g} s",
    ]
    claimants = [names[agent] for agent, route in enumerate(snapshot.routes) if index in route]
    if snapshot.served_by[index] != NONE:
        members = [name for agent, name in enumerate(names) if tasks_of(snapshot, agent)[index]]
        state = [f"started by {' and '.join(members)} at {snapshot.started[index]:.5g} s"]
    elif not snapshot.released[index]:
        state = ["has not appeared yet"]
    elif snapshot.over or snapshot.time > row["latest"]:
        state = ["missed"]
    else:
        how = "contested by" if len(claimants) > scene.sizes[index] else "in the route of"
        state = [f"{how} {' and '.join(claimants)}" if claimants else "in nobody's route"]
    state += ["in the pool"] * bool(pool(snapshot)[index])
    within, between = defaultdict(list), defaultdict(list)
    for name, insight in zip(names, snapshot.insights, strict=False):
        if insight and (winner := insight.winners[index]) != NONE:
            within[_belief(names[winner], insight.bids[index])].append(name)
        if insight and (team := insight.team_winners[index]) != NONE:
            between[_belief(f"team {scene.teams[team]}", insight.team_bids[index])].append(name)
    found = [Fact("is", about), Fact("comes after", list(task.after)), Fact("now", state)]
    found += _news_facts(scene, snapshot, index, waves)
    for label, beliefs in (("agents' bids", within), ("teams' bids", between)):
        for place, (belief, believers) in enumerate(beliefs.items()):
            first, *others = believers
            found.append(Fact("" if place else label, [f"{belief}: believed by {first}", *others]))
    return found


def _belief(winner: str, bid: float) -> str:
    return f"{winner} has it for good" if math.isinf(bid) else f"{winner} wins with {_bid(bid)}"


def _bid(bid: float) -> str:
    return "(not for sale)" if math.isinf(bid) else f"{bid:.2f}"
