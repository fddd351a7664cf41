"""`name:option=value` on families, files and users' generators."""

import sys

import numpy as np
import pytest

from tcbba_env import (
    InputError,
    dispatch_v0,
    load_scenario,
    mission_v0,
    run,
    save_scenario,
)
from tcbba_env.scenario.conversion import to_world
from tcbba_env.scenario.families import SOLO_FAMILIES
from tcbba_env.scenario.loading import resolve

WORLDS = """
from tcbba_env import Agent, Scenario, Task

def small(seed, tasks=2, reach: float | None = 5.0):
    jobs = [Task(id=f"t{i}", x=seed, y=reach or 0) for i in range(tasks)]
    return Scenario(agents=[Agent(id="a", x=0, y=0)], tasks=jobs)

def own_loss(seed, loss=0.0):
    return small(seed, reach=loss)

def needy(seed, count):
    return small(seed)

fixed, number = small(7), 3
"""


@pytest.fixture
def worlds(tmp_path, monkeypatch):
    (tmp_path / "own_worlds.py").write_text(WORLDS)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("own_worlds", None)


@pytest.mark.parametrize("family", SOLO_FAMILIES)
def test_the_network_changes_and_the_world_does_not(family):
    options = "loss=0.2,burst=0.5,delay=2,jitter=1,range=300,fading=true,bitrate=1200"
    plain = load_scenario(f"{family}:tasks=5", 3)
    changed = load_scenario(f"{family}:tasks=5,{options},team_bitrate=9.6e3,free_planning=false", 3)
    assert changed.replace(network=plain.network) == plain
    assert changed.network == plain.network.replace(
        **{"loss": 0.2, "burst": 0.5, "delay": 2, "jitter": 1, "agents": 300, "fading": 3},
        **{"bitrate": 1200, "team_bitrate": 9600, "free_planning": False},
    )


@pytest.mark.parametrize("name", SOLO_FAMILIES)
def test_its_own_sizes_give_the_family_itself(name):
    family = SOLO_FAMILIES[name]
    assert resolve(f"{name}:teams={family.teams},tasks={family.tasks_per_team}") == family


@pytest.mark.parametrize("name", SOLO_FAMILIES)
def test_every_size_gives_the_same_mission_on_the_fast_path(name):
    for teams, tasks in [(1, 0), (1, 1), (2, 1), (1, 3), (3, 0), (2, 3), (5, 7)]:
        family = resolve(f"{name}:teams={teams},tasks={tasks}")
        scenario = family(1)
        assert (len(scenario.teams), len(scenario.tasks)) == (teams, teams * tasks)
        for fast, slow in zip(family.world(1)[1:], to_world(scenario)[1:], strict=True):
            assert np.array_equal(fast, slow)


def test_second_skills_are_two_types_for_any_number_of_tasks():
    fleet = load_scenario("attrition:teams=1,tasks=6").agents
    assert [agent.type for agent in fleet] == [("A", "B"), ("A", "B"), ("B", "C"), ("B", "C")]


def test_only_a_world_of_strips_grows():
    assert load_scenario("deadlines:teams=6,tasks=1").world == (1200, 400)
    wide = load_scenario("paper-separate-50:teams=6")
    assert wide.world == (2400, 400)
    assert all(task.x // 400 + 1 == int(task.team) for task in wide.tasks)


def test_none_lifts_a_limit(tmp_path):
    file = tmp_path / "thin.json"
    save_scenario(load_scenario("lossy:tasks=1,fading=2,bitrate=1200"), file)
    free = load_scenario(f"{file}:range=none,bitrate=none,loss=none,delay=None").network
    assert (free.agents, free.fading, free.bitrate) == ("full", None, None)
    assert (free.loss, free.delay, free.physical_channels) == (0, 0, "team")
    assert load_scenario("deadlines:bitrate=none,range=none") == load_scenario("deadlines")


def test_a_file_with_a_colon_in_its_name_wins(worlds):
    for name in ("deadlines:loss=0.5.json", "own_worlds.py:small.json", "n=5.json"):
        save_scenario(load_scenario("own_worlds:fixed").replace(name=name), name)
        assert load_scenario(name).name == name
    assert load_scenario("n=5.json:loss=0.5").network.loss == 0.5


@pytest.mark.parametrize("module", ["own_worlds.py", "own_worlds"])
def test_a_generator_takes_its_own_options_and_those_of_the_network(worlds, module):
    scenario = load_scenario(f"{module}:small:tasks=3,reach=none,loss=0.25", 4)
    assert [(task.x, task.y) for task in scenario.tasks] == [(4, 0)] * 3
    assert scenario.network.loss == 0.25
    own = load_scenario(f"{module}:own_loss:loss=9")
    assert (own.tasks[0].y, own.network.loss) == (9, 0)
    assert load_scenario(f"{module}:fixed:delay=2").network.delay == 2


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("deadlines:los=0.3", "unknown option 'los'; did you mean 'loss'"),
        ("deadline:loss=0.3", "did you mean 'deadlines'"),
        ("deadlines:loss=2", "option loss: must be less than or equal to 1"),
        ("deadlines:loss=nan", "option loss: must be a finite number"),
        ("deadlines:loss=", "option loss: must be a valid number"),
        ("deadlines:loss=0.1,loss=0.2", "each option once"),
        ("deadlines:loss", "options are written name:option=value"),
        ("deadlines:teams=0", "option teams: must be greater than or equal to 1"),
        ("deadlines:teams=none", "option teams: must be a valid integer"),
        ("deadlines:tasks=1.5", "option tasks: must be a valid integer"),
        ("deadlines:teams=251,tasks=1", "1,004 agents, more than the limit"),
        ("deadlines:tasks=1000000000000", "tasks, more than the limit"),
        ("deadlines:bitrate=0", "option bitrate: must be greater than 0"),
        ("deadlines:range=-1", "option range: a radio range must be from 0"),
        ("deadlines:burst=5", "option burst: must be a correlation"),
        ("deadlines:fading=3", "fading needs a range"),
        ("deadlines:fading=true,range=0", "fading needs a range"),
        ("deadlines:delay=30,jitter=30", "plus jitter"),
        ("deadlines:channels=all", "option channels: must be 'team' or 'fleet'"),
        ("own_worlds.py", "name the generator in it"),
        ("own_worlds.py:smal", "did you mean 'small'"),
        ("own_worlds.py:number", "is a int"),
        ("own_worlds.py:needy", "missing a required argument: 'count'"),
        ("own_worlds.py:small:seed=1", "unknown option 'seed'"),
        ("own_worlds.py:small:loss=3", "option loss: must be less"),
        ("own_worlds.py:fixed:teams=2", "only a built-in family has it"),
        ("missing.py:small", "no such file"),
        ("missing.json:loss=0.1", "missing.json: no such file"),
    ],
)
def test_an_error_names_the_cause(worlds, source, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(source)


@pytest.mark.parametrize("module", [mission_v0, dispatch_v0])
@pytest.mark.parametrize("tasks", [0, 3])
def test_environments_take_options(module, tasks):
    env = module.env(scenario=f"pop-up:teams=2,tasks={tasks}")
    env.reset(seed=1)
    assert len(env.possible_agents) == 8


def test_an_agent_whose_type_has_no_task_stays_at_home():
    routes = run("paper-overlap-50:teams=1,tasks=1", "greedy").routes
    assert routes["a0"] + routes["a1"] == ["t0"]
    assert routes["a2"] == routes["a3"] == []
