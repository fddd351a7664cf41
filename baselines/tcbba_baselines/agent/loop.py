"""One step of an agent, in planning and in flight. A planner supplies three functions."""

from collections.abc import Callable
from typing import Protocol, TypeVar

from tcbba_baselines.agent.choosing import begin_choice, end_choice, take_stock
from tcbba_baselines.agent.departure import AGREED
from tcbba_baselines.agent.notes import has_news, is_time_to_post, post_note, read_notes
from tcbba_baselines.agent.prices import take_note_of_tasks
from tcbba_baselines.agent.state import Agent
from tcbba_baselines.agent.talk import weigh_pending
from tcbba_env.kit import (
    FLEET,
    LAUNCH,
    Actions,
    View,
    inline,
    listen,
    speak,
    spread_hash,
    versions_hash,
)


class HasAgent(Protocol):
    @property
    def agent(self) -> Agent: ...


Planner = TypeVar("Planner", bound=HasAgent)


@inline
def take_step(
    planner: Planner,
    view: View,
    action: Actions,
    hear: Callable[[Planner, View, Actions], None],
    choose: Callable[[Planner, View, Actions], None],
    post: Callable[[Planner, View, Actions], None],
) -> bool:
    """Returns False once the agent has nothing more to decide or to say.

    Args:
        hear: Turns what has arrived into the agent's `rivals`, and sets `has_heard`.
        choose: Writes the route from the agent's `origin`, and claims its tasks.
        post: Hands the board what others should know.
    """
    agent = planner.agent
    if not begin_step(agent, view):
        return False
    hear(planner, view, action)

    take_stock(agent, view, action.route)
    while agent.memory.must_choose:
        begin_choice(agent, view, action.route)
        choose(planner, view, action)
        end_choice(agent, view, action.route)

    post(planner, view, action)
    end_step(agent, view, action)
    return True


@inline
def begin_step(agent: Agent, view: View) -> bool:
    """Listen, or return False: an agreed plan that cannot go stale is flown in silence."""
    progress = agent.progress
    if view.flying and progress.stage == AGREED and not progress.dynamic:
        return False
    listen(agent.board, view)
    take_note_of_tasks(agent, view)
    return True


@inline
def end_step(agent: Agent, view: View, action: Actions) -> None:
    """Speak."""
    agent.memory.has_heard = agent.memory.has_chosen = agent.memory.must_post = False
    if may_speak(agent):
        weigh_pending(agent, view)
        speak(agent.board, view, action)


@inline
def hear_notes(planner: HasAgent, view: View, action: Actions) -> None:
    """`hear`, for a planner whose agents post their claims on the board."""
    if has_news(planner.agent):
        read_notes(planner.agent, view)


@inline
def post_claims(planner: HasAgent, view: View, action: Actions) -> None:
    """`post`, for the same."""
    agent = planner.agent
    if is_time_to_post(agent, view):
        post_note(agent, view, action.message)
    if not view.flying:
        ask_for_signal(agent, view, action, versions_hash(agent.board, 0, len(agent.competitors)))


@inline
def ask_for_signal(agent: Agent, view: View, action: Actions, digest: int) -> None:
    """While planning: agents with equal digests have chosen against the same claims."""
    action.header.ready = LAUNCH if agent.progress.stage == AGREED else FLEET
    action.header.digest = digest ^ spread_hash(agent.board, view)


@inline
def may_speak(agent: Agent) -> bool:
    """Between agreement and take-off, only signs of life matter."""
    has_cause = agent.progress.stage != AGREED or agent.memory.failures
    return has_cause and not agent.memory.is_quiet
