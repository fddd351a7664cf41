"""Curves and grids over scenario options, and the notes on options that have no effect."""

import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from sweep_support import made_up, rows, tiny
from tcbba_env import InputError, InputWarning, MissionAllocator, load_scenario, run
from tcbba_env.benchmark import compare
from tcbba_env.benchmark.grid import Forecast, Line, Point
from tcbba_env.benchmark.reporting import curves
from tcbba_env.benchmark.reporting.report import write_report
from tcbba_env.benchmark.reporting.terminal import terminal
from tcbba_env.benchmark.running.forecasts import forecasts
from tcbba_env.benchmark.running.inputs import allocator_inputs, scenario_inputs
from tcbba_env.benchmark.running.varying import checked_vary
from tcbba_env.benchmark.statistics.standings import summarise
from tcbba_env.benchmark.storing.experiment import read_experiment

WORLDS = """
from tcbba_env import Agent, Scenario, Task

def row(seed, tasks: int = 1, mark="t"):
    jobs = [Task(id=f"{mark}{at}", x=at, y=0, value=10 + seed) for at in range(tasks)]
    return Scenario(agents=[Agent(id="a", x=0, y=0)], tasks=jobs)
"""


class Mute(MissionAllocator):
    def policy(self, briefing):
        return lambda observation: {"ready": 3}


def varied(scores, forecast=(), **options):
    """A summary of `scores[values][allocator]`, for the options `loss` and perhaps `teams`."""
    points = {str(it): Point("s", dict(zip(("loss", "teams"), it, strict=False))) for it in scores}
    runs = [
        run
        for values, own in scores.items()
        for allocator, earned in own.items()
        for run in made_up(str(values), allocator, earned)
    ]
    seeds = sorted({run.seed for run in runs})
    return summarise(runs, seeds, None, [], points=points, forecasts=forecast, **options)


def test_each_point_is_the_run_of_that_option(tmp_path, no_plots):
    scenario = "pop-up:tasks=8"
    vary = {"loss": [0.9, None], "teams": [2, 3]}
    result = compare(scenario, "nearest", seeds=2, vary=vary, out=tmp_path, jobs=1)
    table = rows(tmp_path)
    assert [(row["scenario"], row["loss"], row["teams"]) for row in table[::2]] == [
        (scenario, loss, teams) for loss in ("0", "0.9") for teams in "23"
    ]
    for row, stored in zip(table, result.runs, strict=True):
        assert stored.scenario == f"{scenario},loss={row['loss']},teams={row['teams']}"
        alone = run(stored.scenario, "nearest", seed=stored.seed)
        assert (float(row["score"]), float(row["distance"])) == (alone.score, alone.distance)
    assert len({row["distance"] for row in table}) > 4


@pytest.mark.slow
def test_a_curve_of_a_users_generator_extends_and_watches_its_code(trouble, no_plots):
    Path("rows.py").write_text(WORLDS)

    def sweep(vary, allocators="nearest", seeds=2, out="out"):
        return compare("rows.py:row", allocators, seeds=seeds, vary=vary, out=out, jobs=1)

    first = sweep("tasks=10,1")
    assert [run.score for run in first.runs] == [10, 11, 100, 110]
    last = sweep("tasks=2,1.0", ["nearest", "random"], 3)
    assert last.scenarios == ["row:tasks=1", "row:tasks=2", "row:tasks=10"]
    assert set(first.runs) < set(last.runs)  # With the same seconds, so not flown again.
    sweep({"tasks": [1, 2, 10]}, ["nearest", "random"], 3, "fresh")
    assert rows("out") == rows("fresh")
    for other in (None, "mark=a,b"):
        with pytest.raises(InputError, match="it varies tasks, and you vary"):
            sweep(other)
    Path("rows.py").write_text(WORLDS + "# Changed.")
    with pytest.raises(InputError, match="'row:tasks=1' has changed"):
        sweep("tasks=1")


def test_values_stay_text_and_a_frame_has_the_columns_of_the_file(trouble, no_plots):
    pandas = pytest.importorskip("pandas")
    Path("rows.py").write_text(WORLDS)
    vary = {"mark": ["@<b>_"], "bitrate": [None, 1.2e3]}
    with pytest.warns(InputWarning, match="bitrate cannot affect the score of Fine"):
        result = compare("rows:row", trouble.Fine(), seeds=1, vary=vary, out="out", jobs=1)
    assert [row["mark"] for row in rows("out")] == ["'@<b>_"] * 2
    assert all("<b>" not in Path("out", it).read_text() for it in ("tables.md", "report.html"))
    assert r"@\textless{}b\textgreater{}\_ & 1200" in Path("out/tables.tex").read_text()
    frame, file = result.to_dataframe(), pandas.read_csv("out/runs.csv")
    assert list(frame.columns) == list(file.columns)
    assert frame[["scenario", "seed", "score"]].equals(file[["scenario", "seed", "score"]])
    assert list(frame["bitrate"]) == [1200, np.inf]


@pytest.mark.parametrize(
    ("scenario", "vary", "cause"),
    [
        ("deadlines", "bitrat=1,2", "did you mean 'bitrate'"),
        ("deadlines", "bitrate", "write option=value,value"),
        ("deadlines", "loss=0,,1", "write option=value,value"),
        ("deadlines", "loss=0,delay=1", "once for each option"),
        ("deadlines", 5, "write option=value,value"),
        ("deadlines", "loss=0,much", "option loss: must be a valid number"),
        ("deadlines", "loss=0,2", "option loss: must be less than or equal to 1"),
        ("deadlines", ["loss=0", "loss=1"], "given twice"),
        ("deadlines", ["loss=0", "delay=1", "teams=2"], "at most 2 options"),
        ("deadlines", {"loss": 0.5}, "needs a list of values"),
        ("deadlines", {"loss": []}, "at least one value"),
        ("deadlines", {"bitrate": range(1, 10**12)}, "more than the limit of 1,000"),
        ("deadlines:loss=0.1", "loss=0,1", "already sets loss"),
        (tiny, "teams=1,2", "only a built-in family has it"),
        (tiny, "distance=1,2", "the name of a measure"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(tmp_path, scenario, vary, cause):
    with pytest.raises(InputError, match=cause):
        compare(scenario, "nearest", seeds=1, vary=vary, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def lossy_on_one_seed(seed):
    return load_scenario(f"deadlines:tasks=1,loss={0.5 * (seed == 2)}")


def own_loss(seed, loss=0.0):
    return tiny(seed)


@pytest.mark.parametrize(
    ("scenario", "vary", "unaffected"),
    [
        ("deadlines:tasks=4", "loss=0,0.9", "greedy mute"),
        ("deadlines:tasks=4", "loss=0,1", "greedy"),
        ("deadlines:tasks=4,free_planning=false", "loss=0,0.9", "greedy"),
        ("deadlines:tasks=4,range=300", "loss=0,0.9", "greedy"),
        ("deadlines:tasks=4", "range=100,none", "greedy"),
        ("deadlines:tasks=4", "teams=2,3", ""),
        ("deadlines:tasks=4", "loss=0.5", ""),
        ("pop-up:tasks=4", "loss=0,0.9", "greedy"),
        ("attrition:tasks=4", "delay=0,9", "greedy"),
        ("pop-up:tasks=4", "burst=0,0.9", "greedy mute nearest"),
        ("lossy:tasks=4", "burst=0,0.9", "greedy"),
        ("pop-up:tasks=4,range=300,fading=3", "burst=0,0.9", "greedy mute nearest"),
        ("pop-up:tasks=4,teams=1", "team_bitrate=100,200", "greedy mute nearest"),
        ("pop-up:tasks=4", "team_bitrate=100,200", "greedy"),
        (lossy_on_one_seed, "burst=0,0.9", "greedy mute"),
        (own_loss, "loss=0,0.9", ""),
    ],
)
def test_what_cannot_matter_is_known_before_flying(scenario, vary, unaffected):
    scenarios = scenario_inputs(scenario, checked_vary(vary), 0, None, False)
    allocators = allocator_inputs({"greedy": "greedy", "mute": Mute(), "nearest": "nearest"}, False)
    found = forecasts(scenarios, allocators, range(3))
    assert [label for it in found for label in it.allocators] == unaffected.split()


def test_notes_say_where_scores_stayed_the_same_and_drop_a_forecast_that_failed():
    forecast = [Forecast(Line("s", "loss", "teams=2"), ("b",), "of luck")]
    scores = {
        ("0", "2"): {"a": [1, 2], "b": [1, 2], "broken": [None, None]},
        ("0", "3"): {"a": [3, 4], "b": [5, 6], "broken": [None, None]},
        ("1", "2"): {"a": [1, 2], "b": [2, 1], "broken": [None, None]},
        ("1", "3"): {"a": [3, 4], "b": [6, 7], "broken": [None, None]},
    }
    assert varied(scores, forecast).effect_notes == (
        "On s, loss did not affect the score of a: on each seed it is identical for all values.",
    )


def test_loss_is_not_said_to_be_harmless_to_those_who_talk_in_flight():
    with pytest.warns(InputWarning, match="loss may not affect the score of cbba, cbaa"):
        result = compare("deadlines:tasks=20", ["cbba", "cbaa"], seeds=2, vary="loss=0,0.8", jobs=1)
    assert len({it.score for it in result.standings.values() if it.allocator == "cbaa"}) == 2
    (note,) = result.effect_notes
    assert "loss did not affect the score of cbba: planning is free" in note


def test_a_curve_that_leaves_the_physical_network_is_pointed_out():
    result = compare(tiny, "nearest", seeds=1, vary="bitrate=1200,none", jobs=1)
    assert [run.hears for run in result.runs] == ["equal", "merged"]
    assert any("bitrate=none has no physical network" in note for note in result.notes)


def test_every_output_says_that_an_option_had_no_effect(tmp_path, monkeypatch):
    monkeypatch.setattr("tcbba_env.benchmark.reporting.report.plots", lambda summary: [])
    summary = varied({(loss,): {"a": [1, 2]} for loss in "01"})
    experiment = read_experiment(Path(__file__).parent / "format-2" / "experiment.json")
    write_report(summary, experiment, tmp_path)
    texts = [terminal(summary), *(file.read_text() for file in tmp_path.iterdir())]
    texts += [
        it(summary).get_suptitle() for it in (curves._means, curves._differences, curves._sent)
    ]
    assert [bool(re.search(r"loss did\snot\saffect", text)) for text in texts] == [True] * 7


def test_rates_stand_on_a_logarithmic_axis_with_none_at_the_end():
    axes = Figure().add_subplot()
    assert curves._lay_out(axes, "bitrate", ["100", "1000", "100000", "none"])[:3] == [2, 3, 5]
    assert [it.get_text() for it in axes.get_xticklabels()] == ["100", "1k", "100k", "none"]
    assert curves._lay_out(axes, "loss", ["0", "0.1", "0.9"]) == [0, 0.1, 0.9]
    assert curves._lay_out(axes, "range", ["none"]) == [1]


def test_against_a_reference_that_hears_everything_a_curve_is_a_share():
    points = {loss: Point("s", {"loss": loss}) for loss in "01"}
    runs = []
    for loss, mean in (("0", 180), ("1", 50)):
        runs += made_up(loss, "top", [200] * 10, "everything")
        runs += made_up(loss, "mine", mean + np.tile([-6, 6], 5))
    axes = curves._differences(summarise(runs, range(10), "top", [], points=points)).axes[0]
    curve, interval, _ = axes.lines[1:]
    assert (list(curve.get_ydata()), axes.get_yscale()) == ([90, 25], "linear")
    assert interval.get_ydata() == pytest.approx([90 - 2.262, 90 + 2.262], abs=1e-3)  # Student's t.


def test_a_map_has_each_difference_in_its_cell_and_hatches_the_unclear():
    noise = np.tile([-1, 1], 5)
    gains = {("0", "2"): 10, ("0", "3"): 0.1, ("1", "2"): -20, ("1", "3"): 30}
    summary = varied({at: {"a": [100] * 10, "b": 100 + it + noise} for at, it in gains.items()})
    axes = curves._map(summary).axes[0]
    assert np.allclose(axes.images[0].get_array(), [[10, -20], [0.1, 30]])
    assert [(it.get_xy(), it.get_hatch()) for it in axes.patches] == [((-0.5, 0.5), "///")]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("loss", "teams")
