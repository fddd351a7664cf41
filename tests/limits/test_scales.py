"""No allocator has a constant that suits only one scale of time, space or value."""

import pytest

from tcbba_env import load_scenario, run
from tcbba_env.allocators.registry import installed

TIMES = ("duration", "earliest", "latest", "release")
LEAST_SHARE = 0.9  # Ties fall another way in another scale, and a small world is noisy.


def scaled(value, factor):
    return None if value is None else value * factor


def in_time(scenario, factor):
    network = scenario.network
    return scenario.replace(
        horizon=scenario.horizon * factor,
        step_seconds=scenario.step_seconds * factor,
        network=network.replace(
            round_seconds=network.round_seconds * factor,
            bitrate=scaled(network.bitrate, 1 / factor),
        ),
        agents=[agent.replace(speed=agent.speed / factor) for agent in scenario.agents],
        tasks=[
            task.replace(
                discount=task.discount / factor,
                **{name: scaled(getattr(task, name), factor) for name in TIMES},
            )
            for task in scenario.tasks
        ],
    )


def in_space(scenario, factor):
    return scenario.replace(
        world=None,
        agents=[
            agent.replace(x=agent.x * factor, y=agent.y * factor, speed=agent.speed * factor)
            for agent in scenario.agents
        ],
        tasks=[task.replace(x=task.x * factor, y=task.y * factor) for task in scenario.tasks],
    )


def in_value(scenario, factor):
    tasks = [task.replace(value=task.value * factor) for task in scenario.tasks]
    return scenario.replace(tasks=tasks)


def score(scenarios, allocator):
    return sum(run(scenario, allocator, seed=0).score for scenario in scenarios)


@pytest.mark.parametrize("allocator", [*installed(), "cbba:utility=rate,talk=tuned"])
@pytest.mark.parametrize("family", ["deadlines", "narrowband"])
@pytest.mark.sample(every=5)
def test_no_allocator_falls_off_a_cliff(allocator, family):
    worlds = [load_scenario(f"{family}:tasks=25", seed) for seed in range(2)]
    changed = {
        "slow": ([in_time(world, 256) for world in worlds], 1),
        "quick": ([in_time(world, 1 / 64) for world in worlds], 1),
        "wide": ([in_space(world, 1000) for world in worlds], 1),
        "tiny": ([in_space(world, 0.001) for world in worlds], 1),
        "rich": ([in_value(world, 1e4) for world in worlds], 1e4),
        "poor": ([in_value(world, 1e-3) for world in worlds], 1e-3),
        "unhurried": ([world.replace(horizon=10_000) for world in worlds], 1),
    }
    plain = score(worlds, allocator)
    shares = {
        name: score(scenarios, allocator) / (plain * worth)
        for name, (scenarios, worth) in changed.items()
    }
    assert {name: share for name, share in shares.items() if share < LEAST_SHARE} == {}
