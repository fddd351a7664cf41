"""When each step is on screen: planning slowly, round by round, then the flight at an even pace."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from tcbba_env.jit import Array
from tcbba_env.rendering.scene import Scene, positions
from tcbba_env.simulator.snapshot import Snapshot
from tcbba_env.viewer.history import History, span_of
from tcbba_env.viewer.recording import Recording

# Seconds on screen, at normal speed.
ROUND_SECONDS = 0.8
READING_SECONDS = 2.0  # Added when a stage first appears.
MOST_ROUNDS_SECONDS = 120.0  # Hundreds of rounds go faster, to fit into this.
FLIGHT_SECONDS = 40.0
IDLE_SECONDS = 0.5  # For what is left of the horizon when all are home.
FINAL_SECONDS = 3.0
SLOWEST, FASTEST = 1 / 16, 64.0  # The user may multiply the speed by this much.


@dataclass(frozen=True)
class Moment:
    step: int
    snapshot: Snapshot  # In flight, its time and its agents' positions lie between two steps.
    before: Snapshot  # The step before.
    phase: float  # How far messages have got along their links, from 0 to 1.


class Playback:
    """Keeps runs abreast: they plan round for round, and take off together.

    Times are seconds on screen. `planning_starts` has one for each planning step and one for the
    take-off, and `step_starts` one for each step of any run.
    """

    def __init__(self, histories: Sequence[History]) -> None:
        self._recordings = recordings = [history.recording for history in histories]
        self._scene = histories[0].scene
        self.planning_starts = np.concatenate(([0], np.cumsum(_planning_seconds(histories))))
        self.take_off = float(self.planning_starts[-1])
        self._launch_time = min(each.times[each.launch] for each in recordings)
        # Seconds of the mission after the launch, and the same moments in seconds on screen.
        span, horizon = span_of(histories), recordings[0].scenario.horizon
        self._flown = (0, span, horizon) if span < horizon else (0, horizon)
        self._shown = (0, FLIGHT_SECONDS, FLIGHT_SECONDS + IDLE_SECONDS)[: len(self._flown)]
        self._starts_by_run = [self._starts_of(each) for each in recordings]
        self.step_starts = np.unique(np.concatenate(self._starts_by_run))
        self.length = float(max(self.step_starts[-1], self.take_off)) + FINAL_SECONDS
        self._snapshot = lru_cache(4 * len(recordings))(Recording.__getitem__)

    def moments(self, seconds: float) -> list[Moment]:
        return [
            self._moment(recording, step_starts, seconds)
            for recording, step_starts in zip(self._recordings, self._starts_by_run, strict=True)
        ]

    def stepped(self, seconds: float, steps: int) -> float:
        """Where the step begins that is `steps` away."""
        step = _index(self.step_starts, seconds) + steps
        return float(self.step_starts[min(max(step, 0), len(self.step_starts) - 1)])

    def _starts_of(self, recording: Recording) -> Array:
        flown = np.array(recording.times[recording.launch + 1 :]) - self._launch_time
        flight = self.take_off + np.interp(flown, self._flown, self._shown)
        return np.concatenate((self.planning_starts[: recording.launch + 1], flight))

    def _moment(self, recording: Recording, step_starts: Array, seconds: float) -> Moment:
        step = _index(step_starts, seconds)
        before, snapshot = (self._snapshot(recording, each) for each in (max(step - 1, 0), step))
        if seconds >= self.take_off and step + 1 < len(recording):
            flown = float(np.interp(seconds - self.take_off, self._shown, self._flown))
            time = self._launch_time + flown
            if seconds > step_starts[step]:
                snapshot = _between(
                    self._scene, snapshot, self._snapshot(recording, step + 1), time
                )
        at_launch = step == recording.launch
        if at_launch and seconds > self.planning_starts[step + 1]:  # Its messages are in.
            snapshot = replace(snapshot, traffic=np.zeros_like(snapshot.traffic))
        is_planned = step > 0 or recording.scenario.network.free_planning
        if at_launch and is_planned and seconds < self.take_off:  # Show the whole plan first.
            snapshot = replace(snapshot, flying=False)
        # A third of the way at a step's start, so that single steps show who sends to whom.
        elapsed = seconds - (step_starts[step] if step <= recording.launch else 0)
        return Moment(step, snapshot, before, (elapsed / ROUND_SECONDS + 0.3) % 1)


def _planning_seconds(histories: Sequence[History]) -> Array:
    steps = max(len(history.headlines) for history in histories)
    reading = np.zeros(steps)
    for history in histories:
        _, firsts = np.unique(history.headlines, return_index=True)
        reading[np.sort(firsts)[:20]] = READING_SECONDS
    return reading + min(ROUND_SECONDS, MOST_ROUNDS_SECONDS / steps)


def _index(step_starts: Array, seconds: float) -> int:
    return max(int(np.searchsorted(step_starts, seconds, "right")) - 1, 0)


def _between(scene: Scene, one: Snapshot, other: Snapshot, time: float) -> Snapshot:
    if not one.time < time < other.time:
        return one
    share, agents = (time - one.time) / (other.time - one.time), one.agents.copy()
    for axis in "xy":
        agents[axis] += share * (other.agents[axis] - agents[axis])
    if scene.scenario.zones:  # A straight line would cut the corners.
        for index, ends in enumerate(
            zip(positions(one.agents), positions(other.agents), strict=True)
        ):
            way = scene.way(index, np.array(ends))
            lengths = np.append(0, np.hypot(*np.diff(way, axis=0).T).cumsum())
            for axis, along in zip("xy", way.T, strict=True):
                agents[axis][index] = np.interp(share * lengths[-1], lengths, along)
    return replace(one, time=time, agents=agents)
