"""The leaderboard, and the rows that come with the package."""

import random
import runpy
from collections import defaultdict
from dataclasses import replace

import pytest

from support import ROOT
from sweep_support import rows
from tcbba_env import InputError, run
from tcbba_env.benchmark import compare, leaderboard
from tcbba_env.benchmark.storing import shipped
from tcbba_env.benchmark.storing.shipped import Protocol, Shipped, read_shipped, write_shipped

SCRIPT = runpy.run_path(ROOT / "measurements" / "leaderboard.py")
SHIPPED = read_shipped(SCRIPT["PROTOCOL"].number)
SECONDS_FOR_EACH = 0.7


def sample():
    """Each allocator and each family where it is quickest, and more as far as time allows."""
    dice, groups = random.Random(0), defaultdict(list)
    for row in dice.sample(SHIPPED.runs, len(SHIPPED.runs)):
        if row.status == "ok":
            groups[row.allocator, row.scenario].append(row)
    chosen, seen, spent = {}, set(), defaultdict(float)
    for key in sorted(groups, key=lambda key: groups[key][0].seconds):
        if not seen.issuperset(key):
            seen.update(key)
            chosen[key] = groups[key]
    for (allocator, scenario), own in groups.items():
        if spent[allocator] + own[0].seconds <= SECONDS_FOR_EACH:
            spent[allocator] += own[0].seconds
            chosen[allocator, scenario] = own
    return {" on ".join(key): own for key, own in sorted(chosen.items())}


SAMPLE = sample()


def is_repeated(row):
    fresh = run(row.scenario, row.allocator, seed=row.seed, max_rounds=SHIPPED.protocol.max_rounds)
    counts = ("hears", "served", "duplicates", "rounds", "messages", "sent_bytes", "converged")
    return fresh.score == pytest.approx(row.score, abs=1e-5) and all(
        getattr(fresh, name) == getattr(row, name) for name in counts
    )


@pytest.mark.parametrize("case", SAMPLE)
@pytest.mark.slow
def test_a_shipped_row_is_what_is_flown_today(case):
    """On another processor a last bit can tip one choice, and a search then ends somewhere else.

    A tolerance wide enough for that would hide real changes. But it is rare, and a change is not.
    """
    first, *others = SAMPLE[case][:4]
    assert is_repeated(first) or (others and all(map(is_repeated, others))), (
        f"run: python measurements/leaderboard.py {first.allocator}"
    )


@pytest.mark.parametrize("number", shipped.protocol_numbers())
def test_the_rows_have_every_world_and_one_network_and_none_failed_its_audit(number):
    rows = read_shipped(number)
    protocol = rows.protocol
    assert len(rows.runs) == len(rows.versions) * len(protocol.scenarios) * protocol.seeds
    assert {row.hears for row in rows.runs} == {"equal", "everything"}
    assert set(rows.audits.values()) <= {"passed"}


def test_the_newest_protocol_is_the_default_and_the_first_keeps_its_rule():
    assert leaderboard().notes[0].startswith(str(SHIPPED.protocol))
    first = leaderboard(protocol=1)
    ranked = [it for it in first.overall.values() if it.rank]
    assert [it.rank for it in ranked] == list(range(1, 20))
    assert ranked == sorted(ranked, key=lambda it: -it.iqm)
    assert "Overall, on 4 of 7 scenarios: silent is 0, search 1" in str(first)
    with pytest.raises(InputError, match="protocol: must be a whole number from 1 to"):
        leaderboard(protocol=0)


def test_the_page_has_the_tables_of_the_rows():
    assert SCRIPT["PAGE"].read_text("utf-8") == SCRIPT["page"]()


SMALL = Protocol(7, ["narrowband:tasks=6", "deadlines:tasks=6,channels=fleet"], 3, 2000)


@pytest.fixture(scope="module")
def flown():
    """Cheap allocators stand in for the two ends of the scale."""
    allocators = {"search": "greedy", "silent": "random", "twin": "nearest"}
    return compare(SMALL.scenarios, allocators, seeds=SMALL.seeds, jobs=1)


@pytest.fixture
def small(flown, tmp_path_factory, monkeypatch, no_plots):
    monkeypatch.setattr(shipped, "FOLDER", tmp_path_factory.mktemp("rows"))
    versions = dict.fromkeys(flown.allocators, "0.0")
    fingerprints = dict.fromkeys(SMALL.scenarios, "")
    write_shipped(Shipped(SMALL, versions, fingerprints, list(flown.runs), {}))


def test_a_newcomer_gets_the_row_that_compare_gives_and_is_flown_once(small, flown, tmp_path):
    board = leaderboard({"mine": "nearest"}, out=tmp_path, reference="twin", jobs=1)
    assert board.overall["mine"].share == pytest.approx(flown.overall["twin"].share)
    assert board.overall["mine"].audit == "passed"
    assert board.overall["mine"].iqm == pytest.approx(flown.overall["twin"].iqm)
    assert board.overall["mine"].interval == flown.overall["twin"].interval
    assert board.overall["mine"].rank == board.overall["twin"].rank == 1
    assert [board.standings[it, "mine"].difference.ties for it in SMALL.scenarios] == [3, 3]
    assert [row["allocator"] for row in rows(tmp_path)] == ["mine"] * 6
    assert "Leaderboard, protocol 7" in (tmp_path / "report.html").read_text()
    assert "\nunequal  search" in str(board)
    write_shipped(replace(read_shipped(7), protocol=Protocol(8, ["trunks"], 3, 2000)))
    assert leaderboard({"mine": "nearest"}, out=tmp_path).runs == board.runs  # Even in seconds.


def test_a_newcomer_that_fails_comes_last_and_is_told_why(small, trouble):
    board = leaderboard("trouble:Faulty:fault=raises", jobs=1)
    label, last = list(board.overall.items())[-1]
    assert (label, last.rank) == ("trouble:Faulty:fault=raises", None)
    assert last.failed and "luck" in str(board)


def test_no_newcomer_takes_the_place_of_a_shipped_row(small, tmp_path):
    with pytest.raises(InputError, match="'search' already has a shipped row"):
        leaderboard({"search": "random"}, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_rows_are_made_one_by_one_and_only_where_needed(small, tmp_path, monkeypatch):
    def remake(*names, protocol=SMALL):
        """The pairs of allocator and scenario that were flown."""
        old = read_shipped(7)
        write_shipped(replace(old, runs=[replace(it, score=-1.0) for it in old.runs]))
        SCRIPT["remake"](protocol, ["nearest", "random"], list(names), 1)
        return {(it.allocator, it.scenario) for it in read_shipped(7).runs if it.score >= 0}

    def interrupted(scenarios, allocator, **options):
        if allocator == "random":
            raise KeyboardInterrupt
        return compare(scenarios, allocator, **options)

    script = SCRIPT["remake"].__globals__
    monkeypatch.setitem(script, "ROOT", tmp_path)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setitem(script, "compare", interrupted)
        remake()
    assert remake() == {("random", it) for it in SMALL.scenarios}
    assert read_shipped(7).audits == {"nearest": "passed", "random": "passed"}
    assert remake("random", "narrowband") == {("random", SMALL.scenarios[0])}
    longer = replace(SMALL, scenarios=[*SMALL.scenarios, "lossy:tasks=2"])
    assert remake(protocol=longer) == {("nearest", "lossy:tasks=2"), ("random", "lossy:tasks=2")}
    assert not list((tmp_path / "build").iterdir())
