"""Missions on which the shipped allocators must neither fail nor fall far behind."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from tcbba_baselines.rivals.assignment import Column, assign
from tcbba_env import InputError, load_scenario, run
from tcbba_env.board import setup
from worlds import agent, handmade, task


def total(family, allocator, seeds=3):
    return sum(run(family, allocator, seed=seed).score for seed in range(seeds))


@pytest.mark.parametrize("allocator", ["cbba", "tcbba-v2", "acbba", "hungarian"])
@pytest.mark.parametrize(
    "family",
    [
        "scouting:tasks=10,bitrate=5e-324",
        "scouting:tasks=10,loss=0.9999999999999999,burst=0.99",
        "attrition:tasks=10,loss=0.9999999999999999,burst=0.99",
    ],
)
def test_a_hopeless_link_gives_a_score(family, allocator):
    assert run(family, allocator, seed=0).score > 0


def test_the_repeats_of_acbba_do_not_flood_a_shared_channel():
    family = "lossy:channels=fleet,bitrate=32000"
    assert total(family, "acbba") > 0.95 * total(family, "cbba")


@pytest.mark.parametrize("allocator", ["cbaa", "hungarian", "cbba:utility=rate"])
def test_a_distant_horizon_costs_nothing(allocator):
    world = load_scenario("deadlines", 1)
    assert run(world.replace(horizon=86_400), allocator).score > 0.99 * run(world, allocator).score


def test_without_first_refusal_tcbba_keeps_up_where_sensors_find_the_tasks():
    family = "scouting:teams=8,tasks=30"
    assert total(family, "tcbba-v2:first_refusal=false") > 1.1 * total(family, "tcbba-v2")


def test_first_refusal_matters_only_with_sensors():
    plain, cured = (run("narrowband", f"tcbba-v2:first_refusal={on}", seed=0) for on in (1, 0))
    assert (plain.routes, plain.bytes) == (cured.routes, cured.bytes)


def test_notes_that_get_their_space_as_they_grow_change_nothing(monkeypatch):
    fleet = [agent(f"a{index}", 10 * index) for index in range(6)]
    world = handmade(fleet, [task(f"t{x}", x, duration=15) for x in range(200)])
    roomy = run(world, "cbba:messages=compact")
    monkeypatch.setattr(setup, "FLEET_TEXT_BYTES", 6 * 1500)
    tight = run(world, "cbba:messages=compact")
    assert (tight.routes, tight.bytes) == (roomy.routes, roomy.bytes)
    monkeypatch.setattr(setup, "FLEET_TEXT_BYTES", 6 * 50)
    with pytest.raises(InputError, match="notes outgrow their memory"):
        run(world, "cbba:messages=compact")


@pytest.mark.parametrize("seed", range(20))
def test_the_hungarian_method_finds_the_best_total(seed):
    random = np.random.default_rng(seed)
    rows = random.integers(1, 8)
    matrix = random.integers(0, random.choice([3, 1000]), (rows, rows + random.integers(4)))
    columns = Column.zeros(matrix.shape[1])
    assign(matrix.ravel(), np.empty(rows, np.int64), columns)
    taken = np.flatnonzero(columns["holder"] >= 0)
    assert sorted(columns["holder"][taken]) == list(range(rows))
    best = matrix[linear_sum_assignment(matrix, maximize=True)].sum()
    assert matrix[columns["holder"][taken], taken].sum() == best
