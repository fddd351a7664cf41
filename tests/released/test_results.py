"""Each released allocator on each released family keeps its result, message for message."""

import pytest

from released.pins import pinned, result_of

RESULTS = pinned("results-0.1.0.json") | pinned("results-0.2.0.json")
SEARCHES = ("gossip", "search", "silent")


def is_slow(case):
    family, allocator = case.split()
    return allocator in SEARCHES and family != "deadlines"


@pytest.mark.parametrize(
    "case", [pytest.param(it, marks=[pytest.mark.slow] * is_slow(it)) for it in RESULTS]
)
def test_a_released_result_stands(case):
    score, *rest = result_of(*case.split())
    assert [pytest.approx(score, abs=2e-6), *rest] == RESULTS[case]
