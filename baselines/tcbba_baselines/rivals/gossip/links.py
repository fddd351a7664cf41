"""What one agent can expect of its links to the others, by the briefing."""

import math

import numpy as np

from tcbba_env import Briefing
from tcbba_env.kit import Array

NOTE_BITS = 8 * 40  # A typical note with its header.
# These were chosen on training worlds, and are in steps.
SLOWEST = 20  # Who takes longer to send a note is not planned for,
LONGEST_SILENCE = 10  # nor who may have left radio range and has not been heard of for so long.


class Links:
    def __init__(self, briefing: Briefing) -> None:
        teams = np.array(briefing.teams)
        bits = NOTE_BITS / briefing.step_seconds
        on_radio = (teams == teams[briefing.agent]) | (briefing.channels != "team")
        # Two ends share a trunk. What lies behind a thin one will not even learn of its tasks.
        self.has_thin_trunks = not on_radio.all() and 2 * bits > briefing.team_bitrate
        steps = np.full(len(teams), bits * on_radio.sum() / briefing.bitrate)
        steps[~on_radio & self.has_thin_trunks] = math.inf
        steps[briefing.agent] = 0
        self._is_near = steps <= SLOWEST
        self.is_quick = steps <= 1
        self._may_drift = math.isfinite(briefing.radio_range)
        self.turn = 1 + briefing.delay + briefing.jitter  # Steps for a note on a quick link.
        self.patience = self.turn + int(steps[self._is_near].max()) + 2  # And for any answer.

    def is_near(self, silences: Array) -> Array:
        """bool[n]: whom it can plan for in flight, given the steps since each was heard of."""
        near: Array = self._is_near & ((silences <= LONGEST_SILENCE) | (not self._may_drift))
        return near
