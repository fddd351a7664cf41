"""A whole mission in brief, for the charts: one pass over a recording, in bounded memory."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from tcbba_env.jit import Array
from tcbba_env.rendering.scene import Scene, claim_counts, pool, positions
from tcbba_env.rendering.trails import Trails
from tcbba_env.scenario.world import FLYING, HOMING, ROAMING, SERVING
from tcbba_env.simulator.snapshot import Snapshot
from tcbba_env.viewer.airtime import AirtimeHistory
from tcbba_env.viewer.captions import headline
from tcbba_env.viewer.recording import Recording
from tcbba_env.viewer.spread import Spread

_MOST_FLIGHT_SAMPLES = 1000


class History:
    def __init__(self, recording: Recording, scene: Scene) -> None:
        self.recording, launch = recording, recording.launch
        self.scene, network = scene, scene.scenario.network
        snapshot = recording[0]
        self.has_planning = not snapshot.flying
        self.airtime = None if snapshot.airtime is None else AirtimeHistory(recording)
        # Only an allocator that hears everything escapes a bit rate, or gets time to plan.
        self.is_ideal = (scene.is_metered and not self.airtime) or (
            self.has_planning and not network.free_planning
        )
        self.ever_linked, self.teams_ever_linked = snapshot.links, snapshot.team_links
        self.longest_bundle = 1
        self.headlines: list[str] = []  # Of each step up to the launch.
        self.loses_messages = network.loss > 0 or bool(network.fading)
        self.breaks_links = False
        self.trails = Trails(scene)
        counts: list[tuple[int, int, int]] = []
        samples, travelling, waiting = [], [], []
        self.busy_until = 0.0  # When an agent was last seen on its way or at a task.
        before = snapshot.agents
        stride = max(1, -(-(len(recording) - launch) // _MOST_FLIGHT_SAMPLES))
        for step in [*range(launch), *range(launch, len(recording) - 1, stride), -1]:
            snapshot = recording[step]
            self._note_links(snapshot)
            self.trails.add(snapshot)
            if len(counts) <= launch:
                self.headlines.append(headline(snapshot, len(counts), launch))
                self.longest_bundle = max(self.longest_bundle, *map(len, bundles(snapshot)))
                claims = claim_counts(snapshot)
                held, contested = claims == scene.sizes, claims > scene.sizes
                counts.append((held.sum(), contested.sum(), pool(snapshot).sum()))
            if len(counts) > launch:
                samples.append((snapshot.time, snapshot.score))
                travelling.append(_travelling(scene, snapshot))
                waiting.append(snapshot.waiting)
            if _are_busy(before, snapshot.agents):
                self.busy_until = snapshot.time
            before = snapshot.agents
        self.last = replace(snapshot, insights=())  # They are large, and no chart needs them.
        self.held, self.contested, self.pooled = np.array(counts).T  # By planning step.
        self.times, self.scores = np.array(samples).T
        self.travelling = np.array(travelling)  # bool[samples, n]
        self.waiting = None if scene.coupling is None else np.array(waiting)  # The same.

    @cached_property
    def spread(self) -> Spread | None:
        """It takes a pass of its own, so it waits until somebody selects a task."""
        return Spread(self.recording, self.scene) if self.scene.has_news else None

    def _note_links(self, snapshot: Snapshot) -> None:
        for ever, now in (
            (self.ever_linked, snapshot.links),
            (self.teams_ever_linked, snapshot.team_links),
        ):
            self.breaks_links |= bool((ever != now).any())
            ever |= now


def span_of(histories: Sequence[History]) -> float:
    """The time that charts cover. A makespan or a battery may end all long before the horizon."""
    scenario = histories[0].recording.scenario
    if scenario.objective != "makespan" and not all(it.endurance for it in scenario.agents):
        return scenario.horizon
    return max(scenario.step_seconds, *(history.busy_until for history in histories))


def _are_busy(before: Array, now: Array) -> bool:
    has_moved = (positions(before) != positions(now)).any()
    return bool(has_moved or np.isin(before["activity"], (FLYING, SERVING)).any())


def bundles(snapshot: Snapshot) -> list[tuple[int, ...]]:
    """Each agent's tasks: those that it holds without a bid, then its bundle in bidding order."""
    found = list(snapshot.routes)
    for index, insight in enumerate(snapshot.insights):
        if insight:
            bid_for = set(insight.bundle)
            found[index] = (
                *(task for task in found[index] if task not in bid_for),
                *insight.bundle,
            )
    return found


def _travelling(scene: Scene, snapshot: Snapshot) -> list[bool]:
    """Who is on the way, as opposed to waiting at a task for its window to open."""
    activity, tasks = snapshot.agents["activity"], snapshot.agents["task"].astype(int)
    away = tasks >= 0
    away[away] = (positions(snapshot.agents[away]) != positions(scene.tasks[tasks[away]])).any(
        axis=1
    )
    is_out = (positions(snapshot.agents) != scene.ends).any(axis=1)
    return list(
        (activity == ROAMING) | ((activity == HOMING) & is_out) | ((activity == FLYING) & away)
    )
