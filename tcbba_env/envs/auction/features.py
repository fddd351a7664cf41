"""The flat observation. It is made from the agent's own view and memory, and from nothing else."""

import math

import numpy as np

from tcbba_env.envs.auction.controls import Report
from tcbba_env.jit import Array, Record, inline
from tcbba_env.scenario.world import FLYING, SERVING, Rules
from tcbba_env.simulator.briefing import Briefing
from tcbba_env.simulator.state import ON_AIR, UNVISITED, WAITING
from tcbba_env.simulator.view import View

TIME_UNIT = 0.1  # Of the horizon.
FAST = 64_000  # Bit/s. Anything faster looks the same.


class Features(Record):
    """Each is from 0 to 1. `auction.md` explains them."""

    alive: float
    time: float
    flying: float
    under_way: float
    serving: float
    busy_for: float
    room: float
    route: float
    route_value: float
    known: float
    new_tasks: float
    candidates: float
    found_taken: float
    silence: float
    pending: float
    queue: float
    team_queue: float
    speaker: float
    # These stay the same for a whole episode.
    fleet: float
    bitrate: float
    team_bitrate: float
    trunks: float
    loss: float
    news: float
    sensors: float


class Log(Record):
    """What a pilot notes between two observations."""

    known: int
    target: int
    found_taken: int
    heard_at: int


def new_features(briefing: Briefing, count: int) -> Array:
    features = Features.zeros(count, 1)
    features["alive"], features["fleet"] = 1, size(len(briefing.teams))
    for name in ("bitrate", "team_bitrate"):
        features[name] = math.log1p(min(getattr(briefing, name), FAST) / 50) / math.log1p(FAST / 50)
    features["trunks"] = briefing.team_channel and any(briefing.trunks)
    for name in ("loss", "news", "sensors"):
        features[name] = np.float64(getattr(briefing, name))
    return features


@inline
def size(count: float) -> float:
    """A count of any size as a number below 1, with 0.5 for 25."""
    root = math.sqrt(count)
    return root / (root + 5)


@inline
def describe(
    out: Features, log: Log, report: Report, view: View, route: Array, rules: Rules
) -> None:
    me, length, value = view.me, 0, 0.0
    for task in route:
        if task < 0:
            break
        if view.visited[task] == UNVISITED:
            length, value = length + 1, value + view.tasks[task].value
    free_at = me.start if me.activity == FLYING else me.free_at
    out.time, out.flying = view.now / rules.horizon, view.flying
    out.under_way, out.serving = me.activity == FLYING, me.activity == SERVING
    out.busy_for = min(max(free_at - view.now, 0.0) / (TIME_UNIT * rules.horizon), 1.0)
    out.room, out.route = min(me.room / 20, 1.0), length / (length + 5)
    out.route_value = (
        min(value / (length * report.top_value), 1.0) if value * report.top_value else 0
    )
    out.known, out.candidates = size(view.known), size(report.candidates)
    out.new_tasks, log.known = size(max(view.known - log.known, 0)), view.known
    out.found_taken = log.found_taken / (log.found_taken + 3)
    out.silence, out.pending = size(max(view.step - log.heard_at, 0)), size(report.pending)
    out.queue = size(view.queue[ON_AIR] + view.queue[WAITING])
    out.team_queue = size(view.team_queue[ON_AIR] + view.team_queue[WAITING])
    out.speaker = view.speaker
