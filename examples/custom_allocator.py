"""Four ways to plug in an allocator of your own. Each runs by name, as in:

tcbba run deadlines --allocator examples/custom_allocator.py:BestRate
tcbba run deadlines --allocator examples/custom_allocator.py:thrifty_cbba:price=1.5
"""

import numpy as np

import tcbba_env
from tcbba_baselines import CBBA
from tcbba_env import dispatch_v0, mission_v0


class BestRate(tcbba_env.DispatchAllocator):
    """A free agent takes the task that pays best for the time that it takes."""

    def policy(self, briefing):
        def pick(observation):
            tasks = observation["observation"][len(dispatch_v0.AGENT_FEATURES) :]
            tasks = tasks.reshape(-1, len(dispatch_v0.TASK_FEATURES))
            return tasks[:, dispatch_v0.TASK_FEATURES.index("rate")].argmax()

        return pick


def thrifty_cbba(price: float = 1.0):
    """CBBA that takes `price` points off each bid for every second of service."""
    return CBBA(bid=lambda offers: offers["gain"] - price * offers["duration"])


class ClosestAgent(tcbba_env.MissionAllocator):
    """Agents tell each other how far each task is. The closest one takes it."""

    hears = "merged"

    def policy(self, briefing):
        def act(observation):
            if observation["phase"] == 1:
                return {}  # In flight: keep the route and stay silent.
            me = dict(zip(mission_v0.AGENT_COLUMNS, observation["self"], strict=True))
            tasks = dict(zip(mission_v0.TASK_COLUMNS, observation["tasks"].T, strict=True))
            mine = np.hypot(tasks["x"] - me["x"], tasks["y"] - me["y"]).astype(np.float32)
            mine[observation["can_serve"] == 0] = np.inf
            if observation["step"][0] == 0:
                return {"message": mine.tobytes()}
            if observation["step"][0] <= briefing.delay:
                return {}  # The others' messages are still under way.

            heard = observation["inbox"][observation["inbox_bytes"] > 0, : mine.nbytes]
            theirs = heard.copy().view(np.float32).min(axis=0, initial=np.inf)
            won = np.flatnonzero(mine < theirs)
            return {"route": won[np.argsort(tasks["latest"][won])], "ready": mission_v0.LAUNCH}

        return act


class EarliestDeadline(tcbba_env.Planner):
    """A central planner deals the tasks out in the order of their deadlines."""

    def plan(self, situation):
        world = situation.world
        routes = [[] for _ in world.agents]
        for task in np.argsort(world.tasks["latest"]):
            if able := list(np.flatnonzero(world.can_serve[:, task])):
                routes[min(able, key=lambda agent: len(routes[agent]))].append(task)
        return routes


if __name__ == "__main__":
    for name, allocator in {
        "cbba": "cbba",
        "BestRate": BestRate(),
        "thrifty_cbba": thrifty_cbba(),
        "ClosestAgent": ClosestAgent(),
        "EarliestDeadline": EarliestDeadline(),
    }.items():
        print(f"{name:<17} {tcbba_env.run('deadlines', allocator).score:8.0f}")
