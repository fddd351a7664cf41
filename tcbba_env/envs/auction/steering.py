"""One agent of `auction_v0`, between its policy and its auction."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tcbba_env.allocators.kinds import Allocator
from tcbba_env.allocators.registry import load_allocator
from tcbba_env.envs.auction.controls import (
    BID_CONTROLS,
    Controls,
    Outlook,
    Report,
    Steerable,
    SteeredAgents,
)
from tcbba_env.envs.auction.entities import Entities, describe_entities, new_entities
from tcbba_env.envs.auction.features import Log, describe, keep_log, new_observations
from tcbba_env.jit import Array, Record, by_reference, copy, helper, inline, lazy, view_as
from tcbba_env.scenario.world import NONE, Rules
from tcbba_env.simulator.briefing import Briefing, new_rules
from tcbba_env.simulator.state import BUSY, Actions
from tcbba_env.simulator.view import Act, View, named_after
from tcbba_env.support.errors import InputError, brief

# A policy that explores adds noise to every action, and bids that change in every round would never
# settle. So bids follow a running mean of the actions, and only once that has moved far enough.
MEAN_OVER = 8  # Rounds.
LEAST_MOVE = 0.1


class Progress(Record):
    active: bool  # The auction still has something to do.
    has_acted: bool  # It has had its first action.


@by_reference
class Steering(NamedTuple):
    """One agent's, or a stack."""

    auction: Any
    rules: Rules
    progress: Progress
    action: Array  # float32[A]: the policy's latest
    mean: Array  # float64[BID_CONTROLS]
    controls: Array  # Controls[1]
    report: Report
    log: Log
    observation: Array  # float32[F]
    outlook: Outlook  # Empty without entities.
    entities: Entities


class Routines(NamedTuple):
    """What a kernel can do with a `Steering`."""

    act: Act  # Plays a round by its `action`.
    observe: Act
    observe_entities: Act


def steerable(auction: str | Allocator) -> Steerable:
    found = load_allocator(auction)
    if not isinstance(found, Steerable):
        raise InputError(f"auction: {brief(auction)} is not CBBA or a variant of TCBBA")
    return found


def new_steering(briefings: Sequence[Briefing], auctions: Any, entities: bool) -> Steering:
    """A stack with a member for each briefing, around a stack of their auctions."""
    common = briefings[0]
    count = len(briefings)
    tasks = common.task_slots if entities else 0
    agents = len(common.teams) if entities else 0
    return Steering(
        auctions,
        new_rules(common, count),
        Progress.stack(count, active=True),
        np.zeros((count, len(Controls.columns)), np.float32),
        np.zeros((count, BID_CONTROLS)),
        Controls.zeros(count, 1),
        Report.stack(count),
        Log.stack(count, target=NONE),
        new_observations(common, count),
        Outlook(*(np.zeros((count, size), np.int64) for size in (tasks, tasks, agents))),
        new_entities(briefings, entities),
    )


def routines(agents: SteeredAgents) -> Routines:
    return _routines(agents.act, agents.report, agents.believe)


@cache
def _routines(act: Any, report: Any, believe: Any) -> Routines:
    def play(own: Steering, view: View, action: Actions) -> bool:
        _steer(own, view)
        keep_log(own.log, view)
        if own.progress.active:
            own.progress.active = act(own.auction, view, action, own.controls[0])
        return own.progress.active

    def observe(own: Steering, view: View, action: Actions) -> bool:
        report(own.auction, own.report)
        describe(own.observation, own.log, own.report, view, action.route, own.rules)
        return True

    def observe_entities(own: Steering, view: View, action: Actions) -> bool:
        believe(own.auction, view, own.outlook)
        describe_entities(own.entities, own.outlook, view, own.rules)
        return True

    # Inlined, `observe` reads a few fields where a call would have to lay out the whole tuple.
    return Routines(
        lazy(named_after(play, act)),
        inline(named_after(observe, act)),
        helper(named_after(observe_entities, act)),
    )


@inline
def _steer(own: Steering, view: View) -> None:
    """While planning, bids change only between stages, so that each stage must converge."""
    controls = view_as(own.controls, np.float64)
    is_first = not own.progress.has_acted
    own.progress.has_acted = True
    for column in range(BID_CONTROLS, len(controls)):
        controls[column] = _setting(own.action[column])
    share = 1.0 if is_first else 1 / MEAN_OVER
    moved = 0.0
    for column in range(BID_CONTROLS):
        own.mean[column] += share * (_setting(own.action[column]) - own.mean[column])
        moved = max(moved, abs(own.mean[column] - controls[column]))
    if is_first or (moved > LEAST_MOVE and (view.flying or view.agreed != BUSY)):
        copy(controls, own.mean)


@inline
def _setting(wanted: float) -> float:
    return min(max(float(wanted), -1.0), 1.0)
