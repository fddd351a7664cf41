"""The plain auctions of examples/ against the stored plans and the compiled auctions."""

import ast
import json
import shutil
import sys

import numpy as np
import pytest

import tcbba_env
from support import CASES, ROOT, tcbba
from tcbba_env import InputError, load_allocator, load_scenario, mission_v0, run
from worlds import agent, handmade, stormy_world, task, with_network, world, world_of_detours

FILES = [ROOT / "examples" / "plain_cbba.py", ROOT / "examples" / "plain_tcbba.py"]
CBBA, TCBBA = f"{FILES[0]}:PlainCBBA", f"{FILES[1]}:PlainTCBBA"
TWINS = {
    "cbba": CBBA,
    "cbba:rebuild=false": f"{CBBA}:rebuild=false",
    "cbba:insertion=pinned": f"{CBBA}:insertion=pinned",
    "cbba:insertion=pinned,rebuild=false": f"{CBBA}:insertion=pinned,rebuild=false",
    "tcbba-v1": f"{TCBBA}:version=1",
    "tcbba-v2": TCBBA,
}
EXPECTED = json.loads((CASES / "expected.json").read_text())

by_file = pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
by_default_twin = pytest.mark.parametrize("compiled", ["cbba", "tcbba-v2"])


def in_one_leap(scenario):
    """Where nothing happens in flight, one long step flies the same as many short ones."""
    return scenario.replace(step_seconds=scenario.horizon)


def run_like_its_twin(scenario, compiled, seed=0):
    results = [run(in_one_leap(scenario), name, seed=seed) for name in (TWINS[compiled], compiled)]
    plain, twin = ((it.routes, it.rounds, it.messages, it.converged) for it in results)
    assert plain == twin, seed
    assert (results[0].converged, results[0].duplicates, results[0].illegal) == (True, 0, 0), seed
    return results[0]


@pytest.mark.parametrize(
    ("case", "compiled"),
    [(case, name) for case in EXPECTED for name in EXPECTED[case] if name in TWINS],
)
@pytest.mark.sample(every=7)
def test_the_expected_plan_in_the_same_rounds(case, compiled):
    expected, result = (
        EXPECTED[case][compiled],
        run_like_its_twin(load_scenario(CASES / case), compiled),
    )
    assert result.score == pytest.approx(expected["score"], abs=0.01 if "pinned" in case else 1e-5)
    assert result.routes == expected.get("routes", result.routes)


@pytest.mark.parametrize("compiled", TWINS)
@pytest.mark.sample(every=5)
def test_random_graphs_with_loss_and_delay(compiled):
    crowded = [world(seed, agents=(6, 10), tasks=(15, 25)) for seed in range(150, 156)]
    for seed, scenario in enumerate([*map(world, range(30)), *crowded, world_of_detours(0)]):
        lossy = with_network(scenario, loss=0.3 * (seed % 4 > 0), delay=seed % 3)
        run_like_its_twin(lossy, compiled, seed)


@pytest.mark.parametrize("compiled", TWINS)
@pytest.mark.parametrize("case", ["stale-belief.json", "stale-belief-textbook.json"])
def test_no_stale_belief_stays(case, compiled):
    run_like_its_twin(load_scenario(CASES / case), compiled)


@by_default_twin
def test_explain_tells_what_the_compiled_auction_tells_at_every_step(compiled):
    def planning(allocator):
        snapshots = []
        run(in_one_leap(world(153, (6, 10), (15, 25))), allocator, observer=snapshots.append)
        return [vars(insight) for each in snapshots for insight in each.insights]

    told, expected = planning(TWINS[compiled]), planning(compiled)
    assert any(np.any(each["bids"]) for each in told)
    assert any(np.any(each["team_bids"]) for each in told) == (compiled != "cbba")
    for plain, twin in zip(told, expected, strict=True):
        assert (plain["stage"], plain["bundle"]) == (twin["stage"], twin["bundle"])
        for key in ("bids", "winners", "team_bids", "team_winners", "pool"):
            assert np.allclose(plain[key], twin[key], rtol=0, atol=2e-6), key


@by_default_twin
def test_surprises_are_ignored_and_the_first_plan_is_flown(compiled):
    fleet = [agent("sound"), agent("frail", 30, fails_at=1)]
    tasks = [task("near", 5), task("far", 35), task("late", 6, release=2)]
    result = run(handmade(fleet, tasks), TWINS[compiled])
    assert (result.routes, result.converged) == ({"sound": ["near"], "frail": []}, True)


@by_default_twin
def test_stormy_planning_ends_as_the_compiled_auctions_does(compiled):
    """The rounds differ only where agents fail, since the compiled ones give up on the silent."""
    for seed in range(25):
        scenario = in_one_leap(stormy_world(seed))
        plain, twin = (
            run(scenario, name, seed=seed, max_rounds=100) for name in (TWINS[compiled], compiled)
        )
        assert plain.converged == twin.converged, seed
        if all(each.fails_at is None for each in scenario.agents):
            assert plain.rounds == twin.rounds, seed


@pytest.mark.parametrize(("allocator", "hears"), [(CBBA, "teams"), (TCBBA, "merged")])
def test_the_wrong_network_is_refused(allocator, hears):
    env = mission_v0.parallel_env(world(1), hears=hears)
    env.reset(seed=0)
    with pytest.raises(InputError, match="needs an environment with hears="):
        load_allocator(allocator).policy(env.briefing("agent_0"))


@pytest.mark.parametrize("allocator", [f"{CBBA}:insertion=anywhere", f"{TCBBA}:version=3"])
def test_a_wrong_option_is_refused(allocator):
    with pytest.raises(InputError, match="must be"):
        load_allocator(allocator)


@by_file
def test_it_is_at_most_250_lines(file):
    assert len(file.read_text("utf-8").splitlines()) <= 250


@by_file
def test_it_imports_only_numpy_and_public_names(file):
    public = {"tcbba_env": tcbba_env.__all__, "tcbba_env.mission_v0": mission_v0.__all__}
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            assert {it.name for it in node.names} <= {"numpy", *sys.stdlib_module_names}
        elif isinstance(node, ast.ImportFrom) and node.module not in sys.stdlib_module_names:
            assert {it.name for it in node.names} <= set(public[node.module])


@pytest.mark.slow
def test_a_copy_in_another_folder_enters_a_comparison(tmp_path):
    """The tutorial does the same with plain_cbba.py."""
    shutil.copy(FILES[1], tmp_path / "mine.py")
    rivals = ["--allocator", "mine.py:PlainTCBBA", "--allocator", "tcbba-v2"]
    options = ["--seeds", 1, "--jobs", 1, "--out", "out"]
    finished = tcbba("compare", CASES / "stale-belief.json", *rivals, *options, cwd=tmp_path)
    assert finished.returncode == 0, finished.stderr
    assert "0/1/0" in finished.stdout
