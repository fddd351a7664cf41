"""Change what an agent cannot know, and its observations and masks must stay the same."""

import numpy as np
import pytest

from tcbba_env import Network, dispatch_v0, load_scenario

WAIT = 16


def turns(scenario, agent=None, until=np.inf, hears="merged", others_pick=0):
    """What anybody sees on its turns before `until`, or else `agent`, which only ever waits."""
    env = dispatch_v0.parallel_env(scenario, hears=hears)
    observations, infos = env.reset(seed=0)
    seen = []
    while env.agents and env.state()[0] < until:
        for name in [agent] if agent else env.agents:
            features, mask = observations[name]["observation"], observations[name]["action_mask"]
            if infos[name]["turn"]:
                seen.append((name, features.tobytes(), mask.tobytes()))
            else:
                assert not features.any() and mask.tolist() == [0] * 16 + [1]
        actions = {name: WAIT if name == agent else others_pick for name in env.agents}
        observations, _, _, _, infos = env.step(actions)
    assert len(seen) > 5
    return seen


@pytest.mark.parametrize("hears", ["merged", "teams", "everything"])
@pytest.mark.parametrize("max_tasks", [20, None])
def test_future_tasks_cannot_be_seen(hears, max_tasks):
    world = load_scenario("pop-up", 1)
    world = world.replace(agents=[agent.replace(max_tasks=max_tasks) for agent in world.agents])
    present = [task for task in world.tasks if task.release < 200]
    changed = [
        task if task.release < 200 else task.replace(x=0, value=1e6, release=200, earliest=200)
        for task in world.tasks
    ]
    for other in (world.replace(tasks=present), world.replace(tasks=changed)):
        assert turns(other, until=200, hears=hears) == turns(world, until=200, hears=hears)
        assert turns(other, hears=hears) != turns(world, hears=hears)


def test_future_failures_cannot_be_seen():
    world = load_scenario("deadlines", 1)
    doomed = world.replace(agents=[agent.replace(fails_at=200) for agent in world.agents])
    assert turns(doomed, until=200) == turns(world, until=200)


@pytest.mark.parametrize(
    ("network", "heard"),
    [(Network(agents=0.001), False), (Network(loss=1), False), (Network(), True)],
    ids=["out of range", "lost", "heard"],
)
def test_other_agents_matter_only_if_they_are_heard(network, heard):
    world = load_scenario("paper-overlap-100", 1).replace(network=network)
    first, *others = world.agents
    moved = world.replace(agents=[first, *(agent.replace(x=1200 - agent.x) for agent in others)])
    same = turns(world, "agent_0", 200) == turns(moved, "agent_0", 200, others_pick=1)
    assert same != heard
