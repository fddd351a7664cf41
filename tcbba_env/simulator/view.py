"""An observation of `mission_v0` as kernels see it."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from tcbba_env.jit import Array, by_reference, inline, reference
from tcbba_env.scenario.world import FAILED, AgentRow, Coupling
from tcbba_env.simulator.mail import agent_rows, slot
from tcbba_env.simulator.news import knowledge_row
from tcbba_env.simulator.state import Actions, Simulation


class Inbox(NamedTuple):
    """Row `late * senders + sender` holds the message that jitter made `late` steps late."""

    messages: Array  # uint8[rows, room]. A row means something only where its size is above 0.
    sizes: Array  # int64[rows], 0 where nothing came
    told: Array  # int16[rows, MOST_TOLD or 0]: the tasks told with each message, up to a -1


@by_reference
class View(NamedTuple):
    """What one agent sees in one step, and nothing else. It is for reading."""

    now: float
    step: int
    flying: bool
    agreed: int
    me: AgentRow
    tasks: Array  # TaskRow[m]
    released: Array  # int8[m]
    can_serve: Array  # int8[m]
    visited: Array  # int8[m]
    inbox: Inbox
    team_inbox: Inbox
    trusted: bool  # Every message comes from the same kernel, and so needs no checking.
    known: int  # How many tasks it knows.
    speaker: bool  # It has its team's trunks, on a physical network.
    queue: Array  # float64[2]: the bytes left of the message on the air, and of the waiting one
    team_queue: Array  # float64[2], zero unless it is the speaker
    # Only if some task has `needs` or `after`:
    coupling: Coupling | None = None  # The rows of unknown tasks are blank.
    waiting: Array | None = None  # int8[n]: who waits at the same task, the agent too


Act = Callable[[Any, View, Actions], bool]
Function = TypeVar("Function", bound=Callable[..., Any])


def named_after(function: Function, other: Callable[..., Any]) -> Function:
    """Machine code is linked by name, so a function that is made for another needs its own."""
    function.__qualname__ += f".{other.__module__}.{other.__qualname__}"
    return function


def with_view(act: Act) -> Callable[[Simulation, int, Any, Actions], bool]:
    """A helper that hands `act` just what `mission_v0` would show a living agent."""

    def take_turn(simulation: Simulation, index: int, agent: Any, action: Actions) -> bool:
        clock, fleet, known = simulation.clock, simulation.fleet, simulation.known
        mail = simulation.mail
        place = slot(simulation)
        messages, sizes, told = mail.content[place], mail.sizes[place, index], mail.told[place]
        split = agent_rows(simulation)
        row = knowledge_row(simulation, index)
        team = int(fleet.agents[index].team)
        speaks = simulation.radio.physical and simulation.links.speakers[team] == index
        view = View(
            clock.now,
            clock.step,
            clock.flying,
            simulation.agreed[index],
            fleet.shown[index],
            known.tasks[row],
            known.mask[row],
            known.can_serve[index],
            fleet.visited[index],
            Inbox(messages[:split], sizes[:split], told[:split]),
            Inbox(messages[split:], sizes[split:], told[split:]),
            True,
            known.counts[row],
            speaks,
            mail.queued[index],
            mail.queued[len(fleet.agents) + team if speaks else -1],
            _coupling_in(known.coupling, row),
            _waiting_with(known.coupling, simulation.meetings, index),
        )
        return view.me.activity != FAILED and act(agent, reference(view), action)

    return inline(named_after(take_turn, act))


@inline
def _coupling_in(known: Coupling | None, row: int) -> Coupling | None:
    if known is None:
        return None
    return Coupling(known.needs[row], known.after[row], known.skills[row])


@inline
def _waiting_with(known: Coupling | None, meetings: Any, index: int) -> Any:
    if known is None:
        return None
    return meetings.waiting[index]
