"""The plans on which two earlier implementations agree."""

import json

import pytest

import oracles
from missions import run_on_both_engines
from support import CASES
from tcbba_env import load_scenario, run

EXPECTED = json.loads((CASES / "expected.json").read_text())


@pytest.mark.parametrize(
    ("case", "allocator"), [(case, name) for case in EXPECTED for name in EXPECTED[case]]
)
@pytest.mark.sample(every=3)
def test_both_engines_fly_the_expected_plan_at_the_same_cost(case, allocator):
    expected = EXPECTED[case][allocator]
    result = run_on_both_engines(CASES / case, allocator)
    assert result.score == pytest.approx(expected["score"], abs=0.01 if "pinned" in case else 1e-5)
    assert result.routes == expected.get("routes", result.routes)
    assert (result.converged, result.duplicates, result.illegal) == (True, 0, 0)


@pytest.mark.parametrize("case", [case for case in EXPECTED if "cbba" in EXPECTED[case]])
def test_the_greedy_has_the_plan_of_cbba(case):
    assert run(CASES / case, "greedy").routes == EXPECTED[case]["cbba"]["routes"]


@pytest.mark.parametrize("allocator", EXPECTED["detours.json"])
@pytest.mark.sample(every=3)
def test_the_oracle_finds_the_expected_plan_too(allocator):
    plan = oracles.PLANS[allocator](load_scenario(CASES / "detours.json"))
    assert oracles.routes(plan) == EXPECTED["detours.json"][allocator]["routes"]
