"""The flat observation. It is made from the agent's own view and memory, and from nothing else."""

import math
from typing import Any

import numpy as np

from tcbba_env.envs.auction.controls import Report
from tcbba_env.jit import Array, Record, inline, view_as
from tcbba_env.scenario.world import FLYING, NONE, SERVING, Rules
from tcbba_env.simulator.briefing import Briefing
from tcbba_env.simulator.state import FOUND_TAKEN, ON_AIR, UNVISITED, WAITING
from tcbba_env.simulator.view import View

TIME_UNIT = 0.1  # Of the horizon.
FAST = 64_000  # Bit/s. Anything faster looks the same.
FULL_ROOM = 20  # Tasks. Room for more looks the same.


class Features(Record):
    """Each is from 0 to 1. `auction.md` explains them."""

    alive: np.float32
    time: np.float32
    flying: np.float32
    under_way: np.float32
    serving: np.float32
    busy_for: np.float32
    room: np.float32
    route: np.float32
    route_value: np.float32
    known: np.float32
    new_tasks: np.float32
    candidates: np.float32
    found_taken: np.float32
    silence: np.float32
    pending: np.float32
    queue: np.float32
    team_queue: np.float32
    speaker: np.float32
    # These stay the same for a whole episode.
    fleet: np.float32
    bitrate: np.float32
    team_bitrate: np.float32
    trunks: np.float32
    loss: np.float32
    news: np.float32
    sensors: np.float32


class Log(Record):
    """What an agent notes between two observations."""

    known: int
    target: int
    found_taken: int
    heard_at: int


_FEATURES = Features.dtype


def new_observations(briefing: Briefing, count: int) -> Array:
    """float32[count, F], with the features that never change."""
    features = Features.zeros(count, 1)
    features["alive"] = 1
    features["fleet"] = squashed_count(len(briefing.teams))
    for name in ("bitrate", "team_bitrate"):
        features[name] = math.log1p(min(getattr(briefing, name), FAST) / 50) / math.log1p(FAST / 50)
    features["trunks"] = briefing.team_channel and any(briefing.trunks)
    for name in ("loss", "news", "sensors"):
        features[name] = np.float64(getattr(briefing, name))
    return features.view(np.float32)


@inline
def squashed_count(count: float) -> float:
    """A count of any size as a number below 1, with 0.5 for 25."""
    root = math.sqrt(count)
    return root / (root + 5)


@inline
def keep_log(log: Log, view: View) -> None:
    """Call it in every round."""
    if log.target != NONE and view.me.task != log.target:
        log.found_taken += int(view.visited[log.target] == FOUND_TAKEN)
    log.target = int(view.me.task)
    for size in view.inbox.sizes:
        if size:
            log.heard_at = view.step
            break


@inline
def describe(
    observation: Array, log: Log, report: Report, view: View, route: Array, rules: Rules
) -> None:
    out = view_as(observation, _FEATURES)[0]
    me = view.me
    free_at = me.start if me.activity == FLYING else me.free_at
    out.time = view.now / rules.horizon
    out.flying = view.flying
    out.under_way = me.activity == FLYING
    out.serving = me.activity == SERVING
    out.busy_for = min(max(free_at - view.now, 0.0) / (TIME_UNIT * rules.horizon), 1.0)
    out.room = min(me.room / FULL_ROOM, 1.0)
    _describe_route(out, view, route, report.top_value)
    out.known = squashed_count(view.known)
    out.new_tasks = squashed_count(max(view.known - log.known, 0))
    out.candidates = squashed_count(report.candidates)
    out.found_taken = log.found_taken / (log.found_taken + 3)
    out.silence = squashed_count(max(view.step - log.heard_at, 0))
    out.pending = squashed_count(report.pending)
    out.queue = squashed_count(view.queue[ON_AIR] + view.queue[WAITING])
    out.team_queue = squashed_count(view.team_queue[ON_AIR] + view.team_queue[WAITING])
    out.speaker = view.speaker
    log.known = view.known


@inline
def _describe_route(out: Any, view: View, route: Array, top_value: float) -> None:
    length = 0
    value = 0.0
    for task in route:
        if task < 0:
            break
        if view.visited[task] == UNVISITED:
            length += 1
            value += view.tasks[task].value
    out.route = length / (length + 5)
    out.route_value = min(value / (length * top_value), 1.0) if value * top_value else 0.0
