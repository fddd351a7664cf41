"""What an agent in flight can tell about its route from its own view."""

from tcbba_env.jit import Array, helper, inline
from tcbba_env.scenario.world import NONE, Rules
from tcbba_env.simulator.state import FOUND_TAKEN, SERVED
from tcbba_env.simulator.timing import first_visit, visit
from tcbba_env.simulator.view import View


@inline
def has_been_to(view: View, task: int) -> bool:
    """It has served the task, or found it taken."""
    return bool(view.visited[task] == SERVED or view.visited[task] == FOUND_TAKEN)


@helper
def can_fly(rules: Rules, view: View, route: Array) -> bool:
    """From where it is now, the agent would be in time for all that is left of a route."""
    me = view.me
    previous = NONE
    free_at = me.free_at
    for target in route:
        if target == NONE:
            break
        if has_been_to(view, target):
            continue
        if previous == NONE:
            stop = first_visit(rules, me, view.tasks, target)
        else:
            stop = visit(rules, me, view.tasks[previous], free_at, view.tasks[target])
        if not stop.in_time:
            return False
        previous = target
        free_at = stop.departure
    return True
