"""The keys of the network model, in files."""

import json
import sys
import warnings

import pytest

from chatter import networked_world
from tcbba_env import InputWarning, load_scenario, save_scenario
from tcbba_env.cli.main import main
from tcbba_env.scenario.conversion import to_scenario, to_world
from tcbba_env.scenario.families import FAMILIES
from tcbba_env.scenario.family import TYPES

AGENT, TASK = {"id": "a", "x": 0, "y": 0}, {"id": "t", "x": 1, "y": 1}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"network": {"channels": "all"}}, "network.channels: must be 'team' or 'fleet'"),
        ({"network": {"bitrate": 0}}, "network.bitrate: must be greater than 0"),
        ({"network": {"team_bitrate": "9k6"}}, "network.team_bitrate: must be a number"),
        ({"network": {"bit_rate": 1}}, "did you mean 'bitrate'?"),
        ({"network": {"free_planning": "no"}}, "network.free_planning: must be true or false"),
        ({"network": {"burst": 5}}, "lasts 1 / ((1 - burst) * (1 - loss)) steps"),
        ({"network": {"burst": -0.1}}, "network.burst: must be a correlation from 0 to 0.99"),
        ({"network": {"fading": True}}, "fading needs agents to be a radio range"),
        ({"network": {"fading": 3, "agents": 0}}, "a radio range above 0"),
        ({"network": {"fading": 0, "agents": 9}}, "network.fading: must be greater than or equal"),
        ({"network": {"jitter": 1.5}}, "network.jitter: must be a whole number"),
        ({"network": {"jitter": 21, "delay": 30}}, "more than the limit of 50 steps"),
        ({"agents": [AGENT | {"sensor_range": -1}]}, "agents[0].sensor_range (id 'a'): must be"),
        ({"tasks": [TASK | {"known_to": "all"}]}, "must be 'everybody', 'team' or 'sensors'"),
        ({"tasks": [TASK | {"known_to": "team", "team": "x"}]}, "team 'x' has no agents"),
        (
            {
                "agents": [AGENT, AGENT | {"id": "b", "team": 2}],
                "tasks": [TASK | {"known_to": "team"}],
            },
            "tasks[0].known_to (id 't'): is 'team', but it has no team",
        ),
    ],
)
def test_a_bad_key_exits_2_and_names_the_cause(changes, cause, tmp_path, monkeypatch, capsys):
    path = tmp_path / "bad.json"
    path.write_text(json.dumps({"format": 2, "agents": [AGENT], "tasks": [TASK]} | changes))
    monkeypatch.setattr(sys, "argv", ["tcbba", "convert", str(path), str(tmp_path / "out.json")])
    monkeypatch.setattr("warnings.formatwarning", sys.modules["warnings"].formatwarning)
    with pytest.raises(SystemExit) as leaving:
        main()
    assert leaving.value.code == 2
    assert cause in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::tcbba_env.InputWarning")
def test_every_key_is_saved_and_loaded(tmp_path):
    for scenario in map(networked_world, range(30)):
        save_scenario(scenario, tmp_path / "saved.json")
        assert load_scenario(tmp_path / "saved.json") == scenario


def test_a_table_has_columns_for_sensors_and_news(tmp_path):
    (tmp_path / "table.csv").write_text(
        "kind,x (m),y (m),sensor range (km),known to\n"
        "agent,0,0,0.2,-\ntask,300,0,,Sensors\ntask,0,500,,\n"
    )
    scenario = load_scenario(tmp_path / "table.csv")
    assert scenario.agents[0].sensor_range == 200
    assert [task.known_to for task in scenario.tasks] == ["sensors", "everybody"]


def test_a_drawn_world_keeps_its_sensors_and_news_as_a_scenario():
    world = FAMILIES["deadlines"].world(0)
    world.known_to[:3], world.sensor_ranges[1] = [0, 1, 2], 150
    scenario = to_scenario(world, TYPES)
    assert [task.known_to for task in scenario.tasks[:3]] == ["everybody", "team", "sensors"]
    assert (to_world(scenario).known_to == world.known_to).all()
    assert (to_world(scenario).sensor_ranges == world.sensor_ranges).all()


@pytest.mark.parametrize(
    ("idle", "cure", "doubt"),
    [
        (
            {"network": {"burst": 0.5}},
            {"network": {"burst": 0.5, "loss": 0.1}},
            "burst does nothing",
        ),
        (
            {"tasks": [TASK | {"known_to": "sensors"}]},
            {"agents": [AGENT, AGENT | {"id": "b", "sensor_range": 1}]},
            "'t' is known_to sensors, but no agent has a sensor_range",
        ),
    ],
)
def test_a_key_that_needs_another_gets_a_warning_without_it(idle, cure, doubt, tmp_path):
    path, data = (
        tmp_path / "doubtful.json",
        {"format": 2, "agents": [AGENT], "tasks": [TASK]} | idle,
    )
    path.write_text(json.dumps(data))
    with pytest.warns(InputWarning, match=doubt):
        load_scenario(path)
    path.write_text(json.dumps(data | cure))
    with warnings.catch_warnings(action="error"):
        load_scenario(path)
