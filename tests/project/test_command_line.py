import json
import os

import pytest

from support import CASES, tcbba
from tcbba_baselines import CBBA
from tcbba_env import InputError, Planner, load_allocator, run
from tcbba_env.allocators.registry import installed
from tcbba_env.scenario.families import FAMILIES

FORMAT_1_KEYS = """scenario allocator seed score served distance duplicates illegal rounds messages
bytes converged seconds hears routes starts"""

MINE = """
import tcbba_env

class Idle(tcbba_env.MissionAllocator):
    def __init__(self, patience=1):
        print("loading")
        self.patience = patience

    def policy(self, briefing):
        return lambda seen: {"ready": 3 * int(seen["step"][0] >= self.patience), "message": b"hi"}

instance, number = Idle(), 7
"""


def test_run_prints_the_result_as_one_json_object():
    finished = tcbba("run", CASES / "overlap-50.json", "--allocator", "tcbba-v1", "--json")
    printed = json.loads(finished.stdout)
    expected = json.loads((CASES / "expected.json").read_text())["overlap-50.json"]["tcbba-v1"]
    assert printed["routes"] == expected["routes"]
    assert printed["score"] == pytest.approx(expected["score"], abs=1e-5)
    assert printed["format"] == 1 and printed.keys() >= set(FORMAT_1_KEYS.split())
    assert printed["converged"] is True and printed["rounds"] > 0 and printed["seconds"] > 0


def test_list_names_every_scenario_and_allocator():
    printed = tcbba("list").stdout
    assert all(name in printed for name in [*FAMILIES, *installed()])
    assert "Cannot be loaded" not in printed


@pytest.mark.parametrize(("name", "rounds"), [("mine:instance", 2), ("mine.py:Idle:patience=4", 5)])
def test_a_users_allocator_is_found_in_the_working_folder(tmp_path, name, rounds):
    (tmp_path / "mine.py").write_text(MINE)
    finished = tcbba("run", "paper-overlap-50", "--allocator", name, "--json", cwd=tmp_path)
    assert json.loads(finished.stdout)["rounds"] == rounds


def test_another_package_offers_an_allocator_through_an_entry_point(tmp_path):
    (tmp_path / "theirs.py").write_text(MINE)
    (about := tmp_path / "theirs-1.0.dist-info").mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[tcbba_env.allocators]\nidle = theirs:Idle\n")
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    finished = tcbba(
        "run",
        "deadlines",
        "--allocator",
        "idle:patience=2",
        "--json",
        env=os.environ | {"PYTHONPATH": path},
    )
    assert json.loads(finished.stdout)["rounds"] == 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("deadline", "did you mean 'deadlines'"),
        ("deadlines --allocator tcba-v2", "did you mean 'tcbba-v2'"),
        ("deadlines --seed -1", "seed"),
        ("deadlines --allocator mine:number", "an allocator is one of"),
        ("deadlines --allocator mine:Idle --engine fused", "can only run stepped"),
    ],
)
@pytest.mark.sample(every=3)
def test_a_mistake_exits_2_without_a_traceback(tmp_path, arguments, words):
    (tmp_path / "mine.py").write_text(MINE)
    finished = tcbba("run", *arguments.split(), cwd=tmp_path)
    assert finished.returncode == 2
    assert words in finished.stderr and "Traceback" not in finished.stderr


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("cbba:rebuilt=false", "did you mean 'rebuild'"),
        ("cbba:rebuild=perhaps", "option rebuild"),
        ("cbba:insertion=pined", "'shift' or 'pinned'"),
        ("cbba:rebuild=true,rebuild=false", "each option once"),
        ("cbba:pinned", "options are written"),
        ("cbba:bid=3", "unknown option 'bid'"),
        ("nearest:speed=3", "unknown option"),
        ("tcbba-warm:keep=2", "from 0 to 1"),
        ("nowhere:thing", "cannot import"),
        ("absent.py:thing", "no such file"),
        ("json:lods", "did you mean 'loads'"),
        ("", "unknown allocator"),
    ],
)
def test_a_wrong_name_or_option_is_explained(name, words):
    with pytest.raises(InputError, match=words):
        load_allocator(name)


def test_two_files_of_one_name_are_not_taken_for_each_other(tmp_path):
    for folder in "ab":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "mine.py").write_text(MINE)
    names = ["--allocator", "a/mine.py:Idle", "--versus", "b/mine.py:Idle"]
    finished = tcbba("run", "deadlines", *names, cwd=tmp_path)
    assert finished.returncode == 2 and "already taken" in finished.stderr


def test_a_plan_never_overwrites_a_table_of_its_scenario(tmp_path):
    (tmp_path / "agents.csv").write_text("id,x,y\na,0,0\n")
    (tmp_path / "tasks.csv").write_text(tasks := "id,x,y\nt,5,5\n")
    finished = tcbba("run", tmp_path, "--plan", tmp_path / "tasks.csv")
    assert finished.returncode == 2 and "already reads" in finished.stderr
    assert (tmp_path / "tasks.csv").read_text() == tasks


def test_a_policy_may_explain_only_its_stage(tmp_path):
    explaining = """
class Talker(tcbba_env.MissionAllocator):
    def policy(self, briefing):
        act = lambda seen: {"ready": 3}
        act.explain = lambda: tcbba_env.Insight("thinking")
        return act
"""
    (tmp_path / "mine.py").write_text(MINE + explaining)
    tcbba(
        "run",
        "deadlines",
        "--allocator",
        "mine:Talker",
        "--image",
        "end.png",
        cwd=tmp_path,
        check=True,
    )
    assert (tmp_path / "end.png").stat().st_size > 10_000


def test_options_take_their_annotated_types():
    assert load_allocator("cbba:insertion=pinned, rebuild=false") == CBBA(
        insertion="pinned", rebuild=False
    )


@pytest.mark.parametrize("plan", [None, [[0]], [[0.5]] * 12, [[-1]] * 12, [[10**6]] * 12])
def test_nonsense_from_a_planner_is_named(plan):
    class Confused(Planner):
        def plan(self, situation):
            return plan

    with pytest.raises(InputError, match=r"plan|route"):
        run("deadlines", Confused())
