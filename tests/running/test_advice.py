"""Warnings about missions that will not be flown as they were meant."""

import warnings

import numpy as np
import pytest

from tcbba_baselines import CBBA
from tcbba_env import (
    Agent,
    InputWarning,
    MissionAllocator,
    Scenario,
    Task,
    load_scenario,
    mission_v0,
    run,
)


def survey(values=(1,), discount=0.0):
    places = np.random.default_rng(0).uniform(0, 1000, (20, 2))
    tasks = [
        Task(id=f"t{at}", x=x, y=y, value=values[at % len(values)], discount=discount)
        for at, (x, y) in enumerate(places)
    ]
    return Scenario(agents=[Agent(id="a", x=0, y=0, speed=10)], tasks=tasks, horizon=5000)


def with_network(name, **changes):
    scenario = load_scenario(name)
    return scenario.replace(network=scenario.network.replace(**changes))


def run_quietly(scenario, allocator):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return run(scenario, allocator)


@pytest.mark.parametrize("allocator", ["cbba", "tcbba-v2", "greedy"])
def test_tied_bids_get_a_warning_whose_cures_work(allocator):
    with pytest.warns(InputWarning, match="bids tie.*a discount.*utility=rate"):
        tied = run(survey(), allocator)
    for cured in (
        run_quietly(survey(discount=0.001), allocator),
        run_quietly(survey(), f"{allocator}:utility=rate"),
    ):
        assert cured.served == tied.served and cured.distance < 0.7 * tied.distance


def test_most_bids_must_tie_and_only_those_of_the_plain_gain():
    with pytest.warns(InputWarning, match="bids tie"):
        run(survey(values=(1, 1, 1, 5)), "cbba")
    assert run_quietly(survey(values=range(1, 21)), "cbba").served == 20
    assert run_quietly(survey(), CBBA(bid=lambda offers: offers["gain"])).served == 20
    assert run_quietly(survey(), "nearest").served == 20


class Chatty(MissionAllocator):
    def __init__(self, rounds):
        self.rounds = rounds

    def policy(self, briefing):
        talk, leave = {"message": b"?"}, {"ready": mission_v0.LAUNCH}
        return lambda observation: talk if observation["step"][0] < self.rounds else leave


@pytest.mark.parametrize(("rounds", "share"), [(30, "most"), (99, "all")])
def test_planning_that_eats_the_mission_gets_a_warning(rounds, share):
    scenario = with_network("deadlines:teams=1,tasks=2", round_seconds=10)
    with pytest.warns(InputWarning, match=f"for {share} of the mission.*costs 10 s; set free_pl"):
        run(scenario, Chatty(rounds))
    assert run_quietly(scenario, Chatty(20)).rounds == 20


def test_the_warning_names_new_tasks_and_its_cure_works():
    with pytest.warns(InputWarning, match="new tasks appear and can undo the agreement"):
        assert (
            run(with_network("narrowband", free_planning=True, round_seconds=1), "cbba").score == 0
        )
    assert run_quietly(with_network("narrowband", round_seconds=1), "cbba").score > 0
