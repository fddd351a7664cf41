"""Dead reckoning: where a route takes an agent, by the rules of the simulator."""

import math

import numpy as np

from tcbba_env.kit import (
    FLYING,
    IDLE,
    NONE,
    AgentRow,
    Array,
    Place,
    Rules,
    TaskRow,
    first_visit,
    fly_towards,
    inline,
    keeps_to_legs,
    kernel,
    travel_time,
)


class Course:
    """An agent that sets off on a route. `starts` and `rewards` are of the tasks that are legal."""

    def __init__(self, rules: Rules, origin: AgentRow, tasks: Array, route: list[int]) -> None:
        self._rules = rules
        self._origin = np.array([origin])
        self._tasks = tasks
        self._route = np.array(route, np.int32)
        services = np.full((2, len(route)), math.inf)
        _time_services(rules, self._origin.copy()[0], tasks, self._route, services)
        starts, rewards = services.tolist()
        legal = [place for place, start in enumerate(starts) if start < math.inf]
        self.starts = {route[place]: starts[place] for place in legal}
        self.rewards = {route[place]: rewards[place] for place in legal}

    def served(self, now: float) -> list[int]:
        return [task for task, start in self.starts.items() if start <= now]

    def ahead(self, now: float) -> list[int]:
        return [task for task, start in self.starts.items() if start > now]

    def at(self, now: float) -> AgentRow:
        """The agent's row, as it would observe it."""
        agent = self._leg(now)
        move(self._rules, agent, self._tasks, now)
        return agent

    def turn(self, now: float, route: list[int]) -> "Course":
        """The same agent with a new route. A leg to the same task is not begun again."""
        leg = self._leg(now)
        origin = leg if route and route[0] == leg.task else self.at(now)
        return Course(self._rules, origin, self._tasks, route)

    def _leg(self, now: float) -> AgentRow:
        agent: AgentRow = self._origin.copy()[0]
        follow(self._rules, agent, self._tasks, self._route, now)
        return agent


@kernel
def follow(rules: Rules, agent: AgentRow, tasks: Array, route: Array, until: float) -> int:
    """Take the agent to where its leg at `until` begins. Returns how many tasks are behind it."""
    passed = 0
    for target in route:
        if target == NONE:
            break
        trip = first_visit(rules, agent, tasks, target)
        if trip.in_time and agent.room >= 1:
            if trip.start > until:
                if agent.free_at > until:
                    break
                agent.activity = FLYING
                agent.task = target
                agent.start = trip.start
                return passed
            serve(agent, tasks[target], trip.departure)
        passed += 1
    agent.activity = IDLE
    agent.task = NONE
    return passed


@kernel
def move(rules: Rules, agent: AgentRow, tasks: Array, now: float) -> None:
    """From where its leg begins to where it is."""
    if agent.activity == FLYING:
        fly_until(rules, agent, tasks[int(agent.task)], now)
    agent.free_at = max(agent.free_at, now)


@inline
def fly_until(rules: Rules, agent: AgentRow, goal: Place, now: float) -> None:
    """An agent that must finish its leg is put where and when it will be free."""
    if now <= agent.free_at:
        return
    if keeps_to_legs(rules, agent):
        agent.free_at += travel_time(rules, agent, agent, goal)
        agent.x, agent.y = goal.x, goal.y
    else:
        fly_towards(rules, agent, goal, now - agent.free_at)


@inline
def serve(agent: AgentRow, task: TaskRow, departure: float) -> None:
    agent.x, agent.y = task.x, task.y
    agent.free_at = departure
    agent.task = NONE
    agent.room -= 1


@kernel
def _time_services(
    rules: Rules, agent: AgentRow, tasks: Array, route: Array, services: Array
) -> None:
    """Write the start and the reward of each legal task into the two rows of `services`."""
    for place, target in enumerate(route):
        trip = first_visit(rules, agent, tasks, target)
        if trip.in_time and agent.room >= 1:
            services[0, place] = trip.start
            services[1, place] = trip.reward
            serve(agent, tasks[target], trip.departure)
