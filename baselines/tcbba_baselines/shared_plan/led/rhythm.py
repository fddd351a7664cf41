"""How often agents speak, and how long they wait for each other. The briefing settles both."""

import math

from tcbba_env import Briefing
from tcbba_env.kit import Record

REPORT_BYTES = 25  # A typical message with a report.
BYTES_PER_ROUTE = 4  # Typically, in the leader's note.
# The shares of the link that the leader's notes, and signs of life, may take.
LEADER_AIRTIME = 0.25
HEARTBEAT_AIRTIME = 0.1
CROWDING = 2.0  # A message takes so many times as long as on a free link.
FALSE_ALARM = 0.01  # The chance that loss alone makes an agent seem to have failed.


class Rhythm(Record):
    """In steps."""

    is_direct: bool  # All hear each other, so receipts take the place of the board's summaries.
    has_news: bool
    latency: int  # From the last bit of a message until it is read.
    lag: float  # Until the leader's note arrives.
    rest: int  # Between two of its notes, at least,
    pulse: float  # and at most.
    heartbeat: float  # The most between two reports.
    patience: float  # The silence after which a member counts as failed,
    leader_patience: float  # and the leader.
    roll_call: float  # After which an agent that has never been heard counts as out of touch.


def choose_rhythm(briefing: Briefing) -> Rhythm:
    agents = len(briefing.teams)
    is_direct = briefing.all_hear and briefing.channels != "team"
    hops = 1 if is_direct else 3 if briefing.all_hear else 1 + math.isqrt(agents)  # A guess.
    latency = (1 + briefing.delay + briefing.jitter) * hops
    routes_on_air = _steps_on_air(briefing, REPORT_BYTES + BYTES_PER_ROUTE * agents)
    reports_on_air = _steps_on_air(briefing, REPORT_BYTES * agents)
    lag = latency + CROWDING * routes_on_air
    rest = math.ceil(max(routes_on_air / LEADER_AIRTIME, latency + 1))
    rhythm = Rhythm.new(
        is_direct=is_direct, has_news=briefing.news, latency=latency, lag=lag, rest=rest
    )
    rhythm.pulse = rest if is_direct and (briefing.loss or briefing.failures) else math.inf
    rhythm.roll_call = math.inf if is_direct else agents * latency + 3 * reports_on_air
    rhythm.heartbeat = rhythm.patience = rhythm.leader_patience = math.inf
    if is_direct and briefing.failures:
        stays_bad = briefing.loss + (1 - briefing.loss) * briefing.burst**rest * bool(briefing.loss)
        either_way = 1 - (1 - stays_bad) * (1 - briefing.loss)
        rhythm.heartbeat = max(reports_on_air / HEARTBEAT_AIRTIME, rest)
        rhythm.patience = rhythm.heartbeat + _tries(either_way) * (rest + lag)
        rhythm.leader_patience = (2 + _tries(stays_bad)) * rest + 2 * lag
    return rhythm


def _tries(miss: float) -> float:
    """So many in a row seldom all fail."""
    if not 0 < miss < 1:
        return math.inf if miss else 1.0
    return math.ceil(math.log(FALSE_ALARM) / math.log(miss))


def _steps_on_air(briefing: Briefing, size: float) -> float:
    """For so many bytes, on the slowest link, if nobody else talks."""
    trunk_rate = briefing.team_bitrate if briefing.channels == "team" else math.inf
    return size * 8 / (min(briefing.bitrate, trunk_rate) * briefing.step_seconds)
