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
from tcbba_env.envs.auction.features import Features, Log, describe, new_features
from tcbba_env.jit import Array, Record, by_reference, helper, inline, repeat, view_as
from tcbba_env.scenario.world import NONE, Rules
from tcbba_env.simulator.briefing import Briefing
from tcbba_env.simulator.state import BUSY, FOUND_TAKEN, Actions
from tcbba_env.simulator.view import Act, View, named_after
from tcbba_env.support.errors import InputError, brief

# A policy that explores adds noise to every action, and bids that change in every round would never
# settle. So bids follow a running mean of the actions, and only once that has moved far enough.
MEAN_OVER = 8  # Rounds.
LEAST_MOVE = 0.1


class Helm(Record):
    active: bool  # The auction still has something to do.
    has_shape: bool  # It has had its first action.


@by_reference
class Pilot(NamedTuple):
    auction: Any
    rules: Rules
    helm: Helm
    action: Array  # float32[A]: the policy's latest
    mean: Array  # float64[BID_CONTROLS]
    controls: Array  # Controls[1]
    report: Report
    log: Log
    features: Array  # Features[1]
    observation: Array  # float32[F]: the features, as policies take them
    outlook: Outlook  # Empty without entities.
    entities: Entities


def steerable(auction: str | Allocator) -> Steerable:
    found = load_allocator(auction)
    if not isinstance(found, Steerable):
        raise InputError(f"auction: {brief(auction)} is not CBBA or a variant of TCBBA")
    return found


def new_pilots(briefings: Sequence[Briefing], auctions: Any, entities: bool) -> Pilot:
    """A stack with a pilot for each briefing, around a stack of their auctions."""
    common, count = briefings[0], len(briefings)
    rules = Rules.new(**{name: getattr(common, name) for name in Rules.columns})
    tasks, agents = common.task_slots * entities, len(common.teams) * entities
    return Pilot(
        auctions,
        repeat(rules, count),
        Helm.stack(count, active=True),
        np.zeros((count, len(Controls.columns)), np.float32),
        np.zeros((count, BID_CONTROLS)),
        Controls.zeros(count, 1),
        Report.stack(count),
        Log.stack(count, target=NONE),
        new_features(common, count),
        np.zeros((count, len(Features.columns)), np.float32),
        Outlook(*(np.zeros((count, size), np.int64) for size in (tasks, tasks, agents))),
        new_entities(briefings, entities),
    )


def routines(agents: SteeredAgents) -> tuple[Act, Act, Act]:
    """A pilot's helpers: one plays a round by `action`, one observes, and one adds the entities."""
    return _routines(agents.act, agents.report, agents.believe)


@cache
def _routines(act: Any, report: Any, believe: Any) -> tuple[Act, Act, Act]:
    def play(pilot: Pilot, view: View, action: Actions) -> bool:
        _steer(pilot, view)
        _keep_log(pilot.log, view)
        helm = pilot.helm
        helm.active = helm.active and act(pilot.auction, view, action, pilot.controls[0])
        return helm.active

    def observe(pilot: Pilot, view: View, action: Actions) -> bool:
        report(pilot.auction, pilot.report)
        describe(pilot.features[0], pilot.log, pilot.report, view, action.route, pilot.rules)
        _to_observation(pilot)
        return True

    def observe_entities(pilot: Pilot, view: View, action: Actions) -> bool:
        believe(pilot.auction, view, pilot.outlook)
        describe_entities(pilot.entities, pilot.outlook, view, pilot.rules)
        return True

    # Inlined, `observe` reads a few fields where a call would have to lay out the whole pilot.
    return (
        helper(named_after(play, act)),
        inline(named_after(observe, act)),
        helper(named_after(observe_entities, act)),
    )


@inline
def _steer(pilot: Pilot, view: View) -> None:
    """While planning, bids change only between stages, so that each stage must converge."""
    controls, helm, moved = view_as(pilot.controls, np.float64), pilot.helm, 0.0
    for place, wanted in enumerate(pilot.action):
        setting = min(max(float(wanted), -1.0), 1.0)
        if place >= BID_CONTROLS:
            controls[place] = setting
            continue
        pilot.mean[place] += (setting - pilot.mean[place]) / (MEAN_OVER if helm.has_shape else 1)
        moved = max(moved, abs(pilot.mean[place] - controls[place]))
    if not helm.has_shape or (moved > LEAST_MOVE and (view.flying or view.agreed != BUSY)):
        for place in range(BID_CONTROLS):
            controls[place] = pilot.mean[place]
    helm.has_shape = True


@inline
def _keep_log(log: Log, view: View) -> None:
    if log.target != NONE and view.me.task != log.target:
        log.found_taken += int(view.visited[log.target] == FOUND_TAKEN)
    log.target = int(view.me.task)
    for size in view.inbox.sizes:
        if size:
            log.heard_at = view.step
            break


@inline
def _to_observation(pilot: Pilot) -> None:
    for place, feature in enumerate(view_as(pilot.features, np.float64)):
        pilot.observation[place] = feature
