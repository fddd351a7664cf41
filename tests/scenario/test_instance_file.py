import csv
import os
import re
from pathlib import Path

import pytest

from support import ROOT
from tcbba_env import Agent, InputError, InputWarning, Scenario, Task, load_scenario, run

pytestmark = pytest.mark.filterwarnings("error::tcbba_env.InputWarning")

SAMPLES = ROOT / "tests" / "scenario" / "samples"
# The public instances are not ours to ship. This folder has best_known.csv, toptw/ and solomon/.
PUBLIC = Path(os.environ.get("TCBBA_INSTANCES", ""))
SAVED = {
    "tabs and trailing blanks": lambda text: re.sub(" +", "\t", text).replace("\n", " \t\n"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n").rstrip(),
    "title": lambda text: f"My copy of 1 May\n{text}",
    "upper case": str.upper,
    "decimal commas": lambda text: re.sub(r"(\d)\.", r"\1,", text),
    "semicolons": lambda text: re.sub(r"(?<=\S)[ \t]+(?=[-\d])", ";", text),
    "commas": lambda text: re.sub(r"(?<=\S)[ \t]+(?=\S)", ",", text),
}


def test_top_agents_go_from_the_first_point_to_the_last():
    assert load_scenario(SAMPLES / "top.txt") == Scenario(
        horizon=15,
        agents=[Agent(id=name, x=0, y=0, speed=1, end=(6, 0)) for name in ("a0", "a1")],
        tasks=[
            Task(id="1", x=3, y=4, value=10),
            Task(id="2", x=-3.5, y=1.25, value=15),
            Task(id="3", x=40, y=0, value=99),
        ],
    )


@pytest.mark.parametrize("sample", ["toptw.txt", "solomon.txt"])
def test_toptw_and_solomon_agents_return_to_the_depot(sample):
    assert load_scenario(SAMPLES / sample, agents=1) == Scenario(
        horizon=120,
        distance_decimals=1,
        agents=[Agent(id="a0", x=10, y=10, speed=1, end=(10, 10))],
        tasks=[
            Task(id="1", x=11, y=11, value=20, duration=10, earliest=0, latest=30),
            Task(id="2", x=15, y=10, value=7, duration=10, earliest=50, latest=60),
            Task(id="3", x=10, y=2, value=13, duration=5, earliest=70, latest=100),
        ],
    )


def test_cordeau_rows_vary_in_length_and_distances_keep_two_decimals():
    scenario = load_scenario(SAMPLES / "cordeau.txt", agents=1)
    assert (scenario.distance_decimals, scenario.horizon) == (2, 300)
    assert [(task.earliest, task.latest) for task in scenario.tasks] == [(20, 90), (100, 250)]


def test_the_rounded_distance_is_what_is_flown():
    result = run(load_scenario(SAMPLES / "toptw.txt", agents=1), "nearest")
    assert result.starts["1"] == 1.4  # The diagonal of a unit square.


@pytest.mark.parametrize(("sample", "named"), [("top.txt", 2), ("solomon.txt", 3)])
def test_the_number_in_the_header_is_only_a_default(sample, named):
    assert len(load_scenario(SAMPLES / sample).agents) == named
    assert len(load_scenario(SAMPLES / sample, agents=5).agents) == 5


def test_tsiligirides_agents_go_from_the_first_point_to_the_second():
    assert load_scenario(SAMPLES / "tsiligirides.txt") == Scenario(
        horizon=12.5,
        agents=[Agent(id="a0", x=1.5, y=2, speed=1, end=(4, 2))],
        tasks=[Task(id="1", x=3, y=4.5, value=10), Task(id="2", x=7.25, y=1, value=5)],
    )


def test_an_oplib_agent_returns_to_the_node_that_is_named_as_the_depot():
    assert load_scenario(SAMPLES / "oplib.txt") == Scenario(
        horizon=9,
        distance_decimals=0,
        distance_rounding="nearest",
        agents=[Agent(id="a0", x=0, y=0, speed=1, end=(0, 0))],
        tasks=[
            Task(id="1", x=4.4, y=0, value=10),
            Task(id="3", x=-4.6, y=0, value=20),
            Task(id="4", x=0, y=50, value=30),
        ],
    )


@pytest.mark.parametrize(("weights", "score"), [("EUC_2D", 10), ("CEIL_2D", 0)])
def test_oplib_distances_are_flown_as_their_type_rounds_them(weights, score, load):
    # Within the limit of 9, a leg must count as 4. Task 1 is 4.4 away, and task 3 is 4.6.
    scenario = load((SAMPLES / "oplib.txt").read_text().replace("EUC_2D", weights))
    assert run(scenario, "nearest").score == score
    without_task_1 = scenario.replace(tasks=scenario.tasks[1:])
    assert run(without_task_1, "nearest").score == 0
    assert run(without_task_1.replace(distance_rounding="down"), "nearest").score == 20


def test_an_oplib_depot_with_a_score_gets_a_warning(load):
    with pytest.warns(InputWarning, match="worth 7, .* add it to compare with OPLib's published"):
        load((SAMPLES / "oplib.txt").read_text().replace("2 0\n", "2 7\n"))


def test_a_long_oplib_tour_is_flown_in_long_steps(load):
    scenario = load((SAMPLES / "oplib.txt").read_text().replace(": 9", ": 12000000"))
    assert (scenario.horizon, scenario.step_seconds) == (12_000_000, 1200)


def test_toptw_needs_a_fleet_size():
    with pytest.raises(InputError, match=r"toptw\.txt: the file has no fleet; .* --agents N"):
        load_scenario(SAMPLES / "toptw.txt")


@pytest.mark.parametrize("agents", [0, -1, 1001, 2.5, "2", True])
def test_a_fleet_size_must_be_a_sensible_number(agents):
    with pytest.raises(InputError, match="agents: must be a whole number from 1 to 1,000"):
        load_scenario(SAMPLES / "top.txt", agents=agents)


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize(
    "sample",
    ["top.txt", "toptw.txt", "cordeau.txt", "solomon.txt", "tsiligirides.txt", "oplib.txt"],
)
def test_copies_read_like_the_original(sample, way, tmp_path):
    (tmp_path / "copy.csv").write_text(SAVED[way]((SAMPLES / sample).read_text()))
    copy = load_scenario(tmp_path / "copy.csv", agents=2)
    assert copy == load_scenario(SAMPLES / sample, agents=2)


@pytest.mark.parametrize(
    ("sample", "old", "new", "message"),
    [
        ("top.txt", "n 5", "n 6", "line 1: announces 6 points, but 5 follow; the file seems"),
        ("top.txt", "n 5", "n 4", "line 8: the header announces only 4 points"),
        ("top.txt", "tmax 15.0\n", "", "line 1: a TOP header needs a line 'tmax'"),
        ("top.txt", "15.0", "0", "line 3, horizon: must be greater than 0"),
        ("top.txt", "1.250", "one", "line 6, column 'y': must be a number, got 'one'"),
        ("toptw.txt", "50 60", "60 50", "line 5: latest (50) is before earliest (60)"),
        ("toptw.txt", " 100\n", "", "line 6: expected 10 columns, got 9"),
        ("toptw.txt", "0 120", "5 120", "line 3: the first row is the depot"),
        ("solomon.txt", "    3      10", "    2      10", "line 13, column 'id': '2' is repeated"),
        ("solomon.txt", "100          5", "100", "line 13: expected 7 columns, got 6"),
        ("tsiligirides.txt", "7.25", "far", "line 5, column 'x': must be a number, got 'far'"),
        ("oplib.txt", "N : 4", "N : 5", "line 4: announces 5 points, but 4 follow"),
        ("oplib.txt", "COST_LIMIT : 9\n", "", "an OPLib instance needs COST_LIMIT"),
        ("oplib.txt", "4 30", "3 30", "line 16: node 3 is unknown, or has a score already"),
        ("oplib.txt", "2\n-1", "2\n3\n-1", "line 17: DEPOT_SECTION must name one of the nodes"),
        *(
            ("oplib.txt", "EUC_2D", kind, f"line 6: EDGE_WEIGHT_TYPE '{kind}' is not read")
            for kind in ("MAN_2D", "EUC_3D")
        ),
    ],
)
def test_a_slip_is_named_by_its_line(sample, old, new, message, tmp_path):
    (tmp_path / sample).write_text((SAMPLES / sample).read_text().replace(old, new))
    with pytest.raises(InputError, match=re.escape(f"{sample}: {message}")):
        load_scenario(tmp_path / sample, agents=1)


@pytest.mark.skipif(not PUBLIC.name, reason="set TCBBA_INSTANCES to the public instances")
class TestPublicInstances:
    def test_each_is_flown_and_stays_within_its_best_known_score(self):
        with (PUBLIC / "best_known.csv").open() as file:
            rows = list(csv.DictReader(file))
        assert rows
        for row in rows:
            scenario = load_scenario(PUBLIC / row["file"], agents=int(row["vehicles"]))
            assert 0 < run(scenario, "nearest").score <= float(row["best_known"])

    def test_the_content_gives_the_rounding_that_the_name_implies(self):
        paths = list((PUBLIC / "toptw").iterdir())
        found = [load_scenario(path, agents=1).distance_decimals for path in paths]
        assert found == [2 if path.name.startswith("pr") else 1 for path in paths]
        assert set(found) == {1, 2}

    def test_c101_is_the_same_in_both_of_its_formats(self):
        solomon = load_scenario(PUBLIC / "solomon" / "C101.txt", agents=2)
        assert solomon == load_scenario(PUBLIC / "toptw" / "c101.txt", agents=2)
