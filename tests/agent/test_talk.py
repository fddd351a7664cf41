"""The third of an allocator's three choices."""

import numpy as np
import pytest

from tcbba_baselines import ACBBA, CBAA, CBBA, HIPC, PI, Hungarian, TCBBAv2
from tcbba_env import InputError, load_allocator, load_scenario, run
from tcbba_env.kit import AllocatorError

PLANNERS = [CBBA, TCBBAv2, ACBBA, HIPC, PI, CBAA, Hungarian]
THIN = "narrowband:bitrate=600"


def outcome(allocator, world=THIN):
    result = run(world, allocator, seed=0)
    return result.routes, result.bytes


def tuned_by_hand(items):
    """For a mission on one channel, whose tasks last until its horizon of 500 s."""
    of_task = (
        1.6
        + 0.6 * (items["value"] / np.maximum(items["top_value"], 1e-300) - 0.5)
        + 1.2 * (0.5 - np.minimum(items["duration"] / 50, 2))
        + 0.6 * (1 - np.minimum(items["opens_in"] / 50, 3))
        - 4.2 * items["is_claimed"]
    )
    return np.exp(np.where(items["is_task"], of_task, 1.5 * items["is_own"]))


@pytest.mark.parametrize("planner", PLANNERS)
def test_weights_of_one_keep_the_boards_order_and_others_change_it(planner):
    plain = outcome(planner())
    assert outcome(planner(talk=lambda items: np.ones(len(items)))) == plain
    assert outcome(planner(talk="tuned")) != plain


def test_the_tuned_order_is_its_formula():
    world = load_scenario(THIN, 0)
    last = world.tasks[0].replace(id="last", earliest=500, latest=None, release=0)
    world = world.replace(tasks=[*world.tasks, last.replace(known_to="everybody")])
    assert outcome(CBBA(talk="tuned"), world) == outcome(CBBA(talk=tuned_by_hand), world)


def test_what_has_no_weight_is_not_sent():
    def sent(talk):
        return run(THIN, CBBA(talk=talk), seed=0).bytes

    assert sent(lambda items: np.zeros(len(items))) == 0
    assert 0 < sent(lambda items: items["is_task"]) < sent("board")


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda items: np.ones(len(items) + 1), "one number for each of its"),
        (lambda items: np.full(len(items), np.nan), "returned NaN"),
    ],
)
def test_a_wrong_answer_is_named(function, message):
    with pytest.raises(AllocatorError, match=f"a talk function .*{message}"):
        run(THIN, CBBA(talk=function), seed=0)


def test_an_unknown_order_is_refused():
    with pytest.raises(InputError, match="talk must be 'board', 'tuned' or a function"):
        load_allocator("cbaa:talk=loud")
