"""The joint search on board: a plan with coalitions, and where it takes the agents."""

import hashlib
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tcbba_baselines.onboard.reckoning import fly_until
from tcbba_baselines.search.budget import Iterations
from tcbba_baselines.search.joint.bookings import Bookings, to_bookings, to_schedule
from tcbba_baselines.search.joint.job import Job, new_job
from tcbba_baselines.search.joint.solving import begin, best_schedule, most_iterations
from tcbba_env import Briefing
from tcbba_env.kit import (
    NONE,
    AgentRow,
    Array,
    Coupling,
    Rules,
    World,
    copy,
    horizon_of,
    inline,
    kernel,
    skills_of,
    time_to_end,
    travel_time,
    view_as,
)


def has_meetings(briefing: Briefing) -> bool:
    """Whether tasks start when they can, and pay when they end."""
    return bool(briefing.coupling_columns or briefing.seeks_makespan or briefing.uncertainty)


def new_couplings(briefings: Sequence[Briefing]) -> Coupling:
    """A stack, for what each agent has seen. Until then every task is an ordinary one."""
    common = briefings[0]
    columns, predecessors = common.coupling_columns or (1, 0)
    needs = np.zeros((len(briefings), common.task_slots, columns), np.int16)
    needs[:, :, 0] = 1
    after = np.full((len(briefings), common.task_slots, predecessors), NONE, np.int16)
    return Coupling(needs, after, np.repeat(skills_of(common)[None], len(briefings), axis=0))


@inline
def look_at_coupling(seen: Coupling, shown: Coupling | None) -> None:
    if shown is not None:
        copy(view_as(seen.needs, np.int16), view_as(shown.needs, np.int16))
        copy(view_as(seen.after, np.int16), view_as(shown.after, np.int16))


@inline
def stands_alone(coupling: Coupling, target: int) -> bool:
    """The task needs neither a partner nor another task."""
    ties = -1
    for count in coupling.needs[target]:
        ties += count
    for earlier in coupling.after[target]:
        ties += earlier != NONE
    return ties == 0


class _Point(NamedTuple):
    x: float
    y: float


class Plan(NamedTuple):
    bookings: Bookings
    starts: dict[int, float]


class Agenda(NamedTuple):
    """A moment of a mission. Agents and tasks are named by their index in it."""

    rules: Rules
    now: float
    agents: Array  # AgentRow[n]: each where its present leg has begun. One without room is out.
    tasks: Array  # TaskRow[m]
    coupling: Coupling
    allowed: Array  # bool[n, m]
    ends: Array  # float64[m]: of the tasks that have started, and infinite for the others
    bookings: Bookings
    margin: float = 0.0  # Seconds before its last start by which a task must start, if it can.

    def timed(self) -> Plan:
        """What is legal of the bookings."""
        return self._search(iterations=0, seed=0)

    def solve(self, iterations: float, seed: int) -> Plan:
        """The best plan found from where the agents are now. The same agenda gives the same."""
        return self._replace(agents=self.present())._search(math.ceil(iterations), seed)

    def present(self) -> Array:
        """AgentRow[n]: where the agents are now."""
        agents = self.agents.copy()
        _move(self.rules, agents, self.tasks, self.now)
        return agents

    def following(self, plan: Plan, until: float) -> "Agenda":
        """The same once the agents have served what starts by then, and have left for the rest."""
        agents = self.agents.copy()
        ends = self.ends.copy()
        ahead = {}
        goals = np.full(len(agents), NONE)
        for target, members in plan.bookings.items():
            start = plan.starts[target]
            if start > until:
                ahead[target] = members
                for member in members:
                    goals[member] = target if goals[member] == NONE else goals[member]
                continue
            task = self.tasks[target]
            ends[target] = start + task["duration"]
            for member in members:
                agent = agents[member]
                agent["x"], agent["y"] = task["x"], task["y"]
                agent["free_at"] = ends[target]
                agent["room"] -= 1
                agent["task"] = NONE
        _head_for(self.rules, agents, self.tasks, goals, self.now)
        return self._replace(agents=agents, ends=ends, bookings=ahead)

    def digest(self) -> bytes:
        """Within a mission, equal only if all that `solve` reads is equal."""
        indices = self._open_tasks()
        needs, after, skills = self.coupling
        arrays = (self.agents, self.allowed, self.ends, skills)
        rows = (indices, self.tasks[indices], needs[indices], after[indices])
        content = b"".join(each.tobytes() for each in arrays + rows)
        return hashlib.blake2b(content + repr((self.now, self.bookings)).encode()).digest()

    def _search(self, iterations: int, seed: int) -> Plan:
        indices = self._open_tasks()
        if not (len(indices) and (iterations or self.bookings)):
            return Plan({}, {})
        place_of = {task: place for place, task in enumerate(indices.tolist())}
        job = self._job(indices)
        booked = {place_of[task]: each for task, each in self.bookings.items() if task in place_of}
        schedule = to_schedule(job, booked)
        if iterations:
            random = np.random.default_rng(seed)
            budget = Iterations(min(iterations, most_iterations(job)))
            schedule = best_schedule(begin(job, schedule, random), budget, bool(booked), random)
        found = to_bookings(job, schedule)
        tasks = indices[list(found)].tolist()
        return Plan(
            dict(zip(tasks, found.values(), strict=True)),
            dict(zip(tasks, schedule.starts[list(found)].tolist(), strict=True)),
        )

    def _open_tasks(self) -> Array:
        """Those that are allowed and have not started, unless they follow one that never will."""
        has_started = np.isfinite(self.ends)
        is_open = self.allowed.any(axis=0) & ~has_started
        while True:
            may_end = np.append(is_open | has_started, True)  # The last is for NONE.
            is_blocked = is_open & ~may_end[self.coupling.after].all(axis=1)
            if not is_blocked.any():
                return np.flatnonzero(is_open)
            is_open &= ~is_blocked

    def _job(self, indices: Array) -> Job:
        places = np.full(len(self.tasks) + 1, NONE)  # The last is for NONE.
        places[indices] = range(len(indices))
        agents = self.agents.copy()
        agents["task"] = places[agents["task"].astype(int)]
        after = self.coupling.after[indices]
        ends = np.append(np.where(np.isfinite(self.ends), self.ends, 0), 0)
        tasks = self.tasks[indices]
        tasks["earliest"] = np.maximum(tasks["earliest"], ends[after].max(axis=1, initial=0))
        unused = np.zeros(0)
        world = World(
            self.rules,
            agents,
            tasks,
            self.allowed[:, indices],
            np.full(len(agents), math.inf),
            unused,
            unused,
            Coupling(self.coupling.needs[indices], places[after], self.coupling.skills),
        )
        job = new_job(world, self.now)
        with_margin = np.maximum(job.closes - self.margin, tasks["earliest"][:, None])
        np.minimum(job.closes, with_margin, out=job.closes)
        return job


@kernel
def _head_for(rules: Rules, agents: Array, tasks: Array, goals: Array, now: float) -> None:
    """As in the simulator, a leg to the same task is not begun again."""
    for index, agent in enumerate(agents):
        if goals[index] != agent.task:
            _fly(rules, agent, tasks, now)
            agent.task = goals[index]
            if goals[index] != NONE:
                agent.start = agent.free_at + travel_time(rules, agent, agent, tasks[goals[index]])


@kernel
def _move(rules: Rules, agents: Array, tasks: Array, now: float) -> None:
    for agent in agents:
        _fly(rules, agent, tasks, now)


@inline
def _fly(rules: Rules, agent: AgentRow, tasks: Array, now: float) -> None:
    """From where its leg begins to where it is: towards its task, or else its end point."""
    way_home = time_to_end(rules, agent, agent)
    if agent.task != NONE:
        fly_until(rules, agent, tasks[int(agent.task)], now)
        agent.start = max(agent.start, now)
    elif way_home > 0:
        leaves_at = 0.0 if rules.seeks_makespan else horizon_of(rules, agent) - way_home
        agent.free_at = max(agent.free_at, min(leaves_at, now))
        fly_until(rules, agent, _Point(agent.end_x, agent.end_y), now)  # type: ignore[arg-type]
    agent.free_at = max(agent.free_at, now)
