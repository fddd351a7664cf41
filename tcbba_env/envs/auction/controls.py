"""What an action of `auction_v0` sets, and what an auction must offer to be steered by it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

from tcbba_env.jit import Array, Record
from tcbba_env.simulator.briefing import Briefing
from tcbba_env.simulator.snapshot import Insight
from tcbba_env.simulator.state import Actions
from tcbba_env.simulator.view import View
from tcbba_env.simulator.wiring import Hears


class Controls(Record):
    """Each is from -1 to 1, and all at 0 are the auction itself. `auction.md` has the formulas."""

    # What a bid rises with.
    boldness: float
    duration: float
    detour: float
    push: float
    wait: float
    room_after: float
    foreign: float
    lead: float
    slack: float
    reserve: float
    # When to bid again, and on how much.
    leisure: float
    short_bundle: float
    # When to speak, and what to say first.
    speak: float
    post_delay: float
    own_first: float
    tasks_first: float
    near_first: float
    rich_first: float
    short_first: float
    soon_first: float
    unclaimed_first: float


BID_CONTROLS = Controls.columns.index("leisure")  # The first so many shape bids.


class Report(Record):
    """How an agent's auction stands."""

    top_value: float  # The highest value of a task that it knows.
    candidates: int  # The tasks that it could bid on when it last began a bundle.
    pending: int  # Notes and tasks that wait to be sent.


class Outlook(NamedTuple):
    """What an agent believes, for n agents and m tasks."""

    bids: Array  # int64[m]: the best claim on each task, or 0
    winners: Array  # int64[m]: whose it is, or NONE, also if only the team is known
    ages: Array  # int64[n]: steps since the newest news of each agent, or NONE


class SteeredAgents(NamedTuple):
    """As `CompiledAgents`, but with helpers that take controls and say more."""

    act: Callable[[Any, View, Actions, Controls], bool]
    report: Callable[[Any, Report], None]
    believe: Callable[[Any, View, Outlook], None]
    state: Any
    explain: Callable[[Any], Insight]
    connect: Callable[[Any], object]


@runtime_checkable
class Steerable(Protocol):
    """An allocator that `auction_v0` can run."""

    hears: Hears

    def steered(self, briefings: Sequence[Briefing]) -> SteeredAgents: ...
