"""`gossip` agrees on a good plan by messages alone, and goes on when links or agents fail."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from missions import Mission, run_on_both_engines
from tcbba_baselines.rivals.gossip.notes import Note, read_note, write_note
from tcbba_env import FIRST_TRAINING_SEED, InputError, load_allocator, load_scenario, run
from tcbba_env.kit import AgentRow, Rules
from worlds import agent, handmade, stormy_world, task, unhurried_world, with_network, world

QUICK = "gossip:iterations=10"
RULES = Rules.new(horizon=500, step_seconds=1)
FIRST = AgentRow.new(speed=40, room=20)


def family(name):
    return load_scenario(name, seed=FIRST_TRAINING_SEED)


@pytest.mark.parametrize("seed", range(15))
def test_a_connected_fleet_agrees_despite_loss(seed):
    result = run_on_both_engines(with_network(world(seed), loss=0.3, jitter=seed % 3), QUICK)
    assert result.converged
    assert (result.duplicates, result.illegal) == (0, 0)


@pytest.mark.parametrize("seed", range(15))
def test_storms_are_flown_alike_on_both_engines(seed):
    assert run_on_both_engines(stormy_world(seed), QUICK).illegal == 0


@pytest.mark.parametrize("seed", range(10))
def test_with_time_to_spare_it_serves_nearly_what_search_does(seed):
    scenario = with_network(unhurried_world(seed), round_seconds=0)
    assert run(scenario, QUICK).score >= 0.85 * run(scenario, "search:iterations=300").score


@pytest.mark.parametrize("seed", range(10))
def test_planning_ends_while_the_clock_runs(seed):
    result = run(with_network(unhurried_world(seed), round_seconds=0.2), QUICK)
    assert result.converged
    assert result.rounds < 150


@pytest.mark.parametrize("name", ["narrowband", "trunks", "scouting"])
def test_thin_links_are_flown_alike_on_both_engines(name):
    result = run_on_both_engines(family(f"{name}:teams=3,tasks=12").replace(step_seconds=4), QUICK)
    assert result.served > 0
    assert result.illegal == 0


def test_it_beats_cbba_and_does_so_by_messages():
    scenario = family("deadlines")
    deaf = run(with_network(scenario, loss=1), QUICK).score
    assert deaf < 0.9 * run(scenario, "cbba").score < 0.9 / 1.05 * run(scenario, "gossip").score


def test_overlapping_circles_do_not_swing_for_ever():
    result = run(Path(__file__).with_name("swings.json"), "gossip:circle=3,iterations=20")
    assert result.converged
    assert result.rounds < 50
    assert result.duplicates == 0


def test_a_trade_that_neither_would_make_alone_is_made():
    """The near agent's best task is the only one that the far agent can reach."""
    fleet = [agent("near", 0, max_tasks=1), agent("far", 20, max_tasks=1)]
    tasks = [task("rich", 8, latest=13), task("poor", -8, latest=13, value=80)]
    scenario = handmade(fleet, tasks)
    assert (run(scenario, "gossip").served, run(scenario, "gossip:circle=1").served) == (2, 1)


def test_a_failed_agents_task_is_taken_over():
    fleet = [agent("doomed", 0, fails_at=2), agent("heir", 30)]
    assert run(handmade(fleet, [task("t", 5)], horizon=80), "gossip").served == 1


def test_a_note_comes_back_as_it_was_written():
    state = AgentRow.new(x=-300, y=5, speed=40, free_at=90, room=3)
    note = Note(state, [200, 1], [5], {2: [], 0: [7, 4]})
    buffer = np.zeros(64, np.uint8)
    heard = read_note(RULES, FIRST, buffer[: write_note(RULES, FIRST, note, buffer)], 3, 201)
    assert heard[1:] == note[1:]
    assert heard.state.item() == pytest.approx(state.item(), abs=0.1)


def test_any_bytes_are_read_as_a_note_within_bounds():
    random = np.random.default_rng(0)
    texts = [random.choice([0, 1, 2, 3, 9, 127, 255], size).astype(np.uint8) for size in range(200)]
    notes = [note for text in texts if (note := read_note(RULES, FIRST, text, 3, 4))]
    assert len(notes) > 100
    for note in notes:
        assert set(note.suggestion) <= {0, 1, 2}
        for tasks in (note.route, note.done, *note.suggestion.values()):
            assert sorted(tasks) == sorted(set(tasks) & {0, 1, 2, 3})


def test_a_policy_explains_itself_and_can_be_copied_in_flight():
    mission, stages = Mission(family("pop-up:tasks=10").replace(step_seconds=10), QUICK), {}
    for _ in range(20):
        mission.step()
        insight = mission.policies["agent_0"].explain()
        stages[insight.stage] = None
    assert [*stages] == ["exchanging states", "passing on the best plan", "agreed", "flying"]
    assert set(insight.bundle) <= set(np.flatnonzero(insight.winners == 0))
    assert pickle.loads(pickle.dumps(mission)).finish() == mission.finish()


@pytest.mark.parametrize("option", ["iterations=0", "iterations=1.5", "circle=0", "circle=true"])
def test_a_bad_option_is_refused(option):
    with pytest.raises(InputError, match=option.partition("=")[0]):
        load_allocator(f"gossip:{option}")
