"""PettingZoo's own tests, over many configurations."""

from functools import partial
from types import SimpleNamespace

import pettingzoo
import pytest
from pettingzoo import test as official
from pettingzoo.test.state_test import state_test

from chatter import networked_world
from support import CASES
from tcbba_env import mission_v0
from worlds import agent, handmade, stormy_world, task, world

CONFIGURATIONS = {
    "paper": {"scenario": "paper-overlap-50"},
    "file": {"scenario": CASES / "deadlines.json", "hears": "merged"},
    "pop-up": {"scenario": "pop-up", "hears": "everything"},
    "lossy": {"scenario": "lossy"},
    "attrition": {"scenario": "attrition", "hears": "merged"},
    "one agent, no tasks": {"scenario": handmade([agent("a")], [], horizon=12)},
    "one task": {"scenario": handmade([agent("a"), agent("b")], [task("t", team="x")], horizon=12)},
    "generator": {
        "scenario": lambda seed: handmade([agent("a")], [task("t", seed % 9)], horizon=12)
    },
    "truncated": {"scenario": world(1), "max_cycles": 7},
    **{f"stormy {seed}": {"scenario": stormy_world(seed)} for seed in range(3)},
    **{f"networked {seed}": {"scenario": networked_world(seed)} for seed in range(2)},
    "all network keys": {
        "scenario": handmade(
            [agent("a", sensor_range=3), agent("b", 2), agent("c", team="2")],
            [task("t", 2, known_to="sensors"), task("u", 5, team="2", known_to="team")],
            horizon=12,
            **{"agents": 9, "fading": True, "loss": 0.2, "burst": 0.5, "jitter": 2},
            **{"bitrate": 9600, "team_bitrate": 2400, "free_planning": False},
        )
    },
}

# Advice, not faults: spaces are dicts by design, and an inbox may well be empty.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:pettingzoo")


@pytest.fixture(params=CONFIGURATIONS)
def module(request):
    """`mission_v0` in one configuration. Random actions never agree, so planning is cut short."""
    options = {"max_rounds": 4} | CONFIGURATIONS[request.param]
    return SimpleNamespace(
        env=partial(mission_v0.env, **options),
        parallel_env=partial(mission_v0.parallel_env, **options),
    )


@pytest.mark.sample(every=2)
def test_api(module):
    official.parallel_api_test(module.parallel_env(), num_cycles=30)
    official.api_test(module.env(), num_cycles=20)


@pytest.mark.sample(every=4)
def test_seed(module):
    official.parallel_seed_test(module.parallel_env, num_cycles=8)
    official.seed_test(module.env, num_cycles=8)


def test_max_cycles(module):
    official.max_cycles_test(module)


def test_state(module):
    state_test(module.env(), module.parallel_env(), num_cycles=10)


@pytest.mark.sample(every=4)
def test_render(module):
    official.render_test(module.env)


@pytest.mark.skipif(not hasattr(pettingzoo, "make"), reason="the registry came with 1.27")
@pytest.mark.parametrize(("kind", "base"), [("parallel", "ParallelEnv"), ("aec", "AECEnv")])
def test_the_registry_makes_it(kind, base):
    env = pettingzoo.make(kind, "tcbba_env/mission-v0", scenario="deadlines", hears="merged")
    env.reset(seed=1)
    assert isinstance(env, getattr(pettingzoo, base))
    assert (env.unwrapped.scenario.name, env.unwrapped.hears) == ("deadlines", "merged")
