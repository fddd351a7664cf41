"""One answer across scenarios, other measures than the score, and notebooks."""

import sys
from dataclasses import replace

import numpy as np
import pytest

from sweep_support import made_up, tiny
from tcbba_env import InputError
from tcbba_env.benchmark import Comparison, compare
from tcbba_env.benchmark.reporting import overall_plots
from tcbba_env.benchmark.reporting.latex import latex
from tcbba_env.benchmark.reporting.markdown import markdown
from tcbba_env.benchmark.reporting.tables import overall_tables, tables
from tcbba_env.benchmark.statistics.overall import front
from tcbba_env.benchmark.statistics.scale import bootstrap_intervals
from tcbba_env.benchmark.statistics.standings import summarise

SEED, FAMILY = np.arange(20)[:, None], np.arange(4)
SCALED = {
    "steady": (40 + 10 * FAMILY + (SEED * 7 + FAMILY * 3) % 23) / 100,
    "erratic": (-30 + (SEED * SEED * 13 + FAMILY * 29) % 151 + 15 * FAMILY) / 100,
}
# What rliable 1.2.0 makes of these: aggregate_iqm, get_interval_estimates with 20,000 resamples,
# and score_distributions at 0.005, 0.505 and 1.005.
RLIABLE = {
    "steady": (0.6585, (0.6405, 0.67625), (1, 0.875, 0)),
    "erratic": (0.694, (0.5725, 0.818), (0.8875, 0.6125, 0.325)),
}


def summary(runs, measure=None, by_iqm=False):
    seeds = sorted({run.seed for run in runs})
    return Comparison(**vars(summarise(runs, seeds, None, [], measure, by_iqm=by_iqm)))


def family(name, **scores):
    return [run for label, values in scores.items() for run in made_up(name, label, values)]


@pytest.fixture(scope="module")
def across():
    runs, random = [], np.random.default_rng(0)
    for index in FAMILY:
        floor, room = 10.0**index * random.uniform([[5], [1]], [[9], [2]], (2, 20))
        earned = {label: floor + room * it[:, index] for label, it in SCALED.items()}
        runs += family(f"family {index}", silent=floor, search=floor + room, **earned)
    return summary(runs, by_iqm=True)


@pytest.mark.parametrize("label", SCALED)
def test_the_aggregate_agrees_with_rliable(across, label):
    iqm, (low, high), shares = RLIABLE[label]
    assert across.overall[label].iqm == pytest.approx(iqm, abs=1e-9)
    assert across.overall[label].interval == pytest.approx((low, high), abs=0.05 * (high - low))
    curve = overall_plots._profile(across).axes[0].lines[across.allocators.index(label)]
    assert np.interp([0.005, 0.505, 1.005], *curve.get_data()) / 100 == pytest.approx(shares)


def test_the_anchors_are_0_and_1_and_the_tables_open_with_them(across):
    assert [across.overall[it].interval for it in ("silent", "search")] == [(0, 0), (1, 1)]
    assert list(across.overall) == ["search", "erratic", "steady", "silent"]
    assert str(across).split("\n\n")[1].startswith("Overall, on 4 of 4 scenarios")


def test_the_points_of_a_curve_are_no_new_evidence():
    once = SCALED["erratic"].T[None, :1]
    copies = bootstrap_intervals(np.repeat(once, 5, axis=1), ["curve"] * 5)
    assert copies == pytest.approx(bootstrap_intervals(once, ["curve"]))


@pytest.mark.parametrize(
    ("search", "reason"),
    [
        ([99] * 10, "search is not above silent"),
        ([100] * 10, "search is not above silent"),
        ([105] * 10, "silent comes within 5% of search"),
        ([80, 140] * 5, "it is unclear whether search is above silent"),
        ([None] + [200] * 9, "silent or search has failed runs"),
    ],
)
def test_a_scenario_without_room_is_left_out_and_named(search, reason):
    flat = family("flat", silent=[100] * 10, search=search, mine=[150] * 10)
    fair = family("fair", silent=[10] * 10, search=[20] * 10, mine=[13] * 10)
    both = summary(flat + fair, by_iqm=True)
    alone = summary(flat, by_iqm=True)
    assert both.overall["mine"].scores == {"fair": pytest.approx((0.3,) * 10)}
    assert alone.overall == {}
    for result in (both, alone):
        assert f"The overall score leaves out flat: {reason} there." in result.notes


def test_a_world_in_which_search_loses_does_not_turn_the_scale_over():
    runs = family("s", silent=[100] * 4, search=[99, 127, 127, 127], mine=[105, 127, None, 100])
    mine = summary(runs).overall["mine"]
    assert mine.scores["s"] == pytest.approx((5 / (20 / 4), 1, -100 / 27, 0))
    assert (mine.failed, mine.interval) == (1, None)


def test_the_front_has_those_whom_nobody_beats_with_fewer_bytes():
    runs = made_up("s", "silent", [10]) + made_up("s", "search:iterations=9", [20], "everything")
    for label, score, sent in [("loud", 18, 900), ("waste", 14, 500), ("quiet", 15, 100)]:
        runs += made_up("s", label, [score], sent_bytes=sent)
    assert front(summary(runs)) == ["silent", "quiet", "loud"]


def test_a_failure_costs_the_rank_and_the_front_even_where_the_scale_does_not_look():
    runs = family("flat", silent=[100] * 4, search=[100] * 4, frail=[None, 100, 100, 100])
    runs += family("flat", twin=[90] * 4, double=[70] * 4)
    runs += family("fair", silent=[10] * 4, search=[20] * 4, frail=[30] * 4)
    runs += family("fair", twin=[15] * 4, double=[15] * 4)
    result = summary(runs, by_iqm=True)
    ranks = [(label, it.rank) for label, it in result.overall.items()]
    assert ranks == [("search", 1), ("twin", 2), ("double", 2), ("silent", 4), ("frail", None)]
    assert "frail" not in front(result)
    ranking, shares = overall_tables(result)
    assert ranking.rows[-1] == ["failed", "frail", "teams", "+2.00", "112.5", "0.0", "1", "-"]
    assert (shares.header, shares.rows[2]) == (
        ["Allocator", "flat", "fair"],
        ["double", "70.0", "75.0"],
    )


def test_every_scenario_counts_the_same_in_shares_of_hindsight():
    runs = family("big", hindsight=[900, 1100], search=[800, 800], mine=[500, 700])
    runs += family("small", hindsight=[10, 10], search=[10, 10], mine=[10, 8])
    result = summary(runs)
    assert result.overall["mine"].shares == pytest.approx({"big": 0.6, "small": 0.9})
    assert result.overall["mine"].share == pytest.approx(0.75)
    assert "% of hindsight" in str(result)
    without = summary([run for run in runs if run.allocator != "hindsight"])
    assert without.overall["mine"].share == pytest.approx((0.75 + 0.9) / 2)


def test_rows_that_cannot_be_told_apart_are_level():
    random = np.random.default_rng(0)
    noisy = {"a": 90, "b": 89.9, "c": 80}
    runs = family("s", **{label: random.normal(mean, 2, 20) for label, mean in noisy.items()})
    result = summary(runs + made_up("s", "hindsight", [100] * 20, "everything"))
    assert [row[0] for row in overall_tables(result)[0].rows] == ["unequal", "1=", "1=", "3"]


def test_a_worse_score_anywhere_gives_a_worse_figure_and_never_a_better_rank():
    def standing(earned):
        runs = []
        for at, scenario in enumerate("xyz"):
            runs += family(scenario, **{it: earned[row, at] for row, it in enumerate(labels)})
        return summary(runs).overall["mine"]

    labels = ["mine", "hindsight", "a", "b", "c"]
    random = np.random.default_rng(0)
    for _ in range(40):
        earned = random.normal(100, 3, (5, 3, 10)) + random.normal(0, 2, (5, 1, 1))
        before = standing(earned)
        earned[0, random.integers(3), random.integers(10)] *= random.choice([0, 0.5, 0.99])
        after = standing(earned)
        assert after.share < before.share and after.rank >= before.rank


def test_the_interval_of_the_share_covers_the_truth():
    random = np.random.default_rng(0)
    covered = 0
    for _ in range(200):
        worlds = random.normal(100, 10, 10)  # Both scenarios have the same, and the same luck.
        mine = 0.8 * worlds + random.normal(0, 4, 10)
        runs = family("x", search=worlds, mine=mine) + family("y", search=worlds, mine=mine)
        low, high = summary(runs).overall["mine"].share_interval
        covered += low <= 0.8 <= high
    assert 182 <= covered <= 198


def test_hearing_everything_in_one_run_is_enough_to_lose_the_rank():
    runs = made_up("s", "search", [2, 2]) + made_up("s", "sly", [1, 1], "equal")
    runs[-1] = replace(runs[-1], hears="everything")
    result = summary(runs)
    assert result.overall["sly"].rank is None
    assert result.overall["sly"].hears == result.standings["s", "sly"].hears == "equal, everything"


def test_names_of_scenarios_stay_text_on_top_of_a_column():
    runs = family("a|<b>_", silent=[1], search=[2]) + family("c", silent=[1], search=[2])
    shown = overall_tables(summary(runs))
    assert r"| a\|&lt;b&gt;\_ | c |" in markdown("", shown, [])
    assert r"a\textbar{}\textless{}b\textgreater{}\_ & c" in latex("", shown, [])


def test_lower_is_better_for_a_cost():
    runs = [
        run
        for label, cost in [("middle", 20), ("high", 30), ("low", 10)]
        for run in made_up("s", label, range(10), makespan=cost, served=cost)
    ]
    for measure, order in [("makespan", "low middle high"), ("served", "high middle low")]:
        result = summary(runs, measure)
        assert [row[0] for row in tables(result)[0].rows] == order.split()
        best = result.standings["s", order.split()[0]].difference
        assert (best.verdict, best.wins, abs(best.percent)) == ("better", 10, 50)
    assert summary(runs, "makespan").standings["s", "low"].difference.points == -10


def test_failing_never_makes_a_cost_look_good():
    runs = made_up("s", "sound", range(12), distance=5.0)
    runs += made_up("s", "dead", [None] * 12) + made_up("s", "shaky", [None, *range(11)])
    result = summary(runs, "distance")
    shaky = result.standings["s", "shaky"].difference
    assert (shaky.verdict, shaky.points, shaky.points_interval) == ("failed runs", -4, None)
    assert tables(result)[0].rows[0][0] == "sound"
    assert "nan" not in str(result)


def test_a_measure_that_is_unknown_or_was_not_stored_is_refused():
    with pytest.raises(InputError, match="did you mean 'makespan'"):
        compare(tiny, "nearest", seeds=1, measure="make_span")
    with pytest.raises(InputError, match="did not store makespan"):
        summary(made_up("s", "old", [1], makespan=None), "makespan")


def test_equal_terms_are_told_for_each_scenario():
    runs = made_up("thin", "a", [1], "equal") + made_up("thin", "b", [1], "equal")
    runs += made_up("free", "a", [1], "teams") + made_up("free", "b", [1], "merged")
    assert summary(runs).notes[-2:] == (
        "On equal terms on thin: a, b have the very same links, rates and outages.",
        "Not on equal terms on free: a hears teams, unlike b.",
    )


@pytest.mark.slow
def test_a_notebook_gets_tables_plots_and_failures_and_keeps_its_own_style():
    runs = family("s", silent=[1, 2], search=[3, 4], **{"<b>": [None, 3]})
    page = summary(runs, "makespan")._repr_html_()
    assert (page.count("<table>"), page.count("<img")) == (4, 7)
    assert '<td class="words">&lt;b&gt; broke</td>' in page
    rules = page[len("<style>") : page.index("</style>")].strip().splitlines()
    assert all(rule.startswith(".tcbba") for rule in rules)


def test_without_pandas_the_error_says_how_to_get_it(across, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match="pip install pandas"):
        across.to_dataframe()
