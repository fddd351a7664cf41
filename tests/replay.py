"""Flies submitted routes by the documented rules. Shares no code with the simulator."""

import math

from oracles import can_serve, distance, is_in_time, pay, spot


class Vehicle:
    """It leaves `origin` for `goal` at `leaves`. Without a target, the goal is its end point."""

    def __init__(self, scenario, agent, launch):
        self.scenario, self.agent = scenario, agent
        self.dies = math.inf if agent.fails_at is None else agent.fails_at
        self.served, self.seen, self.serving = [], set(), False
        self.head_for(None, spot(agent), launch)

    def head_for(self, target, origin, now):
        self.target, self.origin, self.leaves, self.due = target, origin, now, math.inf
        self.goal = spot(target) if target else self.agent.end or origin
        self.seconds = distance(self.scenario, origin, self.goal) / self.agent.speed
        if target:
            self.due = max(now + self.seconds, target.earliest)
        elif self.seconds:
            self.leaves = max(now, self.scenario.horizon - self.seconds)
        else:
            self.goal = origin

    def position(self, now):
        if now >= self.leaves + self.seconds:
            return self.goal
        share = max(now - self.leaves, 0) / self.seconds
        return tuple(a + (b - a) * share for a, b in zip(self.origin, self.goal, strict=True))

    def choose(self, route, now):
        """The first task of the route that it may serve."""
        here, agent = self.position(now), self.agent
        for task in route:
            if task is self.target and task.id not in self.seen:
                return task
            arrival = now + distance(self.scenario, here, spot(task)) / agent.speed
            in_time = is_in_time(self.scenario, agent, task, max(arrival, task.earliest))
            has_room = len(self.served) != agent.max_tasks
            if task.id not in self.seen and has_room and can_serve(agent, task) and in_time:
                return task
        return None


def replay(scenario, launch, steps):
    """Each agent's payments, as (task id, reward), and the number of wasted trips.

    `steps` has an entry for each flight step: every agent's route, as task indices.
    """
    tasks = [task.replace(earliest=max(task.earliest, task.release)) for task in scenario.tasks]
    fleet = [Vehicle(scenario, agent, launch) for agent in scenario.fleet]
    paid, wasted = set(), 0
    for number, submitted in enumerate(steps):
        now = launch + number * scenario.step_seconds
        until = launch + (number + 1) * scenario.step_seconds
        if number == len(steps) - 1:
            until = scenario.horizon + 1e-9
        routes = {
            vehicle: [tasks[index] for index in route if tasks[index].release <= now]
            for vehicle, route in zip(fleet, submitted, strict=True)
        }
        for vehicle in fleet:
            target = vehicle.choose(routes[vehicle], now)
            if not vehicle.serving and target is not vehicle.target:
                vehicle.head_for(target, vehicle.position(now), now)
        while due := [each for each in fleet if each.due <= until and each.due < each.dies]:
            vehicle = min(due, key=lambda each: each.due)
            task, time = vehicle.target, vehicle.due
            vehicle.seen.add(task.id)
            if vehicle.serving or task.id in paid:
                wasted += not vehicle.serving
                vehicle.serving = False
                vehicle.head_for(None, spot(task), time)
                vehicle.head_for(vehicle.choose(routes[vehicle], time), spot(task), time)
            else:
                paid.add(task.id)
                vehicle.served.append((task.id, pay(task, time)))
                vehicle.serving, vehicle.due = True, time + task.duration
    return {vehicle.agent.id: vehicle.served for vehicle in fleet}, wasted
