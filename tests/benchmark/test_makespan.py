"""Comparisons that follow a scenario's objective, and allocators that refuse a scenario."""

import csv
import json
import os
import runpy
import zlib
from collections import defaultdict
from pathlib import Path
from statistics import fmean

import pytest

from support import ROOT
from sweep_support import rows
from tcbba_env import Agent, InputError, InputWarning, Planner, Scenario, Task
from tcbba_env.benchmark import compare, leaderboard, published
from tcbba_env.benchmark.results import ADDED_IN_FORMAT_3
from tcbba_env.benchmark.storing import shipped


def errands(seed):
    """Two tasks on opposite sides of two agents that must come home."""
    agents = [Agent(id=name, x=0, y=0, speed=1, end=(0, 0)) for name in "ab"]
    tasks = [Task(id="east", x=10 + seed, y=0), Task(id="west", x=-5, y=0)]
    return Scenario(objective="makespan", horizon=100, agents=agents, tasks=tasks)


def rewards(seed):
    return errands(seed).replace(objective="reward")


class Routes(Planner):
    def __init__(self, *routes, refuses=()):
        self.routes = routes
        self.refuses = refuses

    def plan(self, situation):
        return self.routes


ROWS = {
    "choosy": Routes([0], [1], refuses=("objective",)),
    "alone": Routes([0, 1], []),
    "search": Routes([0], [1]),
    "lazy": Routes([1], []),
}


@pytest.fixture(scope="module")
def flown():
    with pytest.warns(InputWarning, match=r"Refused by choosy: errands \(cannot fly .* objective"):
        return compare([errands, rewards], ROWS, seeds=10, jobs=1)


def test_more_served_is_better_and_then_the_sooner_finish(flown):
    assert flown.reference == "alone"  # The first that refuses nothing.
    split, lazy = (flown.standings["errands", it] for it in ("search", "lazy"))
    assert split.score == flown.standings["errands", "alone"].score
    assert (split.difference.points, split.difference.verdict) == (-10, "better")
    assert lazy.means["finish"] == 10 and lazy.difference.verdict == "worse"
    assert flown.standings["rewards", "search"].difference.verdict == "tie"


def test_the_one_answer_follows_each_objective(flown):
    share = fmean(1 / (30 + 2 * it) for it in range(10)) / fmean(
        1 / (20 + 2 * it) for it in range(10)
    )
    assert flown.overall["alone"].shares == pytest.approx({"errands": share, "rewards": 1})
    assert list(flown.overall) == ["search", "alone", "choosy", "lazy"]


def test_a_refusal_scores_nothing_and_is_no_failure(flown):
    assert flown.standings["errands", "choosy"].difference.verdict == "refused"
    assert flown.standings["rewards", "choosy"].difference.verdict == "tie"
    row = flown.overall["choosy"]
    assert (row.share, row.failed, row.refused) == (0.5, 0, ("errands",))
    assert "Refused by choosy" in str(flown)
    with pytest.raises(InputError, match=r"nothing to fly\. Refused by nearest: errands"):
        compare(errands, "nearest", seeds=1)


def test_a_folder_of_format_2_is_extended(tmp_path, no_plots):
    compare(rewards, {"alone": ROWS["alone"]}, seeds=1, jobs=1, out=tmp_path)
    record, journal, table = (
        tmp_path / it for it in ("experiment.json", "journal.txt", "runs.csv")
    )
    record.write_text(record.read_text().replace('"format": 3', '"format": 2'))
    run = json.loads(journal.read_text()[9:])
    older = json.dumps({key: run[key] for key in run if key not in ADDED_IN_FORMAT_3})
    journal.write_text(f"{zlib.crc32(older.encode()):08x} {older}\n")
    table.write_text("".join(it.rsplit(",", 3)[0] + "\n" for it in table.read_text().splitlines()))

    compare([rewards, errands], {"alone": ROWS["alone"]}, seeds=1, jobs=1, out=tmp_path)
    assert [row["finish"] for row in rows(tmp_path)] == ["", "30.0"]
    assert not list(tmp_path.glob("runs-edited*"))


@pytest.mark.slow
def test_a_family_joins_the_leaderboard_and_who_refuses_it_keeps_a_rank(tmp_path, monkeypatch):
    script = runpy.run_path(ROOT / "measurements" / "leaderboard.py")
    monkeypatch.setattr(shipped, "FOLDER", tmp_path)
    monkeypatch.setitem(script["remake"].__globals__, "ROOT", tmp_path)
    old, new = "narrowband:tasks=4", "rescue:teams=1,tasks=4"
    rows = ["search:iterations=10", "nearest"]
    script["remake"](shipped.Protocol(7, [old], 2, 2000), rows, [], 1)
    before = shipped.read_shipped(7).runs
    script["remake"](shipped.Protocol(7, [old, new], 2, 2000), rows, [], 1)
    with pytest.warns(InputWarning, match="Refused by mine"):
        board = leaderboard({"mine": "nearest"}, jobs=1)
    assert set(before) < set(board.runs)  # Even in seconds, so they were not flown again.
    for row in (board.overall["nearest"], board.overall["mine"]):
        assert (row.rank, row.audit, row.shares[new]) == (1, "passed", 0)
    assert "Refused by mine, nearest: rescue" in str(board)


@pytest.mark.slow
def test_our_row_stands_among_the_published_ones(monkeypatch):
    monkeypatch.setattr(published, "INSTANCES", 1)
    with pytest.warns(InputWarning, match="Refused by nearest"):
        lines = published.beside_published(["cbta", "nearest"], None, 1, None, 300).splitlines()
    ours = [line.split()[3:] for line in lines if line.startswith("cbta")]
    assert ours == [["100.0", "flown", "here"]] * 2
    assert sum(line.startswith("nearest") and line.endswith("refused") for line in lines) == 2


@pytest.mark.skipif("TCBBA_INSTANCES" not in os.environ, reason="needs the public instances")
def test_the_published_figures_are_the_means_of_the_authors_results():
    finishes = defaultdict(list)
    with Path(os.environ["TCBBA_INSTANCES"], "coalitions", "published.csv").open() as file:
        for row in csv.DictReader(file):
            finishes[row["instance"][:-3], row["method"]].append(float(row["makespan"]))
    assert {(name, round(fmean(own), 2)) for (name, _), own in finishes.items()} == {
        (name, row.finish)
        for name, public in published.SETS.items()
        for row in public.rows
        if published.SECOND_HAND not in row.source
    }
