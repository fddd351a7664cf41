"""Small random missions with coalitions and an order, and what allocators must show on them."""

from random import Random

from tcbba_env import Scenario, load_allocator
from tcbba_env.allocators.registry import installed
from worlds import connected_edges, with_network, world

TYPES = ("A", "B", "C")


def coupled_world(seed):
    """Nothing unforeseen happens, and the network is connected, but it loses messages."""
    random = Random(f"coupled {seed}")
    scenario = world(seed, agents=(2, 8), tasks=(2, 12))
    channels = random.choice([None, None, "team", "fleet"])
    scenario = with_network(
        scenario,
        loss=random.choice([0.1, 0.2, 0.4]),
        burst=random.choice([0, 0.8]),
        delay=random.choice([0, 0, 2]),
        jitter=random.choice([0, 0, 3]),
        channels=channels,
        bitrate=channels and random.choice([None, 4000]),
        team_bitrate=channels and random.choice([None, 2000]),
    )
    if channels == "fleet":
        edges = connected_edges(random, [each.id for each in scenario.agents])
        scenario = with_network(scenario, agents=random.choice(["full", edges]))
    return couple(scenario, random)


def couple(scenario, random):
    """Most tasks get places that some of the agents can fill, and some get predecessors."""
    order = random.sample([task.id for task in scenario.tasks], len(scenario.tasks))
    links = random.choice([0, 0.1, 0.3])
    tasks = []
    for task in scenario.tasks:
        fields = task.model_dump(exclude_none=True)
        fields["after"] = [
            name for name in order[: order.index(task.id)] if random.random() < links
        ]
        if random.random() < 0.7 or not tasks:
            fields.pop("type", None)
            fields["needs"] = _needs(scenario, random)
        tasks.append(fields)
    objective = random.choice(["reward", "reward", "makespan"])
    return Scenario(**scenario.model_dump() | {"tasks": tasks, "objective": objective})


def _needs(scenario, random):
    able = [agent for agent in scenario.agents if agent.max_tasks != 0] or scenario.agents
    members = random.sample(able, min(random.randint(2, 4), len(able)))
    if random.random() < 0.4:
        return len(members)
    needs = {}
    for agent in members:
        kinds = (agent.type,) if isinstance(agent.type, str) else agent.type or TYPES
        kind = random.choice(kinds)
        needs[kind] = needs.get(kind, 0) + 1
    return needs


def fault(result):
    """What is wrong with a flight in a `coupled_world`, if anything."""
    if result.stranded:
        return f"{result.stranded} waits ended without a service"
    if result.deadlock:
        return f"a deadlock at {result.deadlock}"
    return None if result.converged else "planning did not converge"


def takers():
    """The registered allocators that refuse none of the keys of these worlds."""
    keys = {"needs", "after", "objective"}
    return [name for name in installed() if not keys & set(load_allocator(name).refuses)]
