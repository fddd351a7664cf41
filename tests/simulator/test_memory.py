"""A simulation takes the memory that is estimated, and is refused if there is not so much."""

import tracemalloc

import pytest

from tcbba_env import load_scenario, run
from tcbba_env.scenario.conversion import to_world
from tcbba_env.simulator.setup import message_room, new_simulation, simulation_bytes
from tcbba_env.simulator.wiring import wire
from tcbba_env.support import memory
from tcbba_env.support.errors import MachineError
from worlds import agent, handmade, with_network


@pytest.mark.parametrize(
    ("known_to", "network"),
    [("everybody", {"delay": 2}), ("team", {}), ("team", {"bitrate": 9600, "jitter": 3})],
)
def test_the_estimate_is_what_is_allocated(known_to, network):
    scenario = with_network(load_scenario("large"), **network)
    scenario = scenario.replace(tasks=[task.replace(known_to=known_to) for task in scenario.tasks])
    world, wiring = to_world(scenario), wire(scenario, "teams")
    new_simulation(world, wiring, 0, message_room(world))  # The compiler's memory does not count.
    tracemalloc.start()
    try:
        new_simulation(world, wiring, 0, message_room(world))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert simulation_bytes(world, wiring, message_room(world)) == pytest.approx(peak, rel=0.03)


def test_a_network_that_would_not_fit_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(memory, "_uses_and_limits", lambda: [(0, 2**30)])
    with pytest.raises(MachineError, match="300 agents and 0 tasks would need"):
        run(handmade([agent(index) for index in range(300)], [], jitter=50), "nearest")
