"""The beginning and the end of a step, which the two planners have in common."""

from tcbba_baselines.agent.loop import begin_step, end_step
from tcbba_baselines.agent.notes import has_news
from tcbba_baselines.coalitions.notes import notice_absences
from tcbba_baselines.coalitions.repeats import repeat_news
from tcbba_baselines.coalitions.state import Partner
from tcbba_baselines.coalitions.tasks import learn_tasks
from tcbba_env.kit import Actions, View, inline


@inline
def hear(partner: Partner, view: View) -> bool:
    """Returns False once the agent has nothing more to decide or to say."""
    agent = partner.agent
    if not begin_step(agent, view):
        return False
    has_new_tasks = agent.board.state.fresh > 0
    if has_new_tasks:
        learn_tasks(partner, view)
    agent.memory.has_heard = has_news(agent) | notice_absences(partner) | has_new_tasks
    return True


@inline
def talk(partner: Partner, view: View, action: Actions) -> None:
    if view.flying and partner.pace.repeats:
        repeat_news(partner, view)
    end_step(partner.agent, view, action)
