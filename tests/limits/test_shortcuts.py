"""What saves time or memory changes no result."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tcbba_baselines.agent import utility
from tcbba_baselines.auction.bidding import state
from tcbba_env import load_scenario, run
from tcbba_env.envs.dispatch.setup import new_dispatch
from tcbba_env.envs.dispatch.turns import advance, pick
from tcbba_env.envs.episodes import Episodes
from tcbba_env.scenario.families import SOLO_FAMILIES
from tcbba_env.scenario.family import Family


def outcome(scenario, allocator, seed=3):
    return replace(run(scenario, allocator, seed=seed), seconds=0)


@pytest.mark.parametrize("options", ["teams=2,tasks=30", "teams=3,tasks=1", "teams=2,tasks=0"])
@pytest.mark.parametrize(
    "family", [name for name in SOLO_FAMILIES if SOLO_FAMILIES[name].network.free_planning]
)
def test_a_family_flies_as_its_scenario_does(family, options):
    name = f"{family}:{options}"
    for allocator in ("tcbba-v2", "cbba"):
        assert outcome(name, allocator) == outcome(load_scenario(name, 3), allocator)


def test_a_family_whose_worlds_differ_in_more_than_numbers_does_too():
    def hide_some(world, random):
        world.known_to[:] = random.integers(2)

    family = Family("moody", "", tasks_per_team=8, twists=(hide_some,))
    assert len({family(seed).tasks[0].known_to for seed in range(4)}) == 2
    for seed in range(4):
        assert outcome(family, "greedy", seed) == outcome(family(seed), "greedy", seed)


@pytest.mark.parametrize("allocator", ["cbba", "cbba:rebuild=false", "tcbba-v1", "learned-bids"])
@pytest.mark.parametrize("family", ["paper-overlap-50", "pop-up", "lossy"])
def test_a_huge_fleets_economies_leave_the_auction_as_it_is(monkeypatch, family, allocator):
    usual = outcome(family, allocator)
    monkeypatch.setattr(state, "REMEMBERED_GAINS", 0)
    monkeypatch.setattr(utility, "MOST_OFFERS", 7)
    assert outcome(family, allocator) == usual


@pytest.mark.parametrize("choices", [64, 65, 100, 1000])
def test_the_soonest_tasks_are_offered_in_order(choices):
    episode = Episodes("deadlines:teams=1,tasks=600", "everything").draw(0)
    tasks = episode.world.tasks
    tasks["earliest"] = np.floor(tasks["earliest"] / 20) * 20  # Many ties.
    dispatch, free = new_dispatch(*episode, choices), set(range(len(tasks)))
    for _ in range(25):
        advance(dispatch, math.inf)
        index = dispatch.turn.agent
        agent = dispatch.simulation.fleet.present[index]
        flights = np.hypot(tasks["x"] - agent.x, tasks["y"] - agent.y) / agent.speed
        starts = np.maximum(agent.free_at + flights, tasks["earliest"])
        fits = (starts <= tasks["latest"]) & (starts + tasks["duration"] <= 500)
        legal = free & set(np.flatnonzero(fits & episode.world.can_serve[index]).tolist())
        expected = sorted(legal, key=lambda task: (starts[task], task))[:choices]
        assert dispatch.options["task"][: dispatch.turn.offered].tolist() == expected
        pick(dispatch, 0)
        free.remove(expected[0])
