import csv
import math

import pytest

from support import ROOT, tcbba
from tcbba_env import Agent, InputError, Scenario, Task, load_scenario, run
from tcbba_env.running.plan_file import save_plan

HERE = ROOT / "tests" / "scenario"


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_plan_is_written_as_the_sample_of_format_1(tmp_path):
    scenario = Scenario(
        agents=[Agent(id="=1+1", x=0, y=0, speed=1)],
        tasks=[
            Task(id='far, "high"', x=-3, y=14, value=7, earliest=30),
            Task(id="Café", x=-3, y=4, value=20, duration=2.5),
        ],
    )
    save_plan(scenario, run(scenario, "nearest"), tmp_path / "plan.csv")
    assert rows_of(tmp_path / "plan.csv") == rows_of(HERE / "plan-1.csv")


def test_the_rewards_of_a_plan_add_up_to_its_score(tmp_path):
    scenario = load_scenario("pop-up")
    result = run(scenario, "nearest")
    save_plan(scenario, result, tmp_path / "plan.csv")
    rows = rows_of(tmp_path / "plan.csv")
    assert len(rows) == result.served > 0
    assert math.fsum(float(row["reward"]) for row in rows) == pytest.approx(result.score)


def test_the_name_of_a_plan_may_promise_csv_or_nothing(tmp_path):
    scenario = load_scenario(HERE / "samples" / "top.txt")
    result = run(scenario, "nearest")
    for name in ("a.geojson", "a.plan", "a.gpx", "a.json", "a.XLSX", "a.tsv", "a.tcbba"):
        with pytest.raises(InputError, match=r"a plan is written as CSV|is in degrees"):
            save_plan(scenario, result, tmp_path / name)
    assert not list(tmp_path.iterdir())
    for name in ("plan", "a.CSV", "a.txt", "a.dat", "loss-0.5", "a.json.csv"):
        save_plan(scenario, result, tmp_path / name)
        assert len(rows_of(tmp_path / name)) == result.served > 0


def test_a_plan_of_another_scenario_is_refused(tmp_path):
    result = run(HERE / "samples" / "top.txt", "nearest")
    with pytest.raises(InputError, match="another scenario"):
        save_plan(load_scenario("deadlines"), result, tmp_path / "plan.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("source", "option", "number"),
    [("deadlines", "seed", 4), (HERE / "samples" / "toptw.txt", "agents", 3)],
)
def test_convert_writes_the_same_scenario_as_json(source, option, number, tmp_path):
    done = tcbba("convert", source, tmp_path / "out.json", f"--{option}", number)
    assert done.returncode == 0
    assert load_scenario(tmp_path / "out.json") == load_scenario(source, **{option: number})


def test_convert_does_not_overwrite_a_table(tmp_path):
    (tmp_path / "tasks.csv").write_text("x,y\n")
    done = tcbba("convert", "deadlines", tmp_path / "tasks.csv")
    assert (done.returncode, (tmp_path / "tasks.csv").read_text()) == (2, "x,y\n")
    assert "must end in .json" in done.stderr
