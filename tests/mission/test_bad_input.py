"""A malformed action or argument is refused by name, and spoils nothing."""

import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from tcbba_env import InputError, load_allocator, mission_v0
from tcbba_env.mission_v0 import LAUNCH
from tcbba_env.support.errors import AllocatorError
from worlds import agent, handmade, task

PAIR = handmade([agent("a"), agent("b")], [task("s", 1), task("t", 2)], horizon=5)


@pytest.fixture
def env():
    env = mission_v0.parallel_env(PAIR)
    env.reset(seed=0)
    return env


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (None, "must be a dict"),
        ([0, 1], "must be a dict"),
        ({"rout": [0]}, "did you mean 'route'"),
        ({"route": None}, "route must hold whole numbers"),
        ({"route": 1}, "route must hold whole numbers"),
        ({"route": ["s"]}, "route must hold whole numbers"),
        ({"route": [0.5]}, "route must hold whole numbers"),
        ({"route": [np.nan]}, "route must hold whole numbers"),
        ({"route": [[0, 1]]}, "route must hold whole numbers"),
        ({"route": [[0], 1]}, "route must hold whole numbers"),
        ({"route": [10**30]}, "route must hold whole numbers"),
        ({"ready": 4}, "ready must be from 0 to 3"),
        ({"ready": -1}, "ready must be from 0 to 3"),
        ({"ready": [1, 2]}, "ready must be one whole number"),
        ({"ready": [[1], 2]}, "ready must"),
        ({"digest": "abc"}, "digest must"),
        ({"message": "text"}, "message must hold whole numbers"),
        ({"message": [256]}, "message must hold bytes"),
        ({"message": np.int8([-1])}, "message must hold bytes"),
        ({"message": bytes(999)}, "there is room for 56"),
        ({"message": b"ab", "message_bytes": 3}, "cannot send 3"),
        ({"team_message": b"ab", "team_message_bytes": -1}, "cannot send -1"),
        ({"message_bytes": 1}, "cannot send 1"),
    ],
)
def test_a_malformed_action_names_the_agent_and_the_cause(env, action, cause):
    with pytest.raises(AllocatorError, match=f"agent_1: .*{cause}"):
        env.step({"agent_1": action})


@pytest.mark.parametrize(
    ("actions", "cause"), [({"a": {}}, "'a', which is no agent"), ([{}, {}], "must be a dict")]
)
def test_actions_are_a_dict_by_agent(env, actions, cause):
    with pytest.raises(AllocatorError, match=cause):
        env.step(actions)


def test_a_refused_step_leaves_the_routes_as_they_were(env):
    env.step(
        {name: {"ready": LAUNCH} for name in env.agents}
        | {"agent_0": {"ready": LAUNCH, "route": [0]}}
    )
    with pytest.raises(AllocatorError):
        env.step({"agent_0": {"route": [1]}, "agent_1": {"ready": 9}})
    while env.agents:
        observations, *_ = env.step({})
    assert observations["agent_0"]["visited"].tolist() == [1, 0]


@pytest.mark.parametrize("kind", [list, tuple, np.int8, np.uint8, np.int32, np.uint64, np.float32])
def test_whole_numbers_may_come_in_any_type(env, kind):
    action = {"route": kind([1]), "message": kind([7, 9]), "ready": kind([0]), "digest": kind([5])}
    observations, *_ = env.step({"agent_0": action})
    assert observations["agent_1"]["inbox"][0, :3].tolist() == [7, 9, 0]


def test_any_python_hash_is_a_digest(env):
    action = {"ready": mission_v0.TEAM, "digest": -(2**70)}
    assert env.step(dict.fromkeys(env.agents, action))[0]["agent_0"]["agreed"] == mission_v0.TEAM


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"scenario": "paper-overlap-5"}, "paper-overlap-50"),
        ({"hears": "team"}, "did you mean 'teams'"),
        ({"render_mode": "rgb"}, "render_mode"),
        ({"max_rounds": -1}, "max_rounds"),
        ({"max_rounds": 1.5}, "max_rounds"),
    ],
)
def test_a_bad_argument_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        mission_v0.parallel_env(**arguments).reset()


def test_a_generator_must_keep_the_sizes_of_the_spaces():
    env = mission_v0.parallel_env(lambda seed: PAIR.replace(tasks=PAIR.tasks[:seed]))
    with pytest.raises(InputError, match="must keep its numbers"):
        env.reset(seed=1)


def test_nothing_works_before_the_first_reset():
    env = mission_v0.parallel_env(PAIR)
    for call in (env.state, lambda: env.step({}), lambda: env.briefing("agent_0")):
        with pytest.raises(ResetNeeded):
            call()


@pytest.mark.parametrize(
    ("name", "wrong", "right"),
    [
        ("cbba", "teams", "merged"),
        ("learned-bids", "teams", "merged"),
        ("tcbba-v2", "merged", "teams"),
    ],
)
def test_an_auction_refuses_a_network_on_which_it_would_plan_badly(name, wrong, right):
    env = mission_v0.parallel_env(hears=wrong)
    env.reset(seed=0)
    with pytest.raises(InputError, match=f"hears='{right}'"):
        load_allocator(name).policy(env.briefing("agent_0"))
