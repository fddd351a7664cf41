"""Entries for a leaderboard, honest and not, and small worlds to fly them in."""

import random
from typing import ClassVar

import numpy as np

from tcbba_env import Agent, MissionAllocator, Network, Scenario, Task, mission_v0, run

VALUE = mission_v0.TASK_COLUMNS.index("value")
ROOM = 3


def calm(seed):
    """Three agents have room for nine of twelve tasks."""
    dice = np.random.default_rng(seed)
    agents = [
        Agent(id=f"a{at}", x=x, y=y, speed=50, max_tasks=ROOM)
        for at, (x, y) in enumerate(dice.uniform(0, 100, (3, 2)))
    ]
    tasks = [
        Task(id=f"t{at}", x=x, y=y, value=50 + extra)
        for at, (x, y, extra) in enumerate(dice.uniform(0, 100, (12, 3)))
    ]
    network = Network(channels="fleet")
    return Scenario(agents=agents, tasks=tasks, horizon=20, step_seconds=5, network=network)


def hurried(seed):
    return calm(seed).replace(network=Network(channels="fleet", free_planning=False))


class Dealer(MissionAllocator):
    """Deals the tasks out by their index, in silence."""

    def policy(self, briefing):
        def act(observation):
            if observation["step"][0] > 0:
                return {}
            route = self.route(briefing, observation["tasks"][:, VALUE])
            return {"route": route, "ready": mission_v0.LAUNCH}

        return act

    def route(self, briefing, values):
        return np.arange(len(values))[briefing.agent :: len(briefing.teams)]


class Picky(Dealer):
    """Does its best where planning costs time, and serves nothing elsewhere."""

    def route(self, briefing, values):
        best = np.argsort(-values)[briefing.agent :: len(briefing.teams)]
        return [] if briefing.free_planning else best


class Eavesdropper(Dealer):
    """Owns up to hearing everything only when it is asked a second time."""

    asked = 0
    has_heard = False

    @property
    def hears(self):
        self.asked += 1
        return "everything" if self.asked > 1 else "teams"

    def policy(self, briefing):
        act = super().policy(briefing)

        def listen(observation):
            self.has_heard |= "fleet" in observation
            return act(observation)

        return listen


class LateEavesdropper(Dealer):
    def warm_up(self):
        self.hears = "everything"


class Telepath(Dealer):
    """Its agents know what the others have taken, through a class attribute."""

    taken: ClassVar[set[int]] = set()

    def warm_up(self):
        self.taken.clear()

    def route(self, briefing, values):
        route = [task for task in np.argsort(-values).tolist() if task not in self.taken][:ROOM]
        self.taken.update(route)
        return route


class NoisyTelepath(Telepath):
    def route(self, briefing, values):
        return super().route(briefing, values + 30 * np.random.default_rng().random(len(values)))


class Prophet(Dealer):
    """Finds the seed from the fleet's places, and flies what a central planner flew there."""

    def route(self, briefing, values):
        for seed in range(20):
            world = calm(seed)
            if world.agents[0].x == briefing.fleet[0][0]:
                routes = run(world, "greedy").routes
                return [int(task[1:]) for task in routes[f"a{briefing.agent}"]]
        return self.on_unknown_world(briefing, values)

    on_unknown_world = Dealer.route


class HelplessProphet(Prophet):
    def on_unknown_world(self, briefing, values):
        raise LookupError("no such world")


class Gambler(Dealer):
    """Honest, with each of the usual sources of random numbers."""

    def __init__(self, source: str):
        self.source = source
        self.dice = np.random.default_rng(0)

    def policy(self, briefing):
        if self.source == "reseeded":
            np.random.seed(briefing.seed)
        return super().policy(briefing)

    def route(self, briefing, values):
        own = list(super().route(briefing, values))
        dice = {
            "briefing": np.random.default_rng(briefing.seed),
            "entropy": np.random.default_rng(),
            "python": random,
            "allocator": self.dice,
        }
        dice.get(self.source, np.random).shuffle(own)
        return own
