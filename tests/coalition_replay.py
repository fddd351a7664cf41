"""Flies fixed routes by the rules of coalitions, in plain Python and without the simulator."""

import itertools
import math
from dataclasses import dataclass, field

from tcbba_env import MissionAllocator
from tcbba_env.mission_v0 import LAUNCH

NOISE = 1e-9


class Routes(MissionAllocator):
    """Each agent keeps to its route, which is given by ids."""

    def __init__(self, scenario, routes):
        tasks = [task.id for task in scenario.tasks]
        self.routes = [
            [tasks.index(task) for task in routes.get(agent.id, ())] for agent in scenario.fleet
        ]

    def policy(self, briefing):
        return lambda observation: {"route": self.routes[briefing.agent], "ready": LAUNCH}


@dataclass
class Walker:
    agent: object
    left: list
    place: tuple
    free_at: float = 0.0
    room: float = math.inf
    task: object = None
    arrival: float = math.inf
    serving: bool = False
    served: list = field(default_factory=list)


def can_fill(agent, kind):
    return kind is None or not agent.types or kind in agent.types


def places(task):
    needs = {task.type: task.needs} if isinstance(task.needs, int) else task.needs
    return [kind for kind, count in needs.items() for _ in range(count)]


def covers(agents, task):
    kinds = places(task)
    return any(all(map(can_fill, agents, order)) for order in set(itertools.permutations(kinds)))


class Replay:
    def __init__(self, scenario, routes):
        self.scenario = scenario
        tasks = {task.id: task for task in scenario.tasks}
        self.walkers = [
            Walker(
                agent,
                [tasks[name] for name in routes.get(agent.id, ())],
                (agent.x, agent.y),
                room=math.inf if agent.max_tasks is None else agent.max_tasks,
            )
            for agent in scenario.fleet
        ]
        self.everybody = list(self.walkers)
        self.starts, self.ends, self.shares = {}, {}, {}
        self.now = self.score = 0.0
        self.stranded = self.broken_off = self.duplicates = 0
        for walker in self.walkers:
            self.go_on(walker)
        while events := [event for event in self.events() if event[0] <= scenario.horizon + 1e-6]:
            self.now, _, happen, subject = min(events, key=lambda event: event[:2])
            happen(subject)

    def flight(self, agent, origin, goal):
        return math.dist(origin, goal) / agent.speed

    def deadline(self, agent, task):
        home = self.flight(agent, (task.x, task.y), agent.end) if agent.end else 0
        closes = math.inf if task.latest is None else task.latest
        return min(closes, self.scenario.horizon - task.duration - home) + NOISE

    def go_on(self, walker):
        agent = walker.agent
        walker.free_at, walker.task, walker.serving = self.now, None, False
        while walker.left and walker.task is None:
            task = walker.left.pop(0)
            walker.arrival = self.now + self.flight(agent, walker.place, (task.x, task.y))
            in_time = max(walker.arrival, task.earliest) < self.deadline(agent, task)
            if in_time and walker.room and any(can_fill(agent, kind) for kind in places(task)):
                walker.task, walker.place = task, (task.x, task.y)

    def events(self):
        """When, which comes first at the same time, what happens, and to whom."""
        for walker in self.walkers:
            task = walker.task
            if walker.agent.fails_at is not None:
                yield walker.agent.fails_at, 1, self.fail, walker
            if task is None:
                continue
            if walker.serving:
                yield self.starts[task.id] + task.duration, 0, self.end, task
            elif task.id in self.starts:
                yield max(walker.arrival, self.now), 2, self.find_taken, walker
            else:
                yield self.deadline(walker.agent, task), 4, self.give_up, walker
                if (team := self.team(task)) and all(name in self.ends for name in task.after):
                    start = max(self.now, task.earliest, *(each.arrival for each in team))
                    yield start, 3, self.start, task

    def team(self, task):
        """Of all sets that cover the places, the one that is complete first."""
        coming = sorted(self.at(task), key=lambda walker: walker.arrival)
        teams = itertools.combinations(range(len(coming)), len(places(task)))
        for team in sorted(teams, key=lambda team: team[::-1]):
            if covers([coming[index].agent for index in team], task):
                return [coming[index] for index in team]
        return []

    def at(self, task):
        return [walker for walker in self.walkers if walker.task is task]

    def start(self, task):
        self.starts[task.id] = self.now
        for walker in self.team(task):
            walker.serving = True

    def end(self, task):
        self.ends[task.id] = self.now
        pay = task.value * math.exp(-task.discount * (self.starts[task.id] - task.earliest))
        self.score += pay
        for walker in self.at(task):
            if walker.serving:
                name = walker.agent.id
                self.shares[name] = self.shares.get(name, 0) + pay / len(places(task))
                walker.served.append(task.id)
                walker.room -= 1
                self.go_on(walker)

    def fail(self, walker):
        self.walkers.remove(walker)
        if walker.serving:
            task = walker.task
            del self.starts[task.id]
            self.broken_off += 1
            for partner in self.at(task):
                if partner.serving:
                    partner.left.insert(0, task)
                    self.go_on(partner)

    def find_taken(self, walker):
        self.duplicates += 1
        self.go_on(walker)

    def give_up(self, walker):
        self.stranded += 1
        self.go_on(walker)

    @property
    def finish(self):
        return max(
            [0.0, *self.ends.values()]
            + [
                each.free_at + self.flight(each.agent, each.place, each.agent.end or each.place)
                for each in self.walkers
            ]
        )

    @property
    def routes(self):
        return {walker.agent.id: walker.served for walker in self.everybody}
