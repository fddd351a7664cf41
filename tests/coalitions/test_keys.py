"""The keys of format 3 in scenarios, in `mission_v0`, and at the doors of the kernels."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test
from pydantic import ValidationError

from tcbba_env import (
    InputError,
    Scenario,
    Task,
    auction_v0,
    dispatch_v0,
    dispatch_v1,
    load_scenario,
    mission_v0,
    run,
    save_scenario,
)
from tcbba_env.kit.converter import Converter

FAMILIES = ("dcmrta", "heteromrta", "rescue", "inspection", "patrol")


def mission(*tasks, types=("A", "A", ("B", "C")), **keys):
    return Scenario(
        agents=[{"id": f"a{i}", "x": 0, "y": 0, "type": kind} for i, kind in enumerate(types)],
        tasks=[{"id": f"t{i}", "x": 0, "y": 0} | task for i, task in enumerate(tasks)],
        **keys,
    )


MISTAKES = {
    "the order is a circle, so none of these can start: 't0' after 't2' after 't1' after 't0'": [
        {"after": ["t2"]},
        {"after": ["t0"]},
        {"after": ["t1"]},
    ],
    "'t0' after 't0'": [{"after": "t0"}],
    r"tasks\[1\].after \(id 't1'\): unknown task 't00'; did you mean 't0'": [
        {},
        {"after": ["t00"]},
    ],
    "it needs 4 agents, and the fleet has 3": [{"needs": 4}],
    "it needs 3 agents of type 'A', and the fleet has 2": [{"needs": 3, "type": "A"}],
    "it needs 1 agent of type 'D', and the fleet has none": [{"needs": {"A": 1, "D": 1}}],
    "the fleet can fill only 1 of its 2": [{"needs": {"B": 1, "C": 1}}],
    "the fleet can fill only 2 of its 3": [{"needs": {"A": 1, "B": 1, "C": 1}}],
    "needs names the types, so leave out type": [{"needs": {"A": 1, "B": 1}, "type": "A"}],
    "needs no agent": [{"needs": {"A": 0}}],
    "must be a number of agents.*got 0": [{"needs": 0}],
    "must be a number of agents.*got 1.5": [{"needs": 1.5}],
    "must be a number of agents.*got True": [{"needs": True}],
    r"must be a number of agents.*got \['A', 'B'\]": [{"needs": ["A", "B"]}],
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(message):
    with pytest.raises(ValidationError, match=message):
        mission(*MISTAKES[message])


def test_a_task_with_needs_stays_immutable_and_hashable():
    task = Task(id="t", x=0, y=0, needs={"A": 2, "B": 0})
    assert task.needs == {"A": 2}
    assert {task, pickle.loads(pickle.dumps(task))} == {task}
    with pytest.raises(TypeError, match="cannot be changed"):
        task.needs["A"] = 3


def test_only_a_scenario_with_a_new_key_has_format_3(tmp_path):
    assert mission({"needs": 1, "after": []}, objective="reward").format == 1
    table = {"places": ["a0", "t0", (1, 2)], "seconds": np.ones((3, 3))}
    for scenario in (
        mission({"needs": {"A": 2, "C": 1}}, {"after": ["t0"]}),
        mission({}, objective="makespan"),
        mission({}, travel_times=[table], origin=(8.5, 47.4)),
    ):
        save_scenario(scenario, tmp_path / "it.json")
        assert (load_scenario(tmp_path / "it.json"), scenario.format) == (scenario, 3)


@pytest.mark.parametrize("module", [auction_v0, dispatch_v0, dispatch_v1])
def test_older_environments_refuse_each_key_by_name(module):
    for key, scenario in (
        ("needs", mission({"needs": 2})),
        ("after", mission({}, {"after": "t0"})),
        ("objective", mission({}, objective="makespan")),
        ("uncertainty", mission({}, uncertainty=0.1)),
        ("free_flight", mission({}, free_flight=True)),
    ):
        with pytest.raises(InputError, match=f"cannot fly a mission with {key}:"):
            module.parallel_env(scenario)


def test_an_allocator_refuses_what_it_would_ignore():
    with pytest.raises(InputError, match="Nearest cannot fly a mission with needs, objective"):
        run("dcmrta", "nearest")


@pytest.mark.sample(every=5)
@pytest.mark.parametrize("family", FAMILIES)
def test_mission_v0_keeps_to_its_spaces(family):
    env = mission_v0.parallel_env(f"{family}:tasks=8", max_cycles=60)
    parallel_api_test(env, num_cycles=60)
    env.reset(seed=1)
    while env.agents:
        actions = {agent: env.action_space(agent).sample() | {"ready": 3} for agent in env.agents}
        env, (seen, *_) = pickle.loads(pickle.dumps((env, env.step(actions))))
        assert env.observation_space("agent_0").contains(seen["agent_0"])
    assert env.state_space.contains(env.state())


def test_the_needs_and_order_of_an_unknown_task_are_blank():
    scenario = mission({}, {"needs": 2, "type": "A", "after": "t0", "release": 3}, horizon=5)
    env = mission_v0.parallel_env(scenario)
    seen, _ = env.reset(seed=0)
    while env.agents:
        is_known = seen["agent_0"]["time"][0] >= 3
        assert seen["agent_0"]["needs"].tolist() == [[1, 0, 0, 0], [0, 2 * is_known, 0, 0]]
        assert seen["agent_0"]["after"].tolist() == [[-1], [0 if is_known else -1]]
        seen, *_ = env.step({agent: {"ready": 3} for agent in env.agents})
    assert is_known


def test_a_spoilt_observation_or_briefing_reaches_no_kernel():
    env = mission_v0.parallel_env(mission({"needs": 2}, {"after": "t0"}, free_flight=True))
    seen = env.reset(seed=0)[0]["agent_0"]
    briefing = env.briefing("agent_0")
    assert Converter(briefing).view(seen).coupling.after.tolist() == [[-1], [0]]
    for key, value in (("needs", -1), ("needs", 0), ("needs", 4), ("after", 2), ("after", -2)):
        with pytest.raises(InputError, match="observation"):
            Converter(briefing).view(seen | {key: np.full_like(seen[key], value)})
    for change in (
        {"coupling_columns": (0, 1)},
        {"objective": "speed"},
        {"uncertainty": -1},
        {"grounding": briefing.grounding._replace(endurances=(1.0,))},
    ):
        with pytest.raises(InputError, match=f"no mission has {next(iter(change))}"):
            Converter(replace(briefing, **change))


@pytest.mark.parametrize("allocator", ["silent:effort=0.1", "search:iterations=100"])
def test_a_task_that_needs_one_type_goes_to_an_agent_of_that_type(allocator):
    result = run("heteromrta", allocator, seed=1)
    assert (result.served, result.illegal) == (20, 0)
