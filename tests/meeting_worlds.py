"""Random missions whose tasks need partners and follow each other."""

import random

from tcbba_env import Agent, Scenario, Task

TYPES = ["A", "B", ("A", "B"), None, ("B", "C"), "C", "A", "B"]
NEEDS = [1, 1, 2, 2, 3, {"A": 1, "B": 1}, {"A": 1, "B": 2}, {"B": 1, "C": 1}]


def meeting_world(seed, agents=4, tasks=4, failures=False, pop_ups=False, **keys):
    dice = random.Random(seed)

    def point():
        return dice.uniform(0, 20), dice.uniform(0, 20)

    fleet = []
    for index, kind in enumerate(TYPES[:agents]):
        x, y = point()
        fleet.append(
            Agent(
                id=f"a{index}",
                team=1 + index // 4,
                x=x,
                y=y,
                type=kind,
                speed=dice.uniform(0.7, 3),
                max_tasks=dice.choice([None, None, None, 2]),
                end=dice.choice([None, (x, y), point()]),
                fails_at=dice.choice([None, dice.uniform(5, 60)]) if failures and index else None,
            )
        )
    work = []
    for index in range(tasks):
        x, y = point()
        release = dice.choice([0, dice.uniform(0, 40)]) if pop_ups else 0
        earliest = release + dice.choice([0, dice.uniform(0, 30)])
        work.append(
            Task(
                id=f"t{index}",
                team=1 + index % (1 + (agents - 1) // 4),
                x=x,
                y=y,
                needs=dice.choice(NEEDS) if index else 2,
                after=[f"t{earlier}" for earlier in range(index) if dice.random() < 0.8 / tasks],
                value=dice.uniform(1, 100),
                duration=dice.choice([0, dice.uniform(0, 15), dice.uniform(0, 15)]),
                discount=dice.choice([0, 0.02, 0.1]),
                release=release,
                earliest=earliest,
                latest=dice.choice([None, earliest + dice.uniform(0, 30)]),
            )
        )
    keys = {"objective": dice.choice(["reward", "makespan"])} | keys
    return Scenario(horizon=80, agents=fleet, tasks=work, **keys)
